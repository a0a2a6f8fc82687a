#pragma once

#include "core/batch/tangent/equations.hpp"
#include "core/sample/replicate_weights.hpp"

namespace jackpot {

/// Eight reweightings that differ from a rescaled run only in a few consecutive elements.
struct FewChanges {
  std::size_t first;
  /// For each of those elements: its factors less the run's.
  std::span<const EightLanes> by_element;
};

/// How far a Tangent's coefficients move in such reweightings. Its equations are the sample's, with
/// the terms of the changed rows added.
class MovedCoefficients {
 public:
  MovedCoefficients(const Tangent::Shape& shape, const Tangent::Terms& terms, Scratch& scratch);

  /// Whether the sample's own equations are far enough from singular to be updated.
  bool is_sound() const;
  /// Sets the run that the changes come on top of.
  void rescale(const RescaledRun& run, Scratch& scratch);
  /// By column. Returns false if some reweighting's equations are singular, or nearly so.
  bool solve(const FewChanges& changes, std::span<EightLanes> out, Scratch& scratch);

 private:
  /// Adds the changed rows' terms to a gap and a matrix.
  void add_terms(const FewChanges& changes, EightLanes* gap, EightLanes* matrix,
                 Scratch& scratch) const;
  bool solve_afresh(const FewChanges& changes, std::span<EightLanes> out, Scratch& scratch) const;
  bool solve_by_rank_one(const FewChanges& changes, std::span<EightLanes> out, Scratch& scratch);

  Tangent::Shape shape_;
  const Tangent::Terms& terms_;
  /// With the run rescaled: the matrix, and how far the sum of surplus z is from the sample's.
  std::span<EightLanes> matrix_;
  std::span<EightLanes> gap_;
  /// Room to factorise in, and the inverse pivots of the sample's matrix.
  TangentEquations equations_;
  std::span<double> own_inverses_;
  /// Whether equations_ holds matrix_, and rescaled_ the solution for gap_.
  bool holds_run_ = false;
  std::span<EightLanes> rescaled_;
};

}  // namespace jackpot
