#include "core/steps/calibration/diagnosis.hpp"

#include <cmath>

namespace jackpot {

std::string diagnose(const LaneEquations& equations, Failure failure, std::span<const double> f,
                     Scratch& scratch) {
  if (failure == Failure::kNoRespondents) return "nobody responded";
  const SampleCells& cells = equations.cells;
  const CalibrationModel& model = cells.model;
  const std::span<const EightLanes> targets = equations.targets(scratch);
  const auto totals_under = [&](auto factor) {
    double* const masses = cells.z.by_cell(1, scratch);
    for (std::size_t c = 0; c < cells.size(); ++c) masses[c] = equations.mass[c] * factor(c);
    const std::span<EightLanes> sums = scratch.take<EightLanes>(targets.size());
    cells.z.totals(1, masses, sums.data(), scratch);
    return sums;
  };
  const std::span<const EightLanes> totals = totals_under([](std::size_t) { return 1.0; });
  const std::span<const EightLanes> last_tried = totals_under([&](std::size_t c) { return f[c]; });

  for (std::size_t j = 0; j < cells.z.indicators.columns; ++j) {
    if (targets[j][0] == 0) continue;
    if (totals[j][0] == 0) {
      return fmt::format("no respondent has {}. Merge small categories, or draw more",
                         model.z().name(j));
    }
    const double needed = targets[j][0] / totals[j][0];
    if (failure == Failure::kSingular || (needed > model.adjustment().bound(false) - 1e-9 &&
                                          needed < model.adjustment().bound(true) + 1e-9)) {
      continue;
    }
    return fmt::format("{} needs its weights multiplied by {:.3g}, but the factors must lie {}",
                       model.z().name(j), needed, model.bounds());
  }

  std::size_t worst = 0;
  const auto miss = [&](std::size_t j) {
    return std::pow(targets[j][0] - last_tried[j][0], 2) * model.z().inverse_squares()[j];
  };
  for (std::size_t j = 0; j < totals.size(); ++j) worst = miss(j) > miss(worst) ? j : worst;
  if (failure == Failure::kSingular || model.bounds().empty()) {
    return fmt::format(
        "among the respondents some variables are combinations of others, so the target of {} "
        "cannot be met with the rest. Use fewer variables, or draw more",
        model.z().name(worst));
  }
  return fmt::format("no factors {} were found that meet the target of {} with the rest",
                     model.bounds(), model.z().name(worst));
}

}  // namespace jackpot
