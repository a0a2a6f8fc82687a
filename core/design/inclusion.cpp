#include "core/design/inclusion.hpp"
#include "core/base/extended.hpp"

#include <algorithm>

namespace jackpot {

std::vector<double> inclusion_probabilities(std::span<const double> sizes, double n) {
  std::vector<double> pi(sizes.size(), 0);
  for (bool capped = true; capped;) {
    capped = false;
    // Extended precision keeps the rounding of a million sizes inside kCertain's margin.
    Extended total = 0;
    double left = n;
    for (std::size_t k = 0; k < pi.size(); ++k) {
      if (pi[k] == 1) {
        left -= 1;
      } else {
        total += sizes[k];
      }
    }
    for (std::size_t k = 0; k < pi.size(); ++k) {
      if (pi[k] == 1 || sizes[k] == 0) continue;
      pi[k] = static_cast<double>(std::max(left, 0.0) * (sizes[k] / total));
      if (pi[k] >= kCertain) {
        pi[k] = 1;
        capped = true;
      }
    }
  }
  return pi;
}

}  // namespace jackpot
