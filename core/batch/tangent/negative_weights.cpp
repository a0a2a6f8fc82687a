#include "core/batch/tangent/negative_weights.hpp"

#include <cmath>

#include "core/base/failure.hpp"
#include "core/base/rounding.hpp"

namespace jackpot {

NegativeWeightSearch::NegativeWeightSearch(const Tangent::Shape& shape, const Tangent::Terms& terms,
                                           const Elements& elements,
                                           std::span<const double> multipliers, Scratch& scratch)
    : shape_(shape),
      terms_(terms),
      elements_(elements),
      multipliers_(multipliers),
      largest_(scratch.filled(shape.numbers, 0.0)),
      listed_(scratch.take<Index>(elements.size())) {
  for (std::size_t k = 0; k < elements.size(); ++k) {
    const double* const numbers = terms.z.values + terms.z.starts[k + 1] - shape.numbers;
    for (std::size_t a = 0; a < shape.numbers; ++a)
      largest_[a] = std::max(largest_[a], std::abs(numbers[a]));
  }
}

double NegativeWeightSearch::reach(const EightLanes* moved, std::size_t lanes) const {
  const std::size_t indicators = shape_.columns - shape_.numbers;
  double most = 0;
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    double own = 0;
    for (std::size_t j = 0; j < indicators; ++j) own = std::max(own, std::abs(moved[j][lane]));
    own *= shape_.width - shape_.numbers;
    for (std::size_t a = 0; a < shape_.numbers; ++a)
      own += largest_[a] * std::abs(moved[indicators + a][lane]);
    most = std::max(most, own);
  }
  return most;
}

void NegativeWeightSearch::note(const kernels::Lookup& factors, const EightLanes* moved,
                                std::span<std::uint8_t> events) {
  if (const double needed = reach(moved, events.size()); needed > listed_reach_) {
    // Twice as far, so that the list is seldom made again.
    listed_reach_ = 2 * needed;
    count_ = 0;
    for (Index k = 0; k < listed_.size(); ++k) {
      if (multipliers_[k] < listed_reach_ * std::abs(terms_.slopes[k]) &&
          elements_.responds[k] != 0)
        listed_[count_++] = k;
    }
  }
  std::size_t found = 0;
  for (std::size_t i = 0; i < count_ && found < events.size(); ++i) {
    const Index k = listed_[i];
    EightLanes change;
    kernels::multiply_compressed(terms_.z.slice(k, 1), moved, &change);
    const double* const factor = factors.rows + factors.row_of[k] * factors.stride;
    for (std::size_t lane = 0; lane < events.size(); ++lane) {
      const double multiplier = factor[lane] * (multipliers_[k] + terms_.slopes[k] * change[lane]);
      if (multiplier >= -kSolverRounding || (events[lane] & kNegativeWeights) != 0) continue;
      events[lane] |= kNegativeWeights;
      ++found;
    }
  }
}

}  // namespace jackpot
