#pragma once

#include <algorithm>
#include <numeric>

#include "core/statistics/functional.hpp"

namespace jackpot {

/// A sample's respondents, domain by domain.
struct RespondentsByDomain {
  /// Within a domain they keep their places in `order`, which lists all the elements.
  RespondentsByDomain(const WeightedElements& sample, std::span<const Index> order,
                      Scratch& scratch)
      : starts_(scratch.filled<Index>(sample.domains() + 2, 0)),
        members_(scratch.take<Index>(order.size())) {
    if (sample.domains() == 1 && sample.elements.all_respond) {
      std::ranges::copy(order, members_.begin());
      starts_[1] = order.size();
      return;
    }
    const auto each = [&](auto visit) {
      for (const Index k : order) {
        if (sample.elements.responds[k] != 0) visit(k, sample.domain(k));
      }
    };
    each([&](Index, Index domain) { ++starts_[domain + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    each([&](Index k, Index domain) { members_[starts_[domain + 1]++] = k; });
  }

  std::span<const Index> operator[](Index domain) const {
    return members_.subspan(starts_[domain], starts_[domain + 1] - starts_[domain]);
  }

 private:
  std::span<Index> starts_;
  std::span<Index> members_;
};

}  // namespace jackpot
