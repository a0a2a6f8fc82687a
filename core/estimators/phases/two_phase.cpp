// The unbiased estimator of two phases. With e the expanded values of the second phase, and D and
// D' the 1 - pi_k pi_l / pi_kl of the first phase and of the second given the first, it is
//
//   the sum over pairs of (D + D' - D D') e_k e_l
//     = the quadratic form of D + the sum over pairs of (1 - D) D' e_k e_l.
//
// After calibration to the first phase, the linearised variable also has a part that all of the
// first phase gives. That part is added to e in the form of D, but not in the second sum.

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/base/interrupt.hpp"
#include "core/batch/fitted_procedure.hpp"
#include "core/estimators/design_warnings.hpp"
#include "core/estimators/forms/quadratic_form.hpp"
#include "core/estimators/phase_requirements.hpp"
#include "core/estimators/phases/first_pairs.hpp"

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
      hajek_d_ += own.pi * (1 - own.pi);
      if (own.drawn) drawn_[count++] = j;
    }
    drawn_ = drawn_.first(count);
    if (!sample.phase().method->exact_joint) return;
    const std::unique_ptr<JointProbabilities> joint = stratum.sampler->joint();
    if (const std::optional<double> d = joint->constant_d()) {
      is_constant_ = true;
      constant_ = *d;
      return;
    }
    joints_ = scratch.take<double>(count * count).data();
    joint->fill(drawn_, scratch, joints_);
  }

  std::size_t size() const { return drawn_.size(); }
  const SecondSample::Unit& unit(std::size_t i) const {
    return sample_.units()[stratum_.uncertain[drawn_[i]]];
  }
  /// Whether all pairs share one D', and that D'; else 0.
  bool is_constant() const { return is_constant_; }
  double constant() const { return constant_; }

  /// For j <= i. Without exact joint probabilities, it takes Hajek's.
  double operator()(std::size_t i, std::size_t j) const {
    if (i == j) return 1 - unit(i).pi;
    if (is_constant_) return constant_;
    const double a = unit(i).pi;
    const double b = unit(j).pi;
    return 1 - (joints_ != nullptr ? a * b / joints_[i * size() + j]
                                   : 1 / (1 - (1 - a) * (1 - b) / hajek_d_));
  }

 private:
  const SecondSample& sample_;
  const SecondSample::Stratum& stratum_;
  /// The drawn units, as the sampler numbers them.
  std::span<Index> drawn_;
  /// Hajek's d: the sum of pi (1 - pi) over the stratum's uncertain units.
  double hajek_d_ = 0;
  bool is_constant_ = false;
  double constant_ = 0;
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
      for (const std::size_t lane : batch.sampled_lanes()) {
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
    for (const std::size_t lane : batch.fitted_lanes()) add_second_phase(batch, lane, output);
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
    const FirstPairs first_d(form_.tables(), sample);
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
      // A constant D' multiplies one sum over the whole stratum, which has each unit's own pairs
      // too.
      const double shared = second_d.constant();
      const std::span<Index> drawn = scratch.take<Index>(sample.elements());
      auto end = drawn.begin();
      for (std::size_t i = 0; i < second_d.size(); ++i) {
        throw_if_interrupted();
        add_pairs(second_d.unit(i), second_d.unit(i), second_d(i, i) - shared);
        for (std::size_t j = 0; j < i && !second_d.is_constant(); ++j)
          add_pairs(second_d.unit(i), second_d.unit(j), 2 * second_d(i, j));
        end = std::ranges::copy(phase.elements(second_d.unit(i)), end).out;
      }
      if (shared == 0) continue;
      std::sort(drawn.begin(), end);
      first_d.add_form({drawn.begin(), end}, e, shared, sums, scratch);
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
                  warn(context,
                       "a systematic second phase never draws some pairs "
                       "together, so no estimator is unbiased");
                }
                return make_estimator<TwoPhase>(context);
              },
          .two_phases = true};
}

}  // namespace jackpot
