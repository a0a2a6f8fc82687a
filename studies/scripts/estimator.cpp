#include <algorithm>
#include <cmath>
#include <optional>

#include "core/batch/fitted_procedure.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/shared_options.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/columns.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/sample_joints.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// The matrix of a larger sample would pass the 2 GiB that a request may take.
constexpr Index kMostJointRows = 16'300;
/// The matrices that a thread holds at once, unless a single one is larger.
constexpr std::size_t kMostJointBytes = std::size_t{1} << 26;

/// A variance estimator that is a script's function of the whole sample and a statistic's
/// linearised variable.
class ScriptEstimator final : public Estimator {
 public:
  explicit ScriptEstimator(const EstimatorContext& context)
      : function_(find_function(context.options["function"], kEstimatorRole)),
        columns_(context.options, *context.population, function_),
        purpose_(context.purpose) {
    if (context.plan.design.second_phase)
      context.options.fail(
          "a function receives the first phase's probabilities only, so it cannot serve two "
          "phases");
    std::vector<Signature::Column> others = design_columns();
    others.push_back({".linearized", ColumnKind::kNumber});
    if (context.options.has("joint")) {
      if (context.options.text("data", "") == "frame")
        context.options["data"].fail("a pandas frame cannot hold the matrix .joint; leave it out");
      const Design& design = context.plan.design;
      if (const double rows = design.expected_size(design.last()); rows > kMostJointRows) {
        context.options["joint"].fail(
            "samples of {:.0f} rows pass the limit of {} for the matrix .joint. Leave \"joint\" "
            "out, or use the built-in \"linearization\", which needs no such matrix",
            rows, kMostJointRows);
      }
      joints_.emplace(context.plan.design, require_joints(context));
      others.push_back({".joint", ColumnKind::kMatrix});
    }
    signature_ = columns_.signature(others);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const std::size_t rows = batch.slots(batch.design().last()).units.size() / batch.lanes();
    const std::size_t together =
        joints_ ? std::max<std::size_t>(kMostJointBytes / (sizeof(double) * rows * rows + 1), 1)
                : batch.lanes();
    const std::size_t lanes = batch.sampled_lanes().size();
    for (std::size_t begin = 0; begin < lanes; begin += together) {
      const Scratch::Scope scope(batch.workspace().temporary());
      const std::vector<FunctionCall> samples =
          describe_samples(batch, begin, std::min(lanes, begin + together));
      for (const std::size_t i : batch.each_statistic()) {
        if (batch.plan().statistics[i].objection(VarianceApproach::kLinearized).empty())
          estimate_statistic(batch, i, samples, begin, output.variance[i]);
      }
    }
  }

 private:
  /// By lane, up to `end`: from `begin` on, a call that lacks only the linearised variable.
  std::vector<FunctionCall> describe_samples(Batch& batch, std::size_t begin,
                                             std::size_t end) const {
    Scratch& scratch = batch.workspace().temporary();
    const LaneStreams streams = batch.streams(purpose_);
    std::vector<FunctionCall> calls(end);
    for (const std::size_t lane : batch.fitted_lanes()) {
      if (lane < begin || lane >= end || !Focus::covers(lane)) continue;
      const Sample& sample = batch.sample(lane);
      const Elements& elements = batch.elements(lane);
      const auto multipliers = sample.estimation != nullptr ? sample.estimation->multipliers()
                                                            : std::span<const double>();
      const ElementDesign design(elements, scratch);
      const std::span<const void*> columns =
          sample_columns(columns_, elements, multipliers, design, elements.positions,
                         signature_.columns.size(), scratch);
      if (joints_) columns.back() = joints_->matrix(sample, design.pi, scratch).data();
      Stream stream = streams.get(lane);
      calls[lane] = {batch.first_replicate() + lane + 1, draw_seed(stream),
                     static_cast<Index>(sample.elements()), columns};
    }
    return calls;
  }

  void estimate_statistic(Batch& batch, std::size_t statistic,
                          const std::vector<FunctionCall>& samples, std::size_t begin,
                          const LaneMatrix& variance) const {
    Scratch& scratch = batch.workspace().temporary();
    const LaneMatrix weighted = batch.linearized(statistic, batch.design().last());
    std::vector<FunctionCall> calls;
    for (std::size_t lane = begin; lane < samples.size(); ++lane) {
      variance(0, lane) = NAN;
      if (!Focus::covers(lane) || !std::isfinite(batch.estimate(statistic)(0, lane))) continue;
      const Sample& sample = batch.sample(lane);
      const std::span<double> linearized = scratch.take<double>(sample.elements());
      for (std::size_t k = 0; k < linearized.size(); ++k)
        linearized[k] = weighted(sample.slots[k], lane) / sample.weights[k];
      const std::span<const void*> columns = scratch.take<const void*>(signature_.columns.size());
      std::ranges::copy(samples[lane].columns, columns.begin());
      columns[columns_.all().size() + kDesignColumns] = linearized.data();
      calls.emplace_back(samples[lane]).columns = columns;
    }
    function_.call(signature_, calls, UserFunction::Use::kSample,
                   [&](std::size_t i, const CallResult& result) {
                     const std::size_t lane = calls[i].replicate - 1 - batch.first_replicate();
                     if (!result.values.empty()) variance(0, lane) = result.values[0];
                   });
  }

  UserFunction& function_;
  ScriptColumns columns_;
  std::uint64_t purpose_;
  std::optional<SampleJoints> joints_;
  Signature signature_;
};

}  // namespace

EstimatorMethod script_estimator_method() {
  std::vector<Option> options = function_options(ValueType::Reads::kFrame);
  options.push_back(joint_option());
  options.back().type = options.back().type.without_default();
  return {.name = "function",
          .summary = "A script's function of the sample and the linearised variable",
          .designs = "any",
          .source = "the script",
          .options = options,
          .calibrates = true,
          .make = make_estimator<ScriptEstimator>,
          .is_opaque = true};
}

}  // namespace jackpot
