#pragma once

#include "core/batch/sample.hpp"
#include "core/estimators/resampling/random_words.hpp"

namespace jackpot {

/// The sampled units of one stratum or cluster that are resampled together.
struct Pool {
  /// Their positions among the stage's sampled units, in frame order. Never empty.
  std::span<const Index> members;
  /// The number of their group in the design's stage.
  Index group;
  /// The product of Pools::pi over the clusters that hold them; 1 at the first stage.
  double above;
  /// How many units they were drawn from.
  Index population = 0;
  /// The position of their stratum, or of their cluster among the sampled ones.
  Index parent = 0;

  Index size() const { return members.size(); }
};

/// One stage of a sample, cut into pools.
struct Pools {
  /// kStrata is for ResamplingEstimator, which then resamples the VarianceUnits.
  enum class Certain { kSetAside, kPooled, kStrata };

  std::span<const Pool> pools;
  /// By sampled unit: its inclusion probability within its group, or 0 if it is drawn with
  /// replacement, which earns no finite population correction.
  std::span<const double> pi;

  std::size_t units() const { return pi.size(); }
  /// Whether all the members of a pool have one pi.
  bool is_even(const Pool& pool) const;
};

/// The first `stages` stages of a sample.
std::span<const Pools> find_pools(const Sample& sample, std::size_t stages, Pools::Certain certain,
                                  Scratch& scratch);

/// How a bootstrap's factors come from each unit's count m in n - 1 draws with replacement from its
/// pool of n. First each becomes a = base + step m.
struct Rescaling {
  /// By unit.
  std::span<const double> base;
  std::span<const double> step;
  /// Whether the a of a pool are then scaled to add up to its size.
  bool restores_sizes = false;
};

/// Draws the counts, and writes the pooled units' a to their rows of `out`. At a later stage it
/// writes their cluster's row of `above` times 1 - s + s a, with s = later_stage_shrink(pool).
void draw_rescaled(const Pools& stage, const Rescaling& rescaling, const LaneMatrix& above,
                   Stream& stream, const LaneMatrix& out);

/// sqrt(P / (2 - P)), where P is the chance of the pool's cluster.
double later_stage_shrink(const Pool& pool);

}  // namespace jackpot
