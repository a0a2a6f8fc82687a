// Nearest-neighbour imputation: a recipient takes the value of the nearest donor in its class that
// has any weight, in the sample and again in each reweighting.

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/steps/imputation/fitted_imputation.hpp"

namespace jackpot {
namespace {

class FromNearest final : public FittedImputation {
 public:
  FromNearest(const ImputationRule& rule, const Elements& elements,
              std::span<const double> incoming, Memory memory)
      : FittedImputation(rule, elements, incoming, memory),
        kept_(memory.kept),
        shortlists_(memory.kept.take<Shortlist>(classes_.item.recipients.size())) {
    for (std::size_t r = 0; r < shortlists_.size(); ++r) {
      const Index k = classes_.item.recipients[r];
      shortlists_[r] = nearest(k, [&](Index donor) { return incoming[donor] != 0; });
      if (shortlists_[r].size == 0) {
        fail(Failure::kNoRespondents, k);
        return;
      }
      donate(shortlists_[r].donors[0], k);
    }
  }

  void repeat(ReplicateWeights& weights) const override {
    const std::size_t n = multipliers.size();
    const std::span<EightLanes> out = weights.impute(*item);
    for (std::size_t r = 0; r < shortlists_.size(); ++r) {
      const Index k = classes_.item.recipients[r];
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        const bool counts = lane < weights.used() && weights.count(k, lane) != 0;
        const Index donor = counts ? donor_in(weights, lane, r) : k;
        for (std::size_t f = 0; f < values.size(); ++f) out[f * n + k][lane] = values[f][donor];
      }
    }
  }

  /// The choice of a donor has no derivative. But the error in a donated value is the donor's, so
  /// its residual counts with the donor, not the recipient.
  void pull_back_values(ByFeature by_value, std::span<double> slopes,
                        Scratch& scratch) const override {
    if (residuals_.empty()) find_residuals(scratch);
    for (std::size_t r = 0; r < shortlists_.size(); ++r) {
      const Index k = classes_.item.recipients[r];
      const Index donor = shortlists_[r].donors[0];
      for (std::size_t f = 0; multipliers[k] != 0 && f < values.size(); ++f) {
        const double moved = by_value[f][k] * residuals_[f * slopes.size() + donor];
        slopes[k] -= moved / multipliers[k];
        slopes[donor] += moved / multipliers[donor];
      }
    }
  }

 private:
  /// A recipient's nearest donors, the nearest first. A reweighting seldom leaves out all of them.
  struct Shortlist {
    static constexpr Index kLength = 8;

    std::array<Index, kLength> donors;
    Index size;
  };

  /// Orders the donors by their distance from an element. Of equally near ones, the next below it
  /// in the frame comes first, so that ties do not send all recipients to one donor.
  using Nearness = std::pair<double, Index>;

  Nearness nearness(Index element, Index donor) const {
    const double* const x = x_.of(element);
    const double* const other = x_.of(donor);
    double square = 0;
    for (std::size_t j = 1; j < x_.count; ++j) square += (x[j] - other[j]) * (x[j] - other[j]);
    const std::span<const Index> rows = classes_.elements.rows;
    // Distances that differ only by rounding are ties.
    return {static_cast<float>(square), rows[donor] - rows[element]};
  }

  /// For each donor that gave a value: its own less the mean of its j nearest fellow donors', over
  /// sqrt(1 + 1 / j). That needs no model of the curve, and has the variance of the noise. j grows
  /// with the class, because the neighbours' own noise is harmless only where weights are equal and
  /// rows independent, and it grows slowly, because far neighbours add the curve's change.
  void find_residuals(Scratch& scratch) const {
    const Scratch::Scope scope(scratch);
    const std::size_t n = multipliers.size();
    residuals_ = kept_.filled(values.size() * n, 0.0);
    const std::span<bool> is_done = scratch.filled(n, false);
    const auto fellows = scratch.take<std::pair<Nearness, Index>>(classes_.sorted_donors.size());
    for (const Shortlist& list : shortlists_) {
      const Index donor = list.donors[0];
      if (std::exchange(is_done[donor], true)) continue;
      std::size_t count = 0;
      for (const Index other : classes_.donors(classes_.of_element[donor])) {
        if (other != donor) fellows[count++] = {nearness(donor, other), other};
      }
      const std::size_t j = std::min<std::size_t>(count, std::max(2.0, std::cbrt(count)));
      std::partial_sort(fellows.begin(), fellows.begin() + j, fellows.begin() + count);
      for (std::size_t f = 0; j > 0 && f < values.size(); ++f) {
        double gaps = 0;
        for (const auto& fellow : fellows.first(j))
          gaps += values[f][donor] - values[f][fellow.second];
        residuals_[f * n + donor] = gaps / std::sqrt(j * (j + 1.0));
      }
    }
  }

  template <class Usable>
  Shortlist nearest(Index recipient, Usable usable) const {
    Shortlist list{};
    std::array<Nearness, Shortlist::kLength> keys = {};
    for (const Index donor : classes_.donors(classes_.of_element[recipient])) {
      const Nearness key = nearness(recipient, donor);
      if ((list.size == keys.size() && !(key < keys.back())) || !usable(donor)) continue;
      if (list.size < keys.size()) ++list.size;
      Index place = list.size - 1;
      for (; place > 0 && key < keys[place - 1]; --place) {
        keys[place] = keys[place - 1];
        list.donors[place] = list.donors[place - 1];
      }
      keys[place] = key;
      list.donors[place] = donor;
    }
    return list;
  }

  /// Recipient r's donor in one reweighting. If none is left, that fails and the recipient keeps
  /// its value.
  Index donor_in(ReplicateWeights& weights, std::size_t lane, std::size_t r) const {
    const auto usable = [&](Index donor) { return weights.multiplier(donor, lane) != 0; };
    for (Index i = 0; i < shortlists_[r].size; ++i) {
      if (usable(shortlists_[r].donors[i])) return shortlists_[r].donors[i];
    }
    const Index recipient = classes_.item.recipients[r];
    const Shortlist others = nearest(recipient, usable);
    if (others.size > 0) return others.donors[0];
    weights.fail(lane, Failure::kNoRespondents);
    return recipient;
  }

  Scratch& kept_;
  /// By recipient.
  std::span<Shortlist> shortlists_;
  /// By feature, then by element. Empty until a linearisation asks.
  mutable std::span<double> residuals_;
};

}  // namespace

const FittedStep& impute_from_nearest(const ImputationRule& rule, const Elements& elements,
                                      std::span<const double> incoming, Memory memory) {
  return memory.make<FromNearest>(rule, elements, incoming, memory);
}

}  // namespace jackpot
