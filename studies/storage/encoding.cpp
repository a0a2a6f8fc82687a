#include "studies/storage/encoding.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "core/base/error.hpp"
#include "studies/study/outline.hpp"

namespace jackpot {
namespace {

static_assert(std::endian::native == std::endian::little);

/// Lists a tally's numbers once, for writing and for reading.
template <class Code>
struct TallyFields {
  Code& code;
  const MeasureLayout& layout;
  bool format_one = false;

  /// A small number or a flag, as a real.
  template <class Small>
  void small(Small& value) const {
    double real = value;
    code(real);
    if constexpr (!std::is_const_v<Small>) {
      if (!(std::abs(real) <= 1100)) throw InputError("a unit or a flag is out of range");
      value = static_cast<Small>(real);
    }
  }

  void moments(auto& m) const {
    code(m.weight);
    code(m.mean_x);
    code(m.mean_y);
    for (auto& sum : m.sums) code(sum);
    if (format_one) return;
    for (auto* range : {&m.range_x, &m.range_y}) {
      code(range->least);
      code(range->most);
      small(range->exponent);
    }
  }

  void failures(auto& tally) const {
    code(tally.weight);
    for (auto& cause : tally.causes) {
      code(cause.count);
      for (std::size_t i = 0; i < cause.first.size() && i < cause.count; ++i) code(cause.first[i]);
    }
  }

  void variance(auto& tally) const {
    moments(tally.variance);
    moments(tally.interval);
    for (auto& weight : tally.outcomes) code(weight);
    for (auto& weight : tally.events) code(weight);
    failures(tally.failures);
    for (std::size_t i = 0; layout.reference && i < tally.paired.size(); ++i)
      moments(tally.paired[i]);
    if (!format_one) small(tally.skipped);
    if (!layout.own_replicates.empty()) code(tally.drawn);
  }

  /// A flag, and then moments of this many `variables` if it is set, or of none.
  template <class Moments>
  void folds(Moments& m, std::size_t variables) const {
    bool is_kept = m.variables > 0;
    small(is_kept);
    if constexpr (!std::is_const_v<Moments>) m = FoldMoments::of_none(is_kept ? variables : 0);
    for (auto& number : m.numbers) code(number);
  }

  void controls(auto& tally) const {
    folds(tally.point, kControls + ControlTally::kPointVariables);
    folds(tally.rival, 2 * kControls + ControlTally::kRivalVariables);
    for (auto& own : tally.own) folds(own, kControls + ControlTally::kOwnVariables);
    for (auto& paired : tally.paired) folds(paired, kControls + ControlTally::kPairedVariables);
  }

  template <class Groups>
  void groups(Groups& all) const {
    bool are_kept = !all.empty();
    small(are_kept);
    if constexpr (!std::is_const_v<Groups>) {
      if (!are_kept) all.clear();
    }
    for (auto& each : all) {
      code(each.centre);
      for (auto& sum : each.sums) code(sum);
    }
  }

  /// The length of a list, which is at most `most`.
  template <class List>
  void length(List& list, std::size_t most) const {
    std::uint64_t size = list.size();
    code(size);
    if constexpr (!std::is_const_v<List>) {
      if (size > most) throw InputError("a list is too long");
      list.resize(size);
    }
  }

  void domain_sums(auto& sums) const {
    if (!layout.further.domain_means) return;
    length(sums.groups, DomainSums::kGroups);
    for (auto& group : sums.groups) {
      for (auto& sum : group) code(sum);
    }
  }

  void further(auto& tally) const {
    for (auto& point : tally.points) {
      if (layout.further.mae) moments(point.absolute_error);
      domain_sums(point.sums);
    }
    for (auto& own : tally.variances) {
      code(own.limits_alone);
      code(own.without_precision);
      code(own.tests);
      code(own.tested);
      code(own.rejected);
      domain_sums(own.sums);
      if (!layout.further.variance_mae) continue;
      code(own.absolute_errors.shift);
      if (own.absolute_errors.shift >= 64) throw InputError("a unit or a flag is out of range");
      length(own.absolute_errors.bins, AbsoluteErrors::kMostBins);
      for (auto& bin : own.absolute_errors.bins) {
        code(bin.key);
        for (auto& sum : bin.sums) code(sum);
      }
    }
  }

  void subset(auto& tally) const {
    code(tally.replicates);
    moments(tally.size);
    for (auto& point : tally.points) {
      moments(point.estimate);
      failures(point.failures);
      if (!format_one) code(point.rounding);
    }
    for (auto& each : tally.variances) variance(each);
    if (format_one) return;
    for (auto& each : tally.truths) moments(each);
    for (auto& each : tally.rivals) moments(each);
    for (auto& part : tally.parts) {
      code(part.replicates);
      moments(part.size);
    }
    for (auto& each : tally.sample_measures) moments(each);
    for (auto& each : tally.controls) controls(each);
    groups(tally.groups);
    further(tally.further);
  }
};

/// Format 1 kept no ranges or groups, and split all statistics alike. A standard deviation to each
/// side of the mean gives the moments' unit, and raises no caution.
void complete_format_one(SubsetTally& subset) {
  const auto complete = [](CoMoments& m) {
    if (!(m.weight > 0)) return;
    const double x = std::sqrt(m.central(2, 0));
    const double y = std::sqrt(m.central(0, 2));
    m.range_x = {m.mean_x - x, m.mean_x + x};
    m.range_y = {m.mean_y - y, m.mean_y + y};
  };
  complete(subset.size);
  for (PointTally& point : subset.points) {
    complete(point.estimate);
    // Nor did it keep the terms of an estimate, so the estimate has to stand for them.
    point.rounding = 1e-14 * std::abs(point.estimate.mean_x);
  }
  for (VarianceTally& tally : subset.variances) {
    complete(tally.variance);
    complete(tally.interval);
    std::ranges::for_each(tally.paired, complete);
  }
  subset.groups.clear();
  std::ranges::fill(subset.parts, SubsetTally::Samples{subset.replicates, subset.size});
}

/// Whether no count or weight passes the number of replicates. Sums of probabilities may round up.
bool is_plausible(const SubsetTally& subset, std::uint64_t replicates) {
  const auto weighs = [&](const CoMoments& moments) {
    return moments.weight >= 0 && moments.weight <= replicates + 0.5;
  };
  const auto counts = [&](const FailureTally& failures) {
    return std::ranges::all_of(failures.causes, [&](const FailureTally::Cause& cause) {
      return cause.count <= replicates;
    });
  };
  return replicates <= kMostReplicates && subset.replicates <= replicates && weighs(subset.size) &&
         std::ranges::all_of(subset.rivals, weighs) &&
         std::ranges::all_of(subset.sample_measures, weighs) &&
         std::ranges::all_of(subset.points,
                             [&](const PointTally& point) {
                               return weighs(point.estimate) && counts(point.failures);
                             }) &&
         std::ranges::all_of(subset.variances, [&](const VarianceTally& tally) {
           return weighs(tally.variance) && weighs(tally.interval) && counts(tally.failures) &&
                  tally.drawn <= replicates && tally.failures.weight >= 0 &&
                  tally.failures.weight <= replicates + 0.5 &&
                  std::ranges::all_of(tally.paired, weighs);
         });
}

}  // namespace

void Encoder::operator()(std::uint64_t number) {
  bytes_.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void Encoder::operator()(double number) { (*this)(std::bit_cast<std::uint64_t>(number)); }

void Encoder::text(std::string_view text) {
  (*this)(std::uint64_t{text.size()});
  bytes_ += text;
}

void Encoder::block_tallies(const BlockTallies& tallies, const MeasureLayout& layout) {
  const auto add = [&](std::uint64_t first_block, std::uint64_t blocks, const Tally& tally) {
    (*this)(first_block);
    (*this)(blocks);
    for (const SubsetTally& subset : tally.subsets)
      TallyFields<Encoder>{*this, layout}.subset(subset);
  };
  const std::optional<BlockTallies::Tail>& tail = tallies.tail();
  (*this)(std::uint64_t{tallies.trees().size() + (tail ? 1 : 0)});
  for (const auto& [first_block, tree] : tallies.trees()) add(first_block, tree.blocks, tree.tally);
  if (tail) add(tail->block, 1, tail->tally);
}

Decoder Decoder::of_format_one(std::string_view bytes) {
  Decoder decoder(bytes);
  decoder.format_one_ = true;
  return decoder;
}

std::string_view Decoder::take(std::uint64_t count) {
  if (count > bytes_.size()) throw InputError("it ends too soon");
  const std::string_view taken = bytes_.substr(0, count);
  bytes_.remove_prefix(count);
  return taken;
}

std::uint64_t Decoder::whole() {
  std::uint64_t number = 0;
  std::memcpy(&number, take(sizeof number).data(), sizeof number);
  return number;
}

double Decoder::real() { return std::bit_cast<double>(whole()); }

std::string Decoder::text() { return std::string(take(whole())); }

Tally Decoder::tally(const MeasureLayout& layout) {
  const std::size_t cells = layout.statistics() * (layout.estimators() + 1);
  if (cells * sizeof CoMoments::sums > bytes_.size()) throw InputError("it ends too soon");
  Tally tally = Tally::empty(layout);
  for (SubsetTally& subset : tally.subsets) {
    TallyFields<Decoder>{*this, layout, format_one_}.subset(subset);
    if (format_one_) complete_format_one(subset);
    if (!is_plausible(subset, tally.replicates())) throw InputError("its counts are out of range");
  }
  return tally;
}

BlockTallies Decoder::block_tallies(const MeasureLayout& layout, std::uint64_t block) {
  return block_tallies(layout, Blocking{block});
}

BlockTallies Decoder::block_tallies(const MeasureLayout& layout, Blocking blocking) {
  BlockTallies tallies;
  std::uint64_t end = 0;
  for (std::uint64_t parts = whole(); parts > 0; --parts) {
    const std::uint64_t first_block = whole();
    const std::uint64_t blocks = whole();
    Tally part = tally(layout);
    const std::uint64_t most = blocking.blocks_for(kMostReplicates);
    if (first_block > most || blocks > most) throw InputError("its blocks are out of order");
    const std::uint64_t full =
        blocking.first_of(first_block + blocks) - blocking.first_of(first_block);
    const bool is_tail =
        parts == 1 && blocks == 1 && part.replicates() > 0 && part.replicates() < full;
    if (first_block < end || !std::has_single_bit(blocks) || first_block % blocks != 0 ||
        (!is_tail && part.replicates() != full)) {
      throw InputError("its blocks are out of order");
    }
    end = first_block + blocks;
    if (is_tail) {
      tallies.set_tail(BlockTallies::Tail{first_block, std::move(part)});
    } else {
      tallies.add(first_block, {blocks, std::move(part)});
    }
  }
  return tallies;
}

}  // namespace jackpot
