#pragma once

#include "core/population/population.hpp"
#include "core/sample/elements.hpp"

namespace jackpot {

/// An item's imputation classes in one sample, numbered from 0 as they occur.
struct DonorClasses {
  /// `categories` has no codes if the whole sample is one class.
  DonorClasses(const Categories& categories, const Elements& elements, const SampledItem& item,
               Memory memory);

  std::size_t size() const { return donor_starts.size() - 1; }
  std::span<const Index> donors(Index c) const {
    return sorted_donors.subspan(donor_starts[c], donor_starts[c + 1] - donor_starts[c]);
  }
  std::span<const Index> recipients(Index c) const {
    return sorted_recipients.subspan(recipient_starts[c],
                                     recipient_starts[c + 1] - recipient_starts[c]);
  }

  const Elements& elements;
  const SampledItem& item;
  std::span<const Index> of_element;
  /// By element: the design weight of a donor, else 0.
  std::span<const double> donor_weights;
  std::span<const Index> donor_starts;
  std::span<const Index> sorted_donors;
  std::span<const Index> recipient_starts;
  std::span<const Index> sorted_recipients;
};

}  // namespace jackpot
