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
        shortlists_(memory.kept.take<Shortlist>(classes_.item.recipients.size())),
        lined_up_(line_up_donors(memory.kept)) {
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
  /// A donor after its nearness, or after its first variable.
  using Found = std::pair<Nearness, Index>;
  using LinedUp = std::pair<double, Index>;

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
    const std::span<Found> room = scratch.take<Found>(classes_.sorted_donors.size() + 2);
    for (const Shortlist& list : shortlists_) {
      const Index donor = list.donors[0];
      if (std::exchange(is_done[donor], true)) continue;
      const double count = classes_.donors(classes_.of_element[donor]).size() - 1;
      const std::span<const Found> fellows =
          search(donor, room.first(std::max(2.0, std::cbrt(count))),
                 [&](Index other) { return other != donor; });
      const std::size_t j = fellows.size();
      for (std::size_t f = 0; j > 0 && f < values.size(); ++f) {
        double gaps = 0;
        for (const auto& fellow : fellows) gaps += values[f][donor] - values[f][fellow.second];
        residuals_[f * n + donor] = gaps / std::sqrt(j * (j + 1.0));
      }
    }
  }

  /// Class by class, the donors in the order of their first variable.
  std::span<const LinedUp> line_up_donors(Scratch& home) const {
    const std::span<LinedUp> line = home.take<LinedUp>(classes_.sorted_donors.size());
    std::ranges::transform(classes_.sorted_donors, line.begin(),
                           [&](Index donor) { return LinedUp(place_of(donor), donor); });
    for (Index c = 0; c < classes_.size(); ++c)
      std::ranges::sort(line.subspan(classes_.donor_starts[c], classes_.donors(c).size()));
    return line;
  }
  double place_of(Index element) const { return x_.count > 1 ? x_.of(element)[1] : 0; }

  /// Fills `room` with the nearest usable donors, or as many as there are, the nearest first. It
  /// walks outwards along the line, until the first variable alone puts the rest too far away.
  template <class Usable>
  std::span<const Found> search(Index element, std::span<Found> room, Usable usable) const {
    const Index c = classes_.of_element[element];
    const auto line = lined_up_.subspan(classes_.donor_starts[c], classes_.donors(c).size());
    const double place = place_of(element);
    auto right = std::ranges::lower_bound(line, place, {}, &LinedUp::first);
    auto left = right;
    std::size_t size = 0;
    while (left != line.begin() || right != line.end()) {
      const bool goes_left = right == line.end() || (left != line.begin() &&
                                                     place - left[-1].first < right->first - place);
      const auto [other_place, donor] = goes_left ? *--left : *right++;
      const bool is_full = size == room.size();
      const auto least = static_cast<float>((place - other_place) * (place - other_place));
      if (is_full && least > room.back().first.first) break;
      const Found found{nearness(element, donor), donor};
      if ((is_full && !(found < room.back())) || !usable(donor)) continue;
      std::size_t at = is_full ? size - 1 : size++;
      for (; at > 0 && found < room[at - 1]; --at) room[at] = room[at - 1];
      room[at] = found;
    }
    return room.first(size);
  }

  template <class Usable>
  Shortlist nearest(Index recipient, Usable usable) const {
    Shortlist list{};
    std::array<Found, Shortlist::kLength> room;
    for (const Found& found : search(recipient, room, usable))
      list.donors[list.size++] = found.second;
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
  std::span<const LinedUp> lined_up_;
  /// By feature, then by element. Empty until a linearisation asks.
  mutable std::span<double> residuals_;
};

}  // namespace

const FittedStep& impute_from_nearest(const ImputationRule& rule, const Elements& elements,
                                      std::span<const double> incoming, Memory memory) {
  return memory.make<FromNearest>(rule, elements, incoming, memory);
}

}  // namespace jackpot
