#pragma once

#include "core/statistics/models/model_sample.hpp"
#include "core/statistics/models/score_solver.hpp"

namespace jackpot {

/// A generalised linear model on one sample. Each reweighting is refitted from the sample's
/// solution.
class FittedRegression final : public FittedFunctional {
 public:
  /// `response` is by row of the population.
  FittedRegression(kernels::Link link, const ModelMatrix& matrix,
                   const std::vector<double>& response, const WeightedElements& sample,
                   Memory memory);

  void replicate(const ReplicateWeights& weights, EightLanes* reweighted_values,
                 EightLanes* reweighted_errors) const override;
  /// The design weight times J^-1 x (y - mu), where J is the information matrix.
  std::span<const double> slopes(Index domain, Index term, Scratch& scratch) const override;
  /// J^-1 times the derivative of the element's own score, w x (y - mu), by the input.
  std::span<const double> input_slopes(Index domain, Index term, std::size_t input,
                                       Scratch& scratch) const override;

 private:
  /// The derivative of an element's entry in a block by one of the matrix's numbers.
  double entry_slope(const ModelMatrix::Block& block, Index number, std::size_t element) const;
  Failure solve(Index domain, const double* mass, const double* response, Scratch& scratch);
  void invert(Index domain, const ScoreSolver& solver, Scratch& scratch);
  void write_results(Index domain, std::span<double> results, std::span<double> bounds) const;
  std::span<double> solution(Index domain) const {
    return solutions_.subspan(domain * terms_, terms_);
  }

  kernels::Link link_;
  const ModelMatrix& matrix_;
  const WeightedElements& sample_;
  std::size_t terms_;
  ModelSample x_;
  /// By element: the design weight, y, and their product.
  std::span<const double> design_weights_;
  std::span<const double> y_;
  std::span<double> weighted_y_;
  /// By row of x_.
  std::span<double> means_;
  /// By domain: the coefficients of the centred columns; and for each term, its derivative by
  /// those columns' scores.
  std::span<double> solutions_;
  std::span<double> inverses_;
};

}  // namespace jackpot
