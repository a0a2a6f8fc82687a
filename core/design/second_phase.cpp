#include "core/design/second_phase.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/design/inclusion.hpp"

namespace jackpot {

std::string SecondPhase::describe(Index stratum) const {
  return stratum_of_row.empty() ? "the first phase's sample"
                                : fmt::format("stratum \"{}\"", strata[stratum]);
}

void SecondSample::frame(const SecondPhase& phase, std::span<const Index> rows) {
  phase_ = &phase;
  list_units(rows);
  if (strata_.empty()) return;
  const std::vector<double> sizes = phase.sample_sizes(*this);
  for (std::size_t g = 0; g < strata_.size(); ++g) prepare(strata_[g], sizes[g]);
}

/// Lists a stratum's units in frame order or by `order`, however the first phase drew them.
void SecondSample::list_units(std::span<const Index> rows) {
  const SecondPhase& phase = *phase_;
  const bool clustered = !phase.cluster_of_row.empty();
  const std::vector<Index>& places = clustered ? phase.cluster_of_row : phase.rank_of_row;
  std::vector<std::pair<std::uint64_t, Index>> keys(rows.size());
  for (Index k = 0; k < rows.size(); ++k) {
    const std::uint64_t stratum = phase.stratum_of_row.empty() ? 0 : phase.stratum_of_row[rows[k]];
    keys[k] = {stratum << 32 | (places.empty() ? rows[k] : places[rows[k]]), k};
  }
  std::sort(keys.begin(), keys.end());
  elements_.resize(rows.size());
  unit_of_.resize(rows.size());
  units_.clear();
  strata_.clear();
  for (Index i = 0; i < keys.size(); ++i) {
    const auto [key, k] = keys[i];
    const auto stratum = static_cast<Index>(key >> 32);
    if (i == 0 || stratum != strata_.back().number)
      strata_.push_back({stratum, static_cast<Index>(units_.size())});
    if (i == 0 || !clustered || key != keys[i - 1].first) {
      units_.push_back({i, 0, rows[k], phase.size_of_row.empty() ? 1 : phase.size_of_row[rows[k]]});
      ++strata_.back().count;
      if (units_.back().size > 0) ++strata_.back().available;
    }
    ++units_.back().count;
    elements_[i] = k;
    unit_of_[k] = units_.size() - 1;
  }
}

void SecondSample::prepare(Stratum& stratum, double n) {
  stratum.is_short = n > stratum.available;
  n = std::min<double>(n, stratum.available);
  std::vector<double> sizes(stratum.count);
  std::ranges::transform(units(stratum), sizes.begin(), &Unit::size);
  const std::vector<double> pi =
      phase_->sizes_are_probabilities ? sizes : inclusion_probabilities(sizes, n);
  std::vector<double>& chances = sizes;
  chances.clear();
  stratum.uncertain.reserve(stratum.count);
  for (Index j = 0; j < stratum.count; ++j) {
    Unit& unit = units_[stratum.first + j];
    unit.pi = pi[j];
    unit.drawn = pi[j] == 1;
    if (unit.drawn) {
      n -= 1;
    } else if (pi[j] > 0) {
      stratum.uncertain.push_back(stratum.first + j);
      chances.push_back(pi[j]);
    }
  }
  if (chances.empty()) return;
  stratum.n = std::max(1.0, std::ceil(n));
  stratum.sampler = phase_->method->make({chances, stratum.n});
  const std::vector<double> own = stratum.sampler->own_probabilities();
  for (std::size_t j = 0; j < own.size(); ++j) units_[stratum.uncertain[j]].pi = own[j];
}

void SecondSample::draw(Stream& stream, Scratch& scratch) {
  for (const Stratum& stratum : strata_) {
    if (!stratum.sampler) continue;
    const Scratch::Scope scope(scratch);
    const std::span<Index> drawn = scratch.take<Index>(stratum.uncertain.size());
    for (const Index j : drawn.first(stratum.sampler->draw(stream, scratch, drawn.data())))
      units_[stratum.uncertain[j]].drawn = true;
  }
}

void SecondSample::take(std::span<const Index> elements) {
  for (const Index k : elements) units_[unit_of_[k]].drawn = true;
}

}  // namespace jackpot
