#pragma once

#include <array>
#include <span>

#include "core/base/failure.hpp"
#include "core/base/kernels/model_kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

/// Solves a model's score equations by Newton's method, for up to eight sets of weights at once.
/// A lane's result does not depend on the others.
///
/// A lane fails as kSingular if its columns are collinear, and as kNoSolution if its coefficients
/// grow without end, which is separation.
class ScoreSolver {
 public:
  using Failures = std::array<Failure, EightLanes::kLanes>;

  /// `reaches` bounds each column's entries.
  ScoreSolver(kernels::Link link, const kernels::ModelRows& x, std::span<const double> reaches,
              Scratch& scratch);

  /// `beta` holds the start, and receives the solution. The arrays are by row, as the kernel's.
  Failures solve(const EightLanes* mass, const EightLanes* response, std::size_t used,
                 std::span<EightLanes> beta);
  /// Solves for one set of weights, and also writes each row's mean.
  Failure solve(const double* mass, const double* response, std::span<double> beta, double* means);

  /// After solve(): multiplies eight vectors by the inverse of the information matrix.
  void divide(EightLanes* vectors) const;

 private:
  struct Lane {
    bool open = false;
    Failure failure = Failure::kNone;
    /// Of the last step: a bound on its change in the linear predictor, and score times step.
    double size = 0;
    double promise = 0;
  };

  template <class Evaluate>
  Failures iterate(std::size_t used, std::span<EightLanes> beta, Evaluate evaluate);
  void advance(Lane& state, std::size_t lane, bool is_first, std::span<EightLanes> beta);
  double size_of(std::span<const EightLanes> coefficients, std::size_t lane) const;
  double along_step(std::size_t lane) const;

  kernels::Link link_;
  kernels::ModelRows x_;
  std::span<const double> reaches_;
  Scratch& scratch_;
  std::span<EightLanes> information_;
  std::span<EightLanes> inverse_pivots_;
  std::span<EightLanes> score_;
  std::span<EightLanes> direction_;
  std::span<EightLanes> step_;
};

}  // namespace jackpot
