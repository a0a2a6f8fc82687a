#include "compat/release_0_1.hpp"

#include "core/estimators/resampling/pools.hpp"
#include "core/measures/delta_method.hpp"
#include "core/population/categories.hpp"
#include "core/population/formats/r_plain.hpp"
#include "core/population/generate.hpp"
#include "studies/engine/scheduler.hpp"
#include "studies/storage/compatibility.hpp"

namespace jackpot {

static_assert(kMixedOrigin == kSeveralPrograms);

LaneMatrix draw_all_but_one(const Pools& stage, Stream& stream, Workspace& workspace) {
  const LaneMatrix counts = workspace.filled(stage.units(), 0);
  Scratch& scratch = workspace.temporary();
  draw_rescaled(stage, {scratch.filled(stage.units(), 0.0), scratch.filled(stage.units(), 1.0)}, {},
                stream, counts);
  return counts;
}

Table generate_table(const Settings& settings) {
  return generate_table(settings, evaluate_as_written);
}

Categories categorise(const Table& table, const std::string& name, std::string_view place) {
  return categorise(table, Expression{Expression::Kind::kColumn, 0, name, {}}, place);
}

double watched_se(const Outline& outline, const Precision& precision, const Tally& tally) {
  return WatchedMeasures(outline, precision, tally).largest_se;
}

void warn_of_origin(Outline& outline) { warn_of_other_program(outline); }

std::string formats::plain_r_workspace(std::string_view bytes, const std::string& file) {
  return plain_r_workspace(bytes, file, {});
}

// Members of the engine's classes that it no longer calls.

void Sample::evaluate(std::span<const double> totals, std::span<double> out) const {
  for (std::size_t i = 0; i < out.size(); ++i) {
    if (!plan->statistics[i].is_plain()) {
      throw InputError(
          "an estimator works on the whole sample's totals, which do not give a statistic with "
          "\"by\" or one that is no function of totals. It should call reweight_psus() instead");
    }
    out[i] = plan->statistics[i].evaluate(totals, *scratch);
  }
}

Figure DeltaMethod::cv() const {
  return coefficient_of_variation(
      {estimate_.weight, 0, 0, {estimate_.sums[0], estimate_.sums[1], estimate_.sums[2]}},
      estimate_.mean_x, v_);
}

double Scheduler::progress() const { return progress(Pace()); }

}  // namespace jackpot
