#pragma once

#include "core/design/second_phase.hpp"
#include "core/sample/replicate_weights.hpp"

namespace jackpot {

/// How many units the second phase would draw at random from each of a sample's strata, had the
/// first phase given a reweighting's units. That is the stratum's size by the design's rule, less
/// its certain units. Nothing is rounded.
class ReweightedSizes {
 public:
  /// `sample` must outlive it.
  ReweightedSizes(const SecondSample& sample, std::size_t elements, Scratch& kept);

  /// The sample's own number.
  double at_random(Index stratum) const { return strata_[stratum].at_random; }

  /// Forwards: the number by stratum, from a reweighting's factors on the first phase's elements.
  std::span<EightLanes> reweight(const kernels::Lookup& factors, Scratch& scratch) const;
  /// Backwards: from the derivatives by those numbers, adds that by each element's factor.
  void pull_back(std::span<const double> by_size, std::span<double> by_factor) const;

 private:
  struct Stratum {
    double at_random = 0;
    double certain = 0;
    /// Whether its size follows the first phase, and whether it gives way to keep a total.
    bool follows = false;
    bool gives_way = false;

    double size() const { return at_random + certain; }
  };

  void describe_elements(const SecondSample& sample, Index stratum);

  std::span<Stratum> strata_;
  /// The sum of the sizes that give way; 0 unless the strata share a total.
  double shared_ = 0;
  /// False where the numbers are the same in every reweighting.
  bool varies_ = false;
  /// By element: its stratum, its part in that stratum's size if that follows the first phase, and
  /// its part in the number of certain units.
  std::span<Index> stratum_of_;
  std::span<double> in_size_;
  std::span<double> in_certain_;
};

}  // namespace jackpot
