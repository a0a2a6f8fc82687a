#pragma once

#include "core/base/kernels/weight_kernels.hpp"
#include "core/sample/elements.hpp"
#include "core/sample/tangent.hpp"

namespace jackpot {

/// Finds the reweightings in which a Tangent makes some respondent's weight negative. It looks only
/// at the rows whose multipliers are near enough to 0 for that.
class NegativeWeightSearch {
 public:
  NegativeWeightSearch(const Tangent::Shape& shape, const Tangent::Terms& terms,
                       const Elements& elements, std::span<const double> multipliers,
                       Scratch& scratch);

  /// Adds kNegativeWeights to the `events` of those lanes. `moved` is by column.
  void note(const kernels::Lookup& factors, const EightLanes* moved,
            std::span<std::uint8_t> events);

 private:
  /// A bound on every row's |z . moved| in the first `lanes`.
  double reach(const EightLanes* moved, std::size_t lanes) const;

  Tangent::Shape shape_;
  const Tangent::Terms& terms_;
  const Elements& elements_;
  std::span<const double> multipliers_;
  /// For each column of numbers, its largest absolute value.
  std::span<double> largest_;
  /// The respondents whose multipliers turn negative if z . moved goes as far as listed_reach_.
  std::span<Index> listed_;
  std::size_t count_ = 0;
  double listed_reach_ = -1;
};

}  // namespace jackpot
