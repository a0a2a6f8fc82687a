// The step `propensity`: respondents' weights are divided by their fitted chance of responding, or
// by the response rate in a class of it.

#include <algorithm>
#include <optional>

#include "core/steps/by_lane.hpp"
#include "core/steps/propensity/response_classes.hpp"
#include "core/steps/propensity/response_model.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

/// A fitted chance below this is on its way to 0: no respondent stands for such a row.
constexpr double kLeastChance = 1e-7;

struct PropensityRule {
  CalibrationModel model;
  bool weighted;
  /// 0 for none.
  std::size_t classes;
};

std::span<const double> case_weights(const PropensityRule& rule, const Elements& elements,
                                     std::span<const double> incoming, Scratch& scratch) {
  if (!rule.weighted) return elements.counts(scratch);
  const std::span<double> out = scratch.take<double>(elements.size());
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = elements.weights[k] * incoming[k];
  return out;
}

class FittedPropensity final : public FittedStep {
 public:
  FittedPropensity(const PropensityRule& rule, const Elements& elements,
                   std::span<const double> incoming, Memory memory)
      : rule_(rule),
        elements_(elements),
        model_(rule.model, elements, case_weights(rule, elements, incoming, memory.temporary),
               memory) {
    const std::span<double> out = memory.kept.take<double>(incoming.size());
    std::ranges::copy(incoming, out.begin());
    multipliers = out;
    reads_counts = true;
    failure = std::ranges::count(elements.responds, 1.0) == 0 ? Failure::kNoRespondents
                                                              : model_.failure();
    if (failure != Failure::kNone) return;
    if (rule.classes > 0) {
      classes_.emplace(rule.classes, elements, model_.cell_of(), model_.chances(), incoming,
                       elements.counts(memory.temporary), memory);
    }
    failure = classes_ ? classes_->adjust(elements, out) : divide(model_.chances(), out);
  }

  void repeat(ReplicateWeights& weights) const override {
    Scratch& scratch = weights.scratch();
    const std::span<const EightLanes> refitted = model_.refit(weights, rule_.weighted);
    repeat_by_lane(weights,
                   [&](std::size_t lane, std::span<double> own, std::span<const double> counts) {
                     const std::span<double> chances = scratch.take<double>(refitted.size());
                     for (std::size_t c = 0; c < chances.size(); ++c)
                       chances[c] = refitted[c][lane];
                     if (!classes_) return divide(chances, own);
                     return ResponseClasses(rule_.classes, elements_, model_.cell_of(), chances,
                                            own, counts, {scratch, scratch})
                         .adjust(elements_, own);
                   });
  }

  void pull_back(std::span<double> slopes, std::span<double> direct,
                 Scratch& scratch) const override {
    const Scratch::Scope scope(scratch);
    classes_ ? pull_through_classes(slopes, scratch) : pull_through_model(slopes, direct, scratch);
  }

  std::string explain(Scratch& /*scratch*/) const override {
    if (failure == Failure::kNoRespondents) return "no sampled row responded";
    if (model_.failure() != Failure::kNone) return "the model of responding has no solution";
    return classes_ ? "a class of the fitted chances has no respondent; try fewer classes"
                    : "some sampled rows have a fitted chance of 0, as in a category with no "
                      "respondent; try fewer variables";
  }

 private:
  Failure divide(std::span<const double> chances, std::span<double> own) const {
    Failure cause = Failure::kNone;
    for (std::size_t k = 0; k < own.size(); ++k) {
      const double chance = chances[model_.cell_of()[k]];
      if (own[k] != 0 && chance < kLeastChance) cause = Failure::kSingular;
      if (elements_.responds[k] != 0 && own[k] != 0) own[k] /= chance;
    }
    return cause;
  }

  void pull_through_model(std::span<double> slopes, std::span<double> direct,
                          Scratch& scratch) const {
    const std::span<const double> chances = model_.chances();
    const std::span<double> by_chance = scratch.filled(chances.size(), 0.0);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      if (elements_.responds[k] == 0) continue;
      const Index c = model_.cell_of()[k];
      slopes[k] /= chances[c];
      by_chance[c] -= slopes[k] * multipliers[k];
    }
    const std::span<const double> by_case = model_.pull_back(by_chance, scratch);
    for (std::size_t k = 0; k < slopes.size(); ++k)
      rule_.weighted ? slopes[k] += elements_.weights[k] * by_case[k] : direct[k] += by_case[k];
  }

  /// A small change in the weights moves no row to another class.
  void pull_through_classes(std::span<double> slopes, Scratch& scratch) const {
    const ResponseClasses& classes = *classes_;
    const std::span<double> means = scratch.filled(rule_.classes, 0.0);
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const Index own = classes.of_element[k];
      if (classes.sampled[own] != 0)
        means[own] += elements_.responds[k] * slopes[k] * multipliers[k] / classes.sampled[own];
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const Index own = classes.of_element[k];
      const double explained = elements_.weights[k] * means[own];
      if (elements_.responds[k] != 0 && classes.responding[own] != 0)
        slopes[k] = (slopes[k] - explained) * classes.sampled[own] / classes.responding[own];
      slopes[k] += explained;
    }
  }

  const PropensityRule& rule_;
  const Elements& elements_;
  ResponseModel model_;
  std::optional<ResponseClasses> classes_;
};

class Propensity final : public Step {
 public:
  explicit Propensity(const StepContext& context)
      : rule_{CalibrationModel::logistic(context.options["variables"], context.population,
                                         context.warnings),
              context.options.flag("weighted", true),
              static_cast<std::size_t>(context.options.number("classes", 0))} {
    const Settings& study = context.study;
    if (!study.has("response"))
      context.options.fail("propensity models nonresponse, and the study has no \"response\"");
    if (study["response"].keys() == std::vector<std::string>{"items"})
      context.options.fail(
          "propensity models the nonresponse of whole rows, and the study has only items");
  }

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    return memory.make<FittedPropensity>(rule_, elements, incoming, memory);
  }

  std::string caution_for(const Scrutiny& scrutiny) const override {
    if (rule_.classes < 2 || !scrutiny.moves_one_unit) return "";
    return "a jackknife that changes one unit at a time is inconsistent for propensity classes, "
           "whose cuts are quantiles; a bootstrap and a linearisation are not";
  }
  bool makes_up_for_nonresponse() const override { return true; }
  bool needs_unadjusted_weights() const override { return true; }

 private:
  PropensityRule rule_;
};

}  // namespace

StepMethod propensity_step() {
  return {.name = "propensity",
          .summary = "Divides the respondents' weights by their fitted chance of responding",
          .options = {{"variables", "formulas and categories of a logistic model with an intercept",
                       ValueType::list(ValueType::formula()), kRequired},
                      {"weighted", "whether the fit takes the incoming weights (default true)",
                       ValueType::flag()},
                      {"classes", "so many quantile classes of the chance, each with its own rate",
                       ValueType::whole(1, 10'000)}},
          .make = make_step<Propensity>};
}

}  // namespace jackpot
