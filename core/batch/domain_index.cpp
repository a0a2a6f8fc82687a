#include "core/batch/domain_index.hpp"

#include <bit>
#include <cmath>
#include <numeric>

#include "core/base/rounding.hpp"

namespace jackpot {

DomainIndex::DomainIndex(Batch& batch, const Domains& domains, std::span<const Index> rows)
    : batch_(batch), domains_(domains) {
  Scratch& kept = batch.workspace().kept();
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::size_t lanes = batch.lanes();
  // Slots with no respondent go to one more domain, which is never read.
  const std::span<Index> codes = scratch.take<Index>(rows.size());
  for (std::size_t at = 0; at < rows.size(); ++at) codes[at] = domains.of_row[rows[at]];
  const LaneMatrix responding = batch.responding();
  for (std::size_t at = 0; responding && at < rows.size(); ++at)
    codes[at] = responding.data()[at] != 0 ? codes[at] : domains.size();

  counts_ = kept.filled<Index>((domains.size() + 1) * lanes, 0);
  for (std::size_t at = 0; at < codes.size(); ++at)
    ++counts_[codes[at] * lanes + (at & (lanes - 1))];
  // Within a domain the entries run lane by lane.
  const std::span<Index> next_entry = scratch.take<Index>(counts_.size());
  std::exclusive_scan(counts_.begin(), counts_.end(), next_entry.begin(), Index{0});
  starts_ = kept.take<Index>(domains.size() + 1);
  for (std::size_t d = 0; d < starts_.size(); ++d) starts_[d] = next_entry[d * lanes];
  const std::span<Index> order = kept.take<Index>(codes.size());
  for (std::size_t at = 0; at < codes.size(); ++at)
    order[next_entry[codes[at] * lanes + (at & (lanes - 1))]++] = at;

  places_ = kept.filled(batch.design().stages.size(), std::span<const Index>());
  places_.back() = order;
}

std::span<const double> DomainIndex::sorted(const LaneMatrix& by_element) const {
  const std::span<double> out = batch_.workspace().kept().take<double>(by_element.size());
  kernels::gather(by_element.data(), places_.back().data(), out.size(), out.data());
  return out;
}

void DomainIndex::total(Index domain, std::span<const double> values, double* totals,
                        double* errors) const {
  const double* next_value = values.data() + starts_[domain];
  for (std::size_t lane = 0; lane < batch_.lanes(); ++lane) {
    const Index count = counts_[domain * batch_.lanes() + lane];
    double sums[2] = {};
    double sizes[2] = {};
    for (Index i = 0; i + 1 < count; i += 2) {
      for (int j = 0; j < 2; ++j) {
        sums[j] += next_value[i + j];
        sizes[j] += std::abs(next_value[i + j]);
      }
    }
    const double odd = count % 2 == 1 ? next_value[count - 1] : 0;
    totals[lane] = sums[0] + sums[1] + odd;
    errors[lane] = running_rounding(count) * (sizes[0] + sizes[1] + std::abs(odd));
    next_value += count;
  }
}

std::span<const Index> DomainIndex::places(std::size_t stage) {
  if (places_[stage].data() != nullptr) return places_[stage];
  const std::span<const Index> below = places(stage + 1);
  Scratch& scratch = batch_.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const Segments groups = batch_.groups(stage + 1);
  const Index lanes = batch_.lanes();
  const std::span<Index> parent = scratch.take<Index>(groups.back());
  for (Index g = 0; g + 1 < groups.size(); ++g)
    std::fill(parent.begin() + groups[g], parent.begin() + groups[g + 1], g * lanes);
  const std::span<Index> own = batch_.workspace().kept().take<Index>(starts_.back());
  const int shift = std::countr_zero(lanes);
  for (std::size_t i = 0; i < own.size(); ++i)
    own[i] = parent[below[i] >> shift] + (below[i] & (lanes - 1));
  return places_[stage] = own;
}

LaneMatrix DomainIndex::unit_totals(Index domain, std::span<const double> values,
                                    std::size_t stage) {
  const std::span<const Index> at = places(stage);
  const LaneMatrix out = batch_.workspace().filled(batch_.groups(stage).back(), 0);
  double* const sums = out.data();
  for (Index i = starts_[domain]; i < starts_[domain + 1]; ++i) sums[at[i]] += values[i];
  return out;
}

LaneMatrix DomainIndex::occupied(Index domain) {
  const std::span<const Index> at = places(0);
  const LaneMatrix out = batch_.workspace().filled(batch_.groups(0).back(), 0);
  for (Index i = starts_[domain]; i < starts_[domain + 1]; ++i) out.data()[at[i]] = 1;
  return out;
}

}  // namespace jackpot
