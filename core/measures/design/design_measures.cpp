#include "core/measures/design/design_measures.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/interrupt.hpp"
#include "core/design/point_tree.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostDesignMeasures = 1000;

/// The units `first` to `end` of a stage, and those of them that a sample holds.
struct DrawnFrom {
  Index first;
  Index end;
  /// The inverse of the chance that the sample reaches them.
  double weight;
  std::span<const Index> drawn;
};

/// Visits what stage s drew from: at the first stage the whole frame, across its strata, and at a
/// later one each sampled cluster.
template <class Visit>
void for_each_frame(Batch& batch, std::size_t s, std::size_t lane, Visit visit) {
  const Design& design = batch.design();
  const Stage& stage = design.stages[s];
  const Sample& sample = batch.sample(lane);
  const Sample::Level& level = sample.stages[s];
  if (s == 0) return visit(DrawnFrom{0, stage.units(), 1, level.units});
  const bool stratified = design.stages[s - 1].stratifies;
  const std::size_t above = s - (stratified ? 2 : 1);
  for (Index parent = 0; parent < sample.stages[above].units.size(); ++parent) {
    const Index cluster = sample.stages[above].units[parent];
    const auto group = [&](Index k) { return stratified ? design.stages[s - 1].first[k] : k; };
    const auto start = [&](Index j) {
      return level.groups[stratified ? sample.stages[s - 1].groups[j] : j];
    };
    visit(DrawnFrom{stage.first[group(cluster)], stage.first[group(cluster + 1)],
                    1 / design.stages[above].overall_pi[cluster],
                    level.units.subspan(start(parent), start(parent + 1) - start(parent))});
  }
}

/// For each variable, 100 |estimated total - total| / the total of |x|. At a later stage the totals
/// are those that the sampled clusters estimate, leaving out the earlier stages' error.
void write_imbalances(Batch& batch, std::size_t s, std::size_t lane, const LaneMatrix& out) {
  const Stage& stage = batch.design().stages[s];
  Scratch& scratch = batch.workspace().temporary();
  const Scratch::Scope scope(scratch);
  const std::span<double> errors = scratch.filled(out.rows(), 0.0);
  const std::span<double> sizes = scratch.filled(out.rows(), 0.0);
  for_each_frame(batch, s, lane, [&](const DrawnFrom& frame) {
    for (Index k = frame.first; k < frame.end; ++k) {
      for (const auto& [variable, x] : stage.balance.of(k)) {
        errors[variable] -= frame.weight * x;
        sizes[variable] += frame.weight * std::abs(x);
      }
    }
    for (const Index k : frame.drawn) {
      for (const auto& [variable, x] : stage.balance.of(k))
        errors[variable] += x / stage.overall_pi[k];
    }
  });
  for (std::size_t j = 0; j < out.rows(); ++j) {
    const double share = std::abs(errors[j]) / sizes[j];
    out(j, lane) = share < 1e-12 ? 0 : 100 * share;
  }
}

/// Stevens and Olsen (2004): the mean of (v - 1)^2, where v is the sum of pi over the units that
/// are nearest to a sampled one. Those that tie share a unit equally.
double voronoi_spread(Batch& batch, std::size_t s, std::size_t lane) {
  const Stage& stage = batch.design().stages[s];
  Scratch& scratch = batch.workspace().temporary();
  double squares = 0;
  double count = 0;
  for_each_frame(batch, s, lane, [&](const DrawnFrom& frame) {
    const std::size_t n = frame.drawn.size();
    if (n == 0) return;
    const Scratch::Scope scope(scratch);
    const PointTree tree(
        stage.coordinates, frame.drawn, scratch.take<Index>(n),
        scratch.take<double>(PointTree::room_for(n, stage.coordinates.dimensions())));
    const PointTree::Presence all(tree, scratch);
    auto* const room = scratch.take<PointTree::Neighbour>(n).data();
    const std::span<double> v = scratch.filled(n, 0.0);
    for (Index k = frame.first; k < frame.end; ++k) {
      const auto nearest = tree.nearest_to(stage.coordinates.of(k), all, room);
      for (const auto& tied : nearest) v[tied.point] += stage.pi[k] / nearest.size();
    }
    for (const double sum : v) squares += (sum - 1) * (sum - 1);
    count += n;
  });
  return squares / count;
}

}  // namespace

DesignMeasures::DesignMeasures(const Settings& study, const Design& design) {
  if (!study.has("design_measures")) return;
  for (const Settings& item : study["design_measures"].items())
    (item.choice({"imbalance", "spread"}) == "spread" ? spread_ : imbalance_) = true;
  for (std::size_t s = 0; s < design.stages.size(); ++s) {
    const Stage& stage = design.stages[s];
    const std::string later = s == 0 ? "" : fmt::format("stage{}", design.stage_number(s));
    for (std::size_t j = 0; imbalance_ && j < stage.balance.names.size(); ++j)
      names_.push_back(
          fmt::format("imbalance({}{}{})", later, s == 0 ? "" : ": ", stage.balance.names[j]));
    if (spread_ && !stage.coordinates.empty())
      names_.push_back(s == 0 ? "spread" : fmt::format("spread({})", later));
  }
  if (names_.size() > kMostDesignMeasures) {
    study["design_measures"].fail("with each category there are {} of them, above the limit of {}",
                                  names_.size(), kMostDesignMeasures);
  }
}

LaneMatrix DesignMeasures::of(Batch& batch) const {
  const std::vector<Stage>& stages = batch.design().stages;
  const LaneMatrix out = batch.workspace().filled(names_.size(), NAN);
  for (const std::size_t lane : batch.sampled_lanes()) {
    throw_if_interrupted();
    for (std::size_t s = 0, row = 0; s < stages.size(); ++s) {
      const std::size_t end = row + (imbalance_ ? stages[s].balance.names.size() : 0);
      if (end > row) write_imbalances(batch, s, lane, out.slice(row, end));
      row = end;
      if (spread_ && !stages[s].coordinates.empty())
        out(row++, lane) = voronoi_spread(batch, s, lane);
    }
  }
  return out;
}

void require_design_measures(const Settings& study, const std::vector<std::string>& names) {
  if (!study.has("design_measures")) return;
  for (const std::string& kind : study["design_measures"].texts()) {
    if (std::ranges::any_of(names, [&](const std::string& name) { return name.starts_with(kind); }))
      continue;
    study["design_measures"].fail("\"{}\" needs a stage with \"{}\"", kind,
                                  kind == "spread" ? "coordinates" : "balance");
  }
}

bool is_design_measure(std::string_view measure) {
  return measure.starts_with("imbalance(") || measure.starts_with("spread");
}

}  // namespace jackpot
