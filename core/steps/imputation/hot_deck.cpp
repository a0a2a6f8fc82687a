// The weighted hot deck: each recipient draws a donor of its class, with replacement and in
// proportion to the weights.
//
// A reweighting keeps the donors, and adds to each imputed value the change in their weighted mean
// (Rao and Shao's adjustment). Each feature has its own mean, so that a share or a sum of squares
// is adjusted as a total is.

#include <algorithm>

#include "core/steps/imputation/fitted_imputation.hpp"

namespace jackpot {
namespace {

class HotDeck final : public FittedImputation {
 public:
  HotDeck(const ImputationRule& rule, const Elements& elements, std::span<const double> incoming,
          Memory memory)
      : FittedImputation(rule, elements, incoming, memory) {
    draw_donors(memory.temporary);
    if (failure != Failure::kNone) return;
    means_ = memory.kept.take<const ClassRegression*>(values.size());
    for (std::size_t f = 0; f < means_.size(); ++f)
      means_[f] =
          &memory.make<ClassRegression>(classes_, x_, features()[f].by_row, multipliers, memory);
  }

  void repeat(ReplicateWeights& weights) const override {
    const std::size_t n = multipliers.size();
    const std::span<EightLanes> all = weights.impute(*item);
    for (std::size_t f = 0; f < values.size(); ++f) {
      const std::span<EightLanes> out = all.subspan(f * n, n);
      means_[f]->refit(weights, out);
      for (const Index k : classes_.item.recipients) {
        for (double& value : out[k].lanes) value = values[f][k] + (value - means_[f]->fitted()[k]);
      }
    }
  }

  void pull_back_values(ByFeature by_value, std::span<double> slopes,
                        Scratch& scratch) const override {
    for (std::size_t f = 0; f < values.size(); ++f)
      means_[f]->pull_back(by_value[f], slopes, scratch);
  }

 private:
  /// A donor of negative weight is never drawn.
  void draw_donors(Scratch& scratch) {
    const std::span<double> running = scratch.take<double>(classes_.sorted_donors.size());
    for (Index c = 0, i = 0; c < classes_.size(); ++c) {
      double sum = 0;
      for (const Index k : classes_.donors(c))
        running[i++] = sum += std::max(0.0, classes_.donor_weights[k] * multipliers[k]);
    }
    const SampledItem& sampled = classes_.item;
    for (std::size_t r = 0; r < sampled.recipients.size(); ++r) {
      const Index k = sampled.recipients[r];
      const Index c = classes_.of_element[k];
      const std::span<const Index> donors = classes_.donors(c);
      const std::span<const double> own = running.subspan(classes_.donor_starts[c], donors.size());
      if (own.empty() || own.back() == 0) return fail(Failure::kNoRespondents, k);
      const auto drawn = std::ranges::lower_bound(own, (1 - sampled.uniforms[r]) * own.back());
      donate(donors[drawn - own.begin()], k);
    }
  }

  std::span<const ClassRegression*> means_;
};

}  // namespace

const FittedStep& impute_by_hot_deck(const ImputationRule& rule, const Elements& elements,
                                     std::span<const double> incoming, Memory memory) {
  return memory.make<HotDeck>(rule, elements, incoming, memory);
}

}  // namespace jackpot
