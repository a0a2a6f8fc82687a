#include "core/estimators/forms/double_sums.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/base/interrupt.hpp"
#include "core/base/rounding.hpp"

namespace jackpot {
namespace {

using PairTerms = std::span<const DoubleSums::Term>;

/// Up to this many units, it is quicker to take the same pair in all lanes at once.
constexpr Index kMostAcrossLanes = 12;

/// One group's slots in one lane, ordered by unit so that D is read along its rows.
struct Ordered {
  std::span<Index> slots;
  /// Each slot's unit, counted from the group's first.
  std::span<Index> units;
};

Ordered order_by_unit(const StageSlots& slots, Index parent, std::size_t lane, std::size_t lanes,
                      const Group& group, Scratch& scratch) {
  const Index begin = slots.starts[parent];
  Index end = slots.starts[parent + 1];
  while (end > begin && !slots.holds((end - 1) * lanes + lane)) --end;
  const auto unit = [&](Index slot) { return slots.units[slot * lanes + lane] - group.first; };
  const Ordered ordered{scratch.take<Index>(end - begin), scratch.take<Index>(end - begin)};
  std::iota(ordered.slots.begin(), ordered.slots.end(), begin);
  std::ranges::sort(ordered.slots, {}, unit);
  std::ranges::transform(ordered.slots, ordered.units.begin(), unit);
  return ordered;
}

void point_at_rows(const PairTables::Pairs& pairs, const Index* units,
                   std::span<const double*> rows) {
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const std::size_t k = units[i];
    rows[i] = pairs.triangle.data() + k * (k - 1) / 2;
  }
}

/// The rows of D for the sample, such that D(i, j) is rows[i][ordered.units[j]].
std::span<const double*> rows_of_d(const Stage& stage, const Group& group,
                                   const PairTables::Pairs& pairs, Ordered& ordered,
                                   Scratch& scratch) {
  const std::span<const double*> rows = scratch.take<const double*>(ordered.units.size());
  if (!pairs.joint) {
    point_at_rows(pairs, ordered.units.data(), rows);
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

using Array = LaneMatrix DoubleSums::Term::*;
using Sources = std::array<const double*, kernels::kLaneGroup>;

/// Where up to 8 terms' arrays start; the last term fills any spare places.
Sources sources_of(PairTerms terms, Array array, std::size_t offset) {
  Sources sources{};
  for (std::size_t f = 0; f < sources.size(); ++f) {
    sources[f] = (terms[std::min(f, terms.size() - 1)].*array).data() + offset;
  }
  return sources;
}

/// Calls sum(terms, a, b) for 8 terms at a time, with their arrays as interleave() lays them out.
template <class Interleave, class Sum>
void eight_at_a_time(PairTerms all, Interleave interleave, Sum sum) {
  for (std::size_t done = 0; done < all.size(); done += kernels::kLaneGroup) {
    const PairTerms terms = all.subspan(done, std::min(kernels::kLaneGroup, all.size() - done));
    const Scratch::Scope scope(terms[0].a.workspace().temporary());
    const bool square =
        std::ranges::all_of(terms, [](const auto& t) { return t.a.data() == t.b.data(); });
    const double* a = interleave(terms, &DoubleSums::Term::a);
    sum(terms, a, square ? a : interleave(terms, &DoubleSums::Term::b));
  }
}

void add_triangle(PairTerms terms, double scale, std::span<const double*> rows,
                  const Index* columns, const double* a, const double* b, std::size_t lane) {
  double totals[kernels::kLaneGroup];
  kernels::triangle_sums(rows.data(), columns, rows.size(), a, b, totals);
  for (std::size_t f = 0; f < terms.size(); ++f) {
    terms[f].out(0, lane) += terms[f].factor * scale * totals[f];
  }
}

/// Adds the pairs of one sample in group g, which is at position `parent` in the batch.
void sum_one_lane(Batch& batch, PairTerms all, Index parent, Index g, std::size_t lane) {
  const std::size_t s = all[0].stage;
  const PairTables::Pairs& pairs = all[0].tables->stage(s).pairs[g];
  if (pairs.scale == 0) return;
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const Stage& stage = batch.design().stages[s];
  Ordered ordered =
      order_by_unit(batch.slots(s), parent, lane, batch.lanes(), stage.groups[g], scratch);
  const std::span<const double*> rows = rows_of_d(stage, stage.groups[g], pairs, ordered, scratch);

  const auto interleave = [&](PairTerms terms, Array array) {
    const Sources sources = sources_of(terms, array, lane);
    double* out = scratch.take<double>(rows.size() * sources.size()).data();
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t f = 0; f < sources.size(); ++f) {
        out[i * sources.size() + f] = sources[f][ordered.slots[i] * batch.lanes()];
      }
    }
    return out;
  };
  eight_at_a_time(all, interleave, [&](PairTerms terms, const double* a, const double* b) {
    add_triangle(terms, pairs.scale, rows, ordered.units.data(), a, b, lane);
  });
}

/// As sum_one_lane, for 8 lanes of a stratum with a fixed size and a table of D. Their units are
/// sorted together.
void sum_eight_lanes(Batch& batch, PairTerms all, Index stratum, std::size_t first_lane) {
  constexpr std::size_t kEight = kernels::kLaneGroup;
  const PairTables::Pairs& pairs = all[0].tables->stage(0).pairs[stratum];
  const Group& group = batch.design().stages[0].groups[stratum];
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::size_t n = group.sample_size();
  const std::size_t offset = batch.groups(0)[stratum] * batch.lanes() + first_lane;
  const std::size_t words = group.count / 64 + 1;
  Index* ranks = scratch.take<Index>(kEight * n).data();
  Index* sorted = scratch.take<Index>(kEight * n).data();
  kernels::rank_units(&batch.slots(0).units[offset], {n, batch.lanes()}, group.first, words,
                      scratch.take<std::uint64_t>(2 * kEight * words).data(), ranks, sorted);
  const std::span<const double*> rows = scratch.take<const double*>(n);

  const auto interleave = [&](PairTerms terms, Array array) {
    double* out = scratch.take<double>(kEight * kEight * n).data();
    kernels::interleave_by_rank(sources_of(terms, array, offset).data(), {n, batch.lanes()}, ranks,
                                out);
    return out;
  };
  eight_at_a_time(all, interleave, [&](PairTerms terms, const double* a, const double* b) {
    for (std::size_t lane = 0; lane < kEight; ++lane) {
      const std::size_t start = lane * n;
      point_at_rows(pairs, sorted + start, rows);
      add_triangle(terms, pairs.scale, rows, sorted + start, a + kEight * start, b + kEight * start,
                   first_lane + lane);
    }
  });
}

void sum_across_lanes(Batch& batch, PairTerms terms, Index stratum) {
  const PairTables::Pairs& pairs = terms[0].tables->stage(0).pairs[stratum];
  const Scratch::Scope scope(batch.workspace().temporary());
  const Index begin = batch.groups(0)[stratum];
  const kernels::Shape shape{batch.groups(0)[stratum + 1] - begin, batch.lanes()};
  const LaneMatrix d = batch.workspace().uninitialised(shape.rows * (shape.rows - 1) / 2);
  const LaneMatrix total = batch.workspace().uninitialised(1);
  kernels::gather_pairs(pairs.triangle.data(), &batch.slots(0).units[begin * shape.lanes],
                        batch.design().stages[0].first[stratum], shape, d.data());
  for (const DoubleSums::Term& term : terms) {
    kernels::pair_sums(d.data(), &term.a(begin, 0), &term.b(begin, 0), shape, total.data());
    term.out += term.factor * pairs.scale * total;
  }
}

void sum_stage(Batch& batch, PairTerms terms) {
  const std::size_t s = terms[0].stage;
  const Stage& stage = batch.design().stages[s];
  for (Index parent = 0; parent + 1 < batch.groups(s).size(); ++parent) {
    const bool alike = s == 0 && stage.method->fixed_size &&
                       !terms[0].tables->stage(0).pairs[parent].triangle.empty();
    if (alike && stage.groups[parent].sample_size() <= kMostAcrossLanes) {
      sum_across_lanes(batch, terms, parent);
    } else if (alike) {
      for (std::size_t lane = 0; lane < batch.lanes(); lane += kernels::kLaneGroup) {
        sum_eight_lanes(batch, terms, parent, lane);
      }
    } else {
      for (std::size_t lane = 0; lane < batch.lanes(); ++lane) {
        const std::size_t position = parent * batch.lanes() + lane;
        if (s > 0 && !batch.slots(s - 1).holds(position)) continue;
        sum_one_lane(batch, terms, parent, s == 0 ? parent : batch.slots(s - 1).units[position],
                     lane);
      }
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
  for (const auto& [out, size, share] : roundings_)
    clear_below(out.data(), size.data(), out.size(),
                [share = share](double terms) { return share * terms; });
  roundings_.clear();
}

}  // namespace jackpot
