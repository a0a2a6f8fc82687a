// The unbiased estimator of two phases. With e the expanded values of the second phase, and D and
// D' the 1 - pi_k pi_l / pi_kl of the first phase and of the second given the first, it is
//
//   the sum over pairs of (D + D' - D D') e_k e_l  =  the form of D  +  the sum of (1 - D) D' e_k
//   e_l.
//
// After calibration to the first phase, the linearised variable also has a part that all of the
// first phase gives. That joins e in the form of D alone.

#include <cmath>
#include <utility>

#include "core/base/interrupt.hpp"
#include "core/batch/fitted_procedure.hpp"
#include "core/estimators/forms/quadratic_form.hpp"
#include "core/estimators/phase_requirements.hpp"
#include "core/estimators/phases/element_pairs.hpp"

namespace jackpot {
namespace {

/// D' of the units that the second phase drew at random from one stratum.
class SecondPairs {
 public:
  SecondPairs(const SecondSample& sample, const SecondSample::Stratum& stratum, Scratch& scratch)
      : sample_(sample), stratum_(stratum), drawn_(scratch.take<Index>(stratum.uncertain.size())) {
    std::size_t count = 0;
    for (Index j = 0; j < drawn_.size(); ++j) {
      const SecondSample::Unit& own = sample.units()[stratum.uncertain[j]];
      spread_ += own.pi * (1 - own.pi);
      if (own.drawn) drawn_[count++] = j;
    }
    drawn_ = drawn_.first(count);
    if (!sample.phase().method->exact_joint) return;
    const std::unique_ptr<JointProbabilities> joint = stratum.sampler->joint();
    constant_ = joint->constant_d();
    if (constant_) return;
    joints_ = scratch.take<double>(count * count).data();
    joint->fill(drawn_, scratch, joints_);
  }

  std::size_t size() const { return drawn_.size(); }
  const SecondSample::Unit& unit(std::size_t i) const {
    return sample_.units()[stratum_.uncertain[drawn_[i]]];
  }
  bool are_independent() const { return constant_ == 0.0; }

  /// For j <= i. Without exact joint probabilities, it takes Hajek's.
  double operator()(std::size_t i, std::size_t j) const {
    if (i == j) return 1 - unit(i).pi;
    if (constant_) return *constant_;
    const double a = unit(i).pi;
    const double b = unit(j).pi;
    return 1 - (joints_ != nullptr ? a * b / joints_[i * size() + j]
                                   : 1 / (1 - (1 - a) * (1 - b) / spread_));
  }

 private:
  const SecondSample& sample_;
  const SecondSample::Stratum& stratum_;
  /// As the sampler numbers them.
  std::span<Index> drawn_;
  double spread_ = 0;
  std::optional<double> constant_;
  double* joints_ = nullptr;
};

/// A lonely unit's value stands for its whole stratum, so it is spread over the first phase's
/// units there. That leaves the stratum no variance in the second phase.
void spread_lonely_units(const SecondSample& phase, const FittedProcedure::Phases& values) {
  for (const SecondSample::Stratum& stratum : phase.strata()) {
    if (!phase.is_lonely(stratum)) continue;
    double total = 0;
    for (const Index u : stratum.uncertain) {
      for (const Index k : phase.elements(phase.units()[u]))
        total += std::exchange(values.second[k], 0);
    }
    for (const Index u : stratum.uncertain) {
      const SecondSample::Unit& unit = phase.units()[u];
      for (const Index k : phase.elements(unit)) values.first[k] += total * unit.pi / unit.count;
    }
  }
}

class TwoPhase final : public Estimator {
 public:
  explicit TwoPhase(const EstimatorContext& context) : form_(context, QuadraticForm::Kind::kHt) {
    const SamplerMethod& method = *context.plan.design.second_phase->method;
    if (!method.exact_joint && context.options.text("joint", "exact") != "hajek") {
      context.options.fail(
          "{} sampling, in the second phase, has no exact joint probabilities. Set "
          "\"joint\": \"hajek\"",
          method.name);
    }
  }

  void estimate(Batch& batch, const Output& output) const override {
    Workspace& workspace = batch.workspace();
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix whole = workspace.filled(batch.groups(batch.design().last()).back(), 0);
      for (std::size_t lane = 0; lane < batch.plan().counted_lanes(); ++lane) {
        if (!std::isfinite(batch.estimate(i)(0, lane))) continue;
        const Sample& sample = batch.sample(lane);
        const Scratch::Scope scope(workspace.temporary());
        const FittedProcedure::Phases values =
            sample.estimation->linearize_by_phase(i, allowance(), workspace.temporary());
        spread_lonely_units(*batch.second_phase(lane), values);
        for (std::size_t k = 0; k < values.first.size(); ++k)
          whole(sample.slots[k], lane) = values.first[k] + values.second[k];
      }
      form_.add(batch, whole, i, output);
    }
    for (std::size_t lane = 0; lane < batch.plan().counted_lanes(); ++lane) {
      if (batch.failure(lane) == Failure::kNone) add_second_phase(batch, lane, output);
    }
  }

 private:
  void add_second_phase(Batch& batch, std::size_t lane, const Output& output) const {
    const Sample& sample = batch.sample(lane);
    const SecondSample& phase = *batch.second_phase(lane);
    Scratch& scratch = *sample.scratch;
    const Scratch::Scope scope(scratch);
    const std::size_t count = output.variance.size();
    // By element, then by statistic.
    const std::span<double> e = scratch.filled(sample.elements() * count, 0.0);
    for (const std::size_t i : batch.each_statistic()) {
      if (!std::isfinite(sample.estimates[i])) continue;
      const auto second = sample.estimation->linearize_by_phase(i, allowance(), scratch).second;
      for (std::size_t k = 0; k < second.size(); ++k) e[k * count + i] = second[k];
    }
    const ElementPairs first_d(form_.tables(), sample);
    const std::span<double> sums = scratch.filled(count, 0.0);
    const auto add_pairs = [&](const auto& a, const auto& b, double second_d) {
      for (const Index k : phase.elements(a)) {
        for (const Index l : phase.elements(b)) {
          const double factor = (1 - first_d(k, l)) * second_d;
          for (std::size_t i = 0; i < count; ++i)
            sums[i] += factor * e[k * count + i] * e[l * count + i];
        }
      }
    };
    for (const SecondSample::Stratum& stratum : phase.strata()) {
      if (!stratum.sampler || phase.is_lonely(stratum)) continue;
      const Scratch::Scope own(scratch);
      const SecondPairs second_d(phase, stratum, scratch);
      for (std::size_t i = 0; i < second_d.size(); ++i) {
        throw_if_interrupted();
        add_pairs(second_d.unit(i), second_d.unit(i), second_d(i, i));
        for (std::size_t j = 0; j < i && !second_d.are_independent(); ++j)
          add_pairs(second_d.unit(i), second_d.unit(j), 2 * second_d(i, j));
      }
    }
    for (std::size_t i = 0; i < count; ++i) output.variance[i](0, lane) += sums[i];
  }

  QuadraticForm form_;
};

}  // namespace

EstimatorMethod two_phase_method() {
  return {.name = "two-phase",
          .summary = "Linearisation for two phases; unbiased for a total",
          .designs = "a second phase, after any first phase without replacement",
          .source = "twophase(method = \"full\") in R's survey",
          .options = {{"joint", "the joint inclusion probabilities",
                       ValueType::word({"exact", "hajek"})},
                      removable_lonely_option()},
          .calibrates = true,
          .always_fpc = true,
          .make =
              [](const EstimatorContext& context) {
                require_second_phase(context);
                if (context.plan.design.second_phase->method->is_systematic) {
                  context.warnings.add(context.options.place() +
                                       ": a systematic second phase never draws some pairs "
                                       "together, so no estimator is unbiased");
                }
                return make_estimator<TwoPhase>(context);
              },
          .two_phases = true};
}

}  // namespace jackpot
