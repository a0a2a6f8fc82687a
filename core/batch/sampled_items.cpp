#include "core/batch/sampled_items.hpp"

namespace jackpot {

std::span<const SampledItem> draw_items(const Plan& plan, std::uint64_t replicate,
                                        const Elements& elements, Scratch& kept) {
  const std::size_t n = elements.size();
  const std::span<SampledItem> sampled = kept.take<SampledItem>(plan.items.size());
  for (std::size_t i = 0; i < sampled.size(); ++i) {
    const Item& item = plan.items[i];
    Stream answers(plan.seed, item.response_purpose, replicate);
    Stream choices(plan.seed, item.donor_purpose, replicate);
    const std::span<std::uint8_t> is_blank = kept.filled<std::uint8_t>(n, 0);
    const std::span<Index> donors = kept.take<Index>(n);
    const std::span<Index> recipients = kept.take<Index>(n);
    const std::span<double> uniforms = kept.take<double>(n);
    std::size_t observed = 0;
    std::size_t blank = 0;
    for (Index k = 0; k < n; ++k) {
      const bool answered = answers.uniform() < item.chances[elements.rows[k]];
      const double uniform = choices.uniform();
      if (elements.responds[k] == 0) continue;
      if (answered) {
        donors[observed++] = k;
      } else {
        is_blank[k] = 1;
        uniforms[blank] = uniform;
        recipients[blank++] = k;
      }
    }
    sampled[i] = {&item, is_blank, donors.first(observed), recipients.first(blank),
                  uniforms.first(blank)};
  }
  return sampled;
}

}  // namespace jackpot
