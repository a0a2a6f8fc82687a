#pragma once

#include <cstdint>
#include <new>
#include <span>
#include <type_traits>
#include <utility>

#include "core/base/scratch.hpp"
#include "core/sample/items.hpp"

namespace jackpot {

class SecondSample;
struct Design;

/// Where a sample comes from, for what needs more of it than rows and weights.
struct SampleOrigin {
  const Design& design;
  /// The PSUs of each stratum, and the elements of each PSU, as the places where each run starts.
  std::span<const Index> strata;
  std::span<const Index> psus;
  /// Each element's number in the design's last stage.
  std::span<const Index> units;
  /// Stream(seed, purpose, replicate) gave the sample. The replicate counts from 0.
  std::uint64_t seed;
  std::uint64_t purpose;
  std::uint64_t replicate;
};

/// One sample as steps and statistics see it. Arrays are by element, and hold nonrespondents too.
///
/// Steps and statistics speak of a weight by its *multiplier*: the weight over the design weight.
struct Elements {
  /// Each element's row in the population.
  std::span<const Index> rows;
  /// The design weights.
  std::span<const double> weights;
  /// 1 or 0 for responding. A row outside a second phase counts as a nonrespondent.
  std::span<const double> responds;
  /// Whether the plan makes every element respond.
  bool all_respond = true;
  /// For each variable of the statistics, design weight * value; 0 for a nonrespondent.
  std::span<const std::span<const double>> weighted;
  /// 0, 1, 2 and so on: where each element stands in a table that has a row for each.
  std::span<const Index> positions;
  /// Null unless the design has two phases.
  const SecondSample* second_phase = nullptr;
  /// One for each of the study's items.
  std::span<const SampledItem> items = {};
  /// For statistics: by item, the values that the steps gave. Empty for one that no step imputes.
  std::span<const ByFeature> imputed = {};
  /// 1 or 0 for being in the second phase; empty if there is none.
  std::span<const double> in_second_phase = {};
  /// Null where the elements are the whole population.
  const SampleOrigin* origin = nullptr;

  std::size_t size() const { return rows.size(); }
  /// How many rows of the final sample an element is: 1, or 0 if a second phase leaves it out.
  double count(std::size_t element) const {
    return in_second_phase.empty() ? 1 : in_second_phase[element];
  }
  /// count() for every element.
  std::span<const double> counts(Scratch& scratch) const {
    return in_second_phase.empty() ? scratch.filled(size(), 1.0) : in_second_phase;
  }
};

/// What is taken from `kept` lasts as long as the sample, and from `temporary` until the call ends.
struct Memory {
  Scratch& kept;
  Scratch& temporary;

  /// An object that lasts as long as the sample. It is never destroyed.
  template <class T, class... Arguments>
  T& make(Arguments&&... arguments) const {
    static_assert(std::is_trivially_destructible_v<T>);
    return *new (kept.take<T>(1).data()) T(std::forward<Arguments>(arguments)...);
  }
};

}  // namespace jackpot
