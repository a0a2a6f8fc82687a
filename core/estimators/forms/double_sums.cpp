#include "core/estimators/forms/double_sums.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/support/interrupt.hpp"

namespace jackpot {
namespace {

using Terms = std::span<const DoubleSums::Term>;

/// Up to this many units, it is quicker to take the same pair in all lanes at once.
constexpr Index kMostAcrossLanes = 12;

/// One group's slots in one lane, ordered by unit so that D is read along its rows.
struct Ordered {
  std::span<Index> slots;
  /// Counted from the group's first.
  std::span<Index> units;
};

Ordered order_by_unit(const StageSlots& slots, Index parent, std::size_t lane, std::size_t lanes,
                      const Group& group, Scratch& scratch) {
  const Index begin = slots.starts[parent];
  Index end = slots.starts[parent + 1];
  while (end > begin && !slots.holds((end - 1) * lanes + lane)) --end;
  const auto unit = [&](Index slot) { return slots.units[slot * lanes + lane] - group.first; };
  const Ordered ordered{scratch.take<Index>(end - begin), scratch.take<Index>(end - begin)};

  const std::size_t words = group.count / 64 + 1;
  if (words > 2 * ordered.slots.size()) {
    std::iota(ordered.slots.begin(), ordered.slots.end(), begin);
    std::ranges::sort(ordered.slots, {}, unit);
    std::ranges::transform(ordered.slots, ordered.units.begin(), unit);
    return ordered;
  }
  const std::span<std::uint64_t> bits = scratch.take<std::uint64_t>(words);
  const std::span<Index> slot_of = scratch.take<Index>(group.count);
  std::ranges::fill(bits, 0);
  for (Index slot = begin; slot < end; ++slot) {
    bits[unit(slot) / 64] |= std::uint64_t{1} << unit(slot) % 64;
    slot_of[unit(slot)] = slot;
  }
  for (std::size_t word = 0, i = 0; word < words; ++word) {
    for (std::uint64_t rest = bits[word]; rest != 0; rest &= rest - 1, ++i) {
      ordered.units[i] = 64 * word + std::countr_zero(rest);
      ordered.slots[i] = slot_of[ordered.units[i]];
    }
  }
  return ordered;
}

/// The rows of D for the sample, such that D(i, j) is rows[i][ordered.units[j]].
std::span<const double*> rows_of_d(const Stage& stage, const Group& group,
                                   const PairTables::Pairs& pairs, Ordered& ordered,
                                   Scratch& scratch) {
  const std::span<const double*> rows = scratch.take<const double*>(ordered.units.size());
  if (!pairs.joint) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::size_t k = ordered.units[i];
      rows[i] = pairs.triangle.data() + k * (k - 1) / 2;
    }
    return rows;
  }
  throw_if_interrupted();
  // Certain units have D = 0 and are left out; the others take the sampler's numbers.
  std::size_t n = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Index unit = group.first + ordered.units[i];
    if (stage.pi[unit] == 1) continue;
    ordered.slots[n] = ordered.slots[i];
    ordered.units[n++] = group.sampler_number(unit);
  }
  ordered = {ordered.slots.first(n), ordered.units.first(n)};
  double* d = scratch.take<double>(n * n).data();
  PairTables::fill_d(stage, group, *pairs.joint, ordered.units, scratch, d);
  std::iota(ordered.units.begin(), ordered.units.end(), 0);
  for (std::size_t i = 0; i < n; ++i) rows[i] = d + i * n;
  return rows.first(n);
}

/// One lane of up to 8 arrays, side by side.
const double* interleave(Terms terms, Values DoubleSums::Term::*array, std::span<const Index> slots,
                         std::size_t lane, Scratch& scratch) {
  const std::size_t lanes = terms[0].a.lanes();
  const double* sources[kernels::kLaneGroup];
  for (std::size_t f = 0; f < kernels::kLaneGroup; ++f) {
    sources[f] = (terms[std::min(f, terms.size() - 1)].*array).data() + lane;
  }
  double* out = scratch.take<double>(slots.size() * kernels::kLaneGroup).data();
  for (std::size_t i = 0; i < slots.size(); ++i) {
    for (std::size_t f = 0; f < kernels::kLaneGroup; ++f) {
      out[i * kernels::kLaneGroup + f] = sources[f][slots[i] * lanes];
    }
  }
  return out;
}

void sum_one_lane(Batch& batch, Terms all, Index parent, Index g, std::size_t lane) {
  const std::size_t s = all[0].stage;
  const PairTables::Pairs& pairs = all[0].tables->stage(s).pairs[g];
  if (pairs.scale == 0) return;
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const Stage& stage = batch.design().stages[s];
  Ordered ordered =
      order_by_unit(batch.slots(s), parent, lane, batch.lanes(), stage.groups[g], scratch);
  const std::span<const double*> rows = rows_of_d(stage, stage.groups[g], pairs, ordered, scratch);

  for (std::size_t done = 0; done < all.size(); done += kernels::kLaneGroup) {
    const Terms terms = all.subspan(done, std::min(kernels::kLaneGroup, all.size() - done));
    const bool square =
        std::ranges::all_of(terms, [](const auto& t) { return t.a.data() == t.b.data(); });
    const double* a = interleave(terms, &DoubleSums::Term::a, ordered.slots, lane, scratch);
    const double* b =
        square ? a : interleave(terms, &DoubleSums::Term::b, ordered.slots, lane, scratch);
    double totals[kernels::kLaneGroup];
    kernels::triangle_sums(rows.data(), ordered.units.data(), rows.size(), a, b, totals);
    for (std::size_t f = 0; f < terms.size(); ++f) {
      terms[f].out(0, lane) += terms[f].factor * pairs.scale * totals[f];
    }
  }
}

void sum_across_lanes(Batch& batch, Terms terms, Index stratum) {
  const PairTables::Pairs& pairs = terms[0].tables->stage(0).pairs[stratum];
  const Scratch::Scope scope(batch.workspace().temporary());
  const Index begin = batch.groups(0)[stratum];
  const kernels::Shape shape{batch.groups(0)[stratum + 1] - begin, batch.lanes()};
  const Values d = batch.workspace().uninitialised(shape.rows * (shape.rows - 1) / 2);
  const Values total = batch.workspace().uninitialised(1);
  kernels::gather_pairs(pairs.triangle.data(), &batch.slots(0).units[begin * shape.lanes],
                        batch.design().stages[0].first[stratum], shape, d.data());
  for (const DoubleSums::Term& term : terms) {
    kernels::pair_sums(d.data(), &term.a(begin, 0), &term.b(begin, 0), shape, total.data());
    term.out += term.factor * pairs.scale * total;
  }
}

void sum_stage(Batch& batch, Terms terms) {
  const std::size_t s = terms[0].stage;
  const Stage& stage = batch.design().stages[s];
  for (Index parent = 0; parent + 1 < batch.groups(s).size(); ++parent) {
    if (s == 0 && stage.method->fixed_size &&
        stage.groups[parent].sample_size() <= kMostAcrossLanes &&
        !terms[0].tables->stage(0).pairs[parent].triangle.empty()) {
      sum_across_lanes(batch, terms, parent);
      continue;
    }
    for (std::size_t lane = 0; lane < batch.lanes(); ++lane) {
      const std::size_t position = parent * batch.lanes() + lane;
      if (s > 0 && !batch.slots(s - 1).holds(position)) continue;
      sum_one_lane(batch, terms, parent, s == 0 ? parent : batch.slots(s - 1).units[position],
                   lane);
    }
  }
}

}  // namespace

void DoubleSums::finish(Batch& batch) {
  // Stage by stage, so that an estimator's terms add up in one order whatever else the study holds.
  for (std::size_t stage = 0; !terms_.empty();) {
    const auto next = std::ranges::find(terms_, stage, &Term::stage);
    if (next == terms_.end()) {
      ++stage;
      continue;
    }
    const auto shares_pass = [stage, tables = next->tables](const Term& term) {
      return term.stage == stage && term.tables == tables;
    };
    pass_.clear();
    std::ranges::copy_if(terms_, std::back_inserter(pass_), shares_pass);
    std::erase_if(terms_, shares_pass);
    sum_stage(batch, pass_);
  }
}

}  // namespace jackpot
