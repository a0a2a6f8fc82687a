#pragma once

#include <span>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/alias_tables.hpp"

namespace jackpot {

/// Tillé's elimination procedure, which removes one unit a step until unit k is left with
/// probability x_k. Tillé's method keeps the survivors of x = pi; the generalised Midzuno method
/// takes the units eliminated under x = 1 - pi.
///
/// Unit k outlasts a step with probability min(1, c x_k), where c falls to 1 at the last step. The
/// step at which this drops below 1 releases the unit, so units are released in order of x: that
/// order gives their ranks. Units released earlier and still there form the pool, and all of them
/// are equally likely to go.
struct Elimination {
  enum class Sample { kEliminated, kSurvivors };

  struct Step {
    /// The ranks that this step releases.
    Index begin;
    Index end;
    /// Gives the rank eliminated if this step released it, and 0 for a unit of the pool.
    AliasTables::Table choice;
    /// c - 1.
    double excess;
    /// The probability of eliminating a given unit of the pool.
    double pool_risk;
  };

  Elimination(const Selection& selection, Sample sample);

  Index population() const { return static_cast<Index>(units.size()); }
  Index pool_before(Index step) const { return steps[step].begin - step; }
  Index pool_after(Index step) const { return steps[step].end - step - 1; }

  /// Visits the law of the sample, which has n units.
  void enumerate(Sample sample, Index n, const LawVisitor& visit) const;

  std::size_t bytes() const;

  /// By rank: the unit, its pi, and its probability of going at the step that releases it.
  std::vector<Index> units;
  std::vector<double> pi;
  std::vector<double> first_risk;
  std::vector<Step> steps;
  AliasTables choices;
};

}  // namespace jackpot
