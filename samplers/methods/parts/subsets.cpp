#include "samplers/methods/parts/subsets.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace jackpot {

double count_subsets(double population, double n) {
  const auto fewer = static_cast<Index>(std::min(n, population - n));
  double count = 1;
  for (Index i = 1; i <= fewer && std::isfinite(count); ++i) {
    count = count * (population - fewer + i) / i;
  }
  return count;
}

void enumerate_subsets(Index population, Index n,
                       const std::function<double(std::span<const Index>)>& probability,
                       const LawVisitor& visit) {
  std::vector<Index> sample(n);
  std::iota(sample.begin(), sample.end(), Index{0});
  for (;;) {
    if (const double p = probability(sample); p > 0) visit(sample, p);
    Index i = n;
    while (i > 0 && sample[i - 1] == population - n + i - 1) --i;
    if (i == 0) return;
    std::iota(sample.begin() + i - 1, sample.end(), sample[i - 1] + 1);
  }
}

}  // namespace jackpot
