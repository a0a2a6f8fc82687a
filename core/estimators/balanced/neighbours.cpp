// Two estimators for spread samples, which compare each unit with its nearest sampled neighbours.

#include <algorithm>

#include "core/design/point_tree.hpp"
#include "core/estimators/balanced/deville_tille.hpp"
#include "core/estimators/lonely.hpp"
#include "core/sample/elements.hpp"

namespace jackpot {
namespace {

/// For each unit, the positions of its neighbours among the units.
using Neighbourhoods = std::span<const std::span<const Index>>;

Neighbourhoods find_neighbourhoods(const Coordinates& coordinates, std::span<const Index> units,
                                   Index count, Scratch& scratch) {
  const std::span<Index> order = scratch.take<Index>(units.size());
  const PointTree tree(
      coordinates, units, order,
      scratch.take<double>(PointTree::room_for(units.size(), coordinates.dimensions())));
  const PointTree::Presence all(tree, scratch);
  auto* const room = scratch.take<PointTree::Neighbour>(units.size()).data();
  const auto neighbourhoods = scratch.take<std::span<const Index>>(units.size());
  for (Index point = 0; point < units.size(); ++point) {
    const auto found = tree.neighbours(point, count, all, room);
    const std::span<Index> own = scratch.take<Index>(found.size());
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = order[found[i].point];
    neighbourhoods[order[point]] = own;
  }
  return neighbourhoods;
}

/// Half the sum of (e_k - e_l)^2, where l is nearest to k; the mean over any that tie.
class NeighbourDifferences final : public GroupFormula {
 public:
  explicit NeighbourDifferences(Neighbourhoods near) : near_(near) {}

  double variance(std::span<double> e) const override {
    double total = 0;
    for (std::size_t k = 0; k < e.size(); ++k) {
      double squares = 0;
      for (const Index l : near_[k]) squares += (e[k] - e[l]) * (e[k] - e[l]);
      total += squares / near_[k].size();
    }
    return total / 2;
  }

 private:
  Neighbourhoods near_;
};

/// The sum of m / (m - 1) (e_k - mean)^2, where the mean is over m units: k and its neighbours.
class LocalDeviations final : public GroupFormula {
 public:
  explicit LocalDeviations(Neighbourhoods near) : near_(near) {}

  double variance(std::span<double> e) const override {
    double total = 0;
    for (std::size_t k = 0; k < e.size(); ++k) {
      const double m = near_[k].size() + 1;
      double deviation = 0;
      for (const Index l : near_[k]) deviation += e[k] - e[l];
      deviation /= m;
      total += m / (m - 1) * deviation * deviation;
    }
    return total;
  }

 private:
  Neighbourhoods near_;
};

bool lacks_coordinates(const Stage& stage) { return stage.coordinates.empty(); }

/// A stage without coordinates takes Deville and Tillé's formula.
template <class Formula>
class NeighbourEstimator final : public GroupwiseEstimator {
 public:
  NeighbourEstimator(const EstimatorContext& context, Index neighbours)
      : GroupwiseEstimator(context, lacks_coordinates), neighbours_(neighbours) {
    if (std::ranges::all_of(context.plan.design.stages, lacks_coordinates)) {
      context.options.fail("{} needs a stage with \"coordinates\"",
                           context.options["method"].text());
    }
  }

  const GroupFormula& prepare(const Stage& stage, std::span<const Index> units,
                              Scratch& scratch) const override {
    if (lacks_coordinates(stage)) return balanced_residuals(stage, units, scratch);
    return Memory{scratch, scratch}.make<Formula>(
        find_neighbourhoods(stage.coordinates, units, neighbours_, scratch));
  }

 private:
  Index neighbours_;
};

constexpr const char* kSpreadDesigns =
    "fixed sizes without replacement, any strata and stages, one of them with \"coordinates\"";

}  // namespace

EstimatorMethod nearest_neighbour_method() {
  return {.name = "nearest-neighbour",
          .summary = "For spread samples: squared differences from the nearest sampled neighbour",
          .designs = kSpreadDesigns,
          .source = "v_SB in Jauslin and Tillé's SpatialSpreadSimulation",
          .options = {removable_lonely_option()},
          .calibrates = true,
          .make = [](const EstimatorContext& context) -> std::unique_ptr<Estimator> {
            return std::make_unique<NeighbourEstimator<NeighbourDifferences>>(context, 1);
          },
          .sets_certain_aside = true};
}

EstimatorMethod local_mean_method() {
  return {.name = "local-mean",
          .summary = "For spread samples: squared deviations from the mean of each neighbourhood",
          .designs = kSpreadDesigns,
          .source = "vsb in R's BalancedSampling, after Grafström and Schelin (2014)",
          .options = {{"neighbours", "how many join a unit in its mean (default 3)",
                       ValueType::whole(1, 1000)},
                      removable_lonely_option()},
          .calibrates = true,
          .make = [](const EstimatorContext& context) -> std::unique_ptr<Estimator> {
            return std::make_unique<NeighbourEstimator<LocalDeviations>>(
                context, context.options.number("neighbours", 3));
          },
          .sets_certain_aside = true};
}

}  // namespace jackpot
