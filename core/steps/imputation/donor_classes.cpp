#include "core/steps/imputation/donor_classes.hpp"

#include <numeric>

namespace jackpot {
namespace {

/// A counting sort, which keeps the order within each class.
std::span<const Index> sort_by_class(std::span<const Index> members, std::span<const Index> classes,
                                     std::size_t count, std::span<const Index>& starts,
                                     Scratch& kept) {
  const std::span<Index> next = kept.filled<Index>(count + 2, 0);
  for (const Index k : members) ++next[classes[k] + 2];
  std::partial_sum(next.begin(), next.end(), next.begin());
  const std::span<Index> sorted = kept.take<Index>(members.size());
  for (const Index k : members) sorted[next[classes[k] + 1]++] = k;
  starts = next.first(count + 1);
  return sorted;
}

}  // namespace

DonorClasses::DonorClasses(const Categories& categories, const Elements& elements,
                           const SampledItem& item, Memory memory)
    : elements(elements), item(item) {
  const std::span<Index> classes = memory.kept.filled<Index>(elements.size(), 0);
  Index count = 1;
  if (!categories.codes.empty()) {
    const std::span<Index> rank = memory.temporary.zeros(categories.labels.size());
    count = 0;
    for (std::size_t k = 0; k < classes.size(); ++k) {
      Index& own = rank[categories.codes[elements.rows[k]]];
      if (own == 0) own = ++count;
      classes[k] = own - 1;
    }
    for (const Index row : elements.rows) rank[categories.codes[row]] = 0;
  }
  of_element = classes;
  sorted_donors = sort_by_class(item.donors, classes, count, donor_starts, memory.kept);
  sorted_recipients = sort_by_class(item.recipients, classes, count, recipient_starts, memory.kept);
  const std::span<double> weights = memory.kept.filled(elements.size(), 0.0);
  for (const Index k : item.donors) weights[k] = elements.weights[k];
  donor_weights = weights;
}

}  // namespace jackpot
