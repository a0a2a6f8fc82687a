#include <algorithm>

#include "core/estimators/approximation.hpp"
#include "core/estimators/lonely.hpp"

namespace jackpot {
namespace {

/// With the units in frame order, SD1 is (1 - n / N) n / (2 (n - 1)) times the sum of
/// (e_k - e_(k-1))^2. SD2 also joins the last unit to the first, and drops n / (n - 1).
class SuccessiveDifference final : public Approximation {
 public:
  explicit SuccessiveDifference(const EstimatorContext& context)
      : Approximation(context), circular_(context.options.flag("circular", false)) {
    for (const Stage& stage : context.plan.design.stages) {
      std::vector<double>& scales = scales_.emplace_back();
      for (const Group& group : stage.groups) {
        const double n = group.n;
        const double ends = circular_ ? 1 : n / (n - 1);
        scales.push_back(n < 2 ? 0 : (1 - n / group.sampler_units()) * ends / 2);
      }
    }
  }

  LaneMatrix variances(const Units& units, const LaneMatrix& e) const override {
    Workspace& workspace = e.workspace();
    const LaneMatrix squares = workspace.filled(units.n.rows(), 0);
    const std::span<Entry> room = workspace.temporary().take<Entry>(e.rows());
    const auto& numbers = units.batch.slots(units.stage).units;
    for (std::size_t g = 0; g < squares.rows(); ++g) {
      for (std::size_t lane = 0; lane < e.lanes(); ++lane) {
        std::size_t n = 0;
        for (Index row = units.groups[g]; row < units.groups[g + 1]; ++row) {
          if (units.uncertain(row, lane) == 0) continue;
          room[n++] = {numbers[row * e.lanes() + lane], e(row, lane)};
        }
        if (n > 1) squares(g, lane) = squared_differences(room.first(n));
      }
    }
    return units.of_group(scales_[units.stage]) * squares;
  }

 private:
  struct Entry {
    Index unit;
    double e;
  };

  double squared_differences(std::span<Entry> entries) const {
    if (!std::ranges::is_sorted(entries, {}, &Entry::unit)) {
      std::ranges::sort(entries, {}, &Entry::unit);
    }
    double previous = circular_ ? entries.back().e : entries.front().e;
    double total = 0;
    for (const Entry& entry : entries) {
      total += (entry.e - previous) * (entry.e - previous);
      previous = entry.e;
    }
    return total;
  }

  bool circular_;
  /// By stage and group: the factor on its squared differences.
  std::vector<std::vector<double>> scales_;
};

}  // namespace

EstimatorMethod successive_difference_method() {
  return {
      .name = "successive-difference",
      .summary = "Squared differences of neighbours in frame order, for systematic samples",
      .designs = "fixed sizes without replacement, any strata and stages",
      .source = "SD1 and SD2 in the manual of R's svrep, after Ash (2014)",
      .options = {{"circular", "whether it also joins the last unit to the first (default false)",
                   ValueType::flag()},
                  removable_lonely_option()},
      .calibrates = true,
      .always_fpc = true,
      .make = make_estimator<SuccessiveDifference>};
}

}  // namespace jackpot
