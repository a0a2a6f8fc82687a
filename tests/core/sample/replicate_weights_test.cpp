#include "core/sample/replicate_weights.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "core/base/stream.hpp"

namespace jackpot::testing {
namespace {

TEST(ReplicateWeights, SumsOverTheChangedElementsAloneAreTheWholeSums) {
  constexpr Index kElements = 60;
  constexpr Index kClasses = 4;
  Stream stream(21);
  Scratch scratch;
  std::vector<Index> positions(kElements);
  std::iota(positions.begin(), positions.end(), 0);
  const std::vector<double> ones(kElements, 1);
  const Elements elements{positions, ones, ones, true, {}, positions};
  for (int trial = 0; trial < 50; ++trial) {
    const Index begin = stream.below(kElements - 10);
    const Index end = begin + 1 + stream.below(10);
    std::vector<EightLanes> factors(kElements, EightLanes::all(1));
    std::vector<double> values(kElements);
    std::vector<Index> classes(kElements);
    std::vector<double> own(kClasses);
    std::vector<EightLanes> expected(kClasses, EightLanes::all(0));
    for (Index k = 0; k < kElements; ++k) {
      own[classes[k] = stream.below(kClasses)] += values[k] = stream.uniform();
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        if (k >= begin && k < end) factors[k][lane] = stream.below(3);
        expected[classes[k]][lane] += factors[k][lane] * values[k];
      }
    }
    ReplicateWeights weights(elements, look_up_in(factors, positions.data()), EightLanes::kLanes,
                             StepTreatment::kRepeat, scratch);
    weights.limit_to(begin, end);
    std::vector<EightLanes> sums(kClasses);
    weights.sum_by_class(values, classes.data(), own, sums.data());
    for (Index c = 0; c < kClasses; ++c) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        ASSERT_NEAR(sums[c][lane], expected[c][lane], 1e-12) << trial;
    }
  }
}

}  // namespace
}  // namespace jackpot::testing
