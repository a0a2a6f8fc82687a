// The step `propensity`: respondents' weights are divided by their fitted chance of responding, or
// by the response rate in a class of it.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/steps/by_lane.hpp"
#include "core/steps/propensity/response_model.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

/// A fitted chance below this is on its way to 0: no respondent stands for such a row.
constexpr double kLeastChance = 1e-7;

/// Classes of about equal size by the fitted chance of responding, and their response rates.
///
/// The cuts are R's default quantiles of the sampled rows' chances, and a class includes its upper
/// cut. Rows with one chance stay together. An element stands for `counts` rows.
struct ResponseClasses {
  /// `chances` is by cell; `cell_of`, `multipliers` and `counts` by element.
  ResponseClasses(std::size_t count, const Elements& elements, std::span<const Index> cell_of,
                  std::span<const double> chances, std::span<const double> multipliers,
                  std::span<const double> counts, Memory memory);

  /// Divides the respondents' multipliers by their class's weighted response rate. It fails if a
  /// class has weight and no respondent.
  Failure adjust(const Elements& elements, std::span<double> multipliers) const;

  std::span<Index> of_element;
  /// By class: the weight of all its rows, and of its respondents.
  std::span<double> sampled;
  std::span<double> responding;
};

ResponseClasses::ResponseClasses(std::size_t count, const Elements& elements,
                                 std::span<const Index> cell_of, std::span<const double> chances,
                                 std::span<const double> multipliers,
                                 std::span<const double> counts, Memory memory)
    : of_element(memory.kept.take<Index>(elements.size())),
      sampled(memory.kept.filled(count, 0.0)),
      responding(memory.kept.filled(count, 0.0)) {
  constexpr double kTie = 1e-9;
  const std::span<double> rows_in = memory.temporary.filled(chances.size(), 0.0);
  for (std::size_t k = 0; k < cell_of.size(); ++k) rows_in[cell_of[k]] += counts[k];
  const double gaps = std::max(std::accumulate(rows_in.begin(), rows_in.end(), -1.0), kTie);
  const std::span<Index> order = memory.temporary.take<Index>(chances.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](Index c) { return std::pair(chances[c], c); });

  // Of n rows in K classes, one with b rows below it is at or under the j-th cut if b <= (n - 1) j
  // / K.
  const std::span<Index> class_of = memory.temporary.take<Index>(chances.size());
  double below = 0;
  double last_chance = -1;
  Index current = 0;
  for (const Index c : order) {
    if (rows_in[c] != 0 && chances[c] - last_chance > kTie) {
      current = std::clamp<double>(std::ceil(below * count / gaps - kTie), 1, count) - 1;
      last_chance = chances[c];
    }
    class_of[c] = current;
    below += rows_in[c];
  }
  for (std::size_t k = 0; k < cell_of.size(); ++k) {
    const Index own = of_element[k] = class_of[cell_of[k]];
    const double weight = elements.weights[k] * multipliers[k];
    sampled[own] += weight;
    responding[own] += weight * elements.responds[k];
  }
}

Failure ResponseClasses::adjust(const Elements& elements, std::span<double> multipliers) const {
  for (std::size_t k = 0; k < multipliers.size(); ++k) {
    const Index own = of_element[k];
    if (elements.responds[k] != 0 && responding[own] != 0)
      multipliers[k] *= sampled[own] / responding[own];
  }
  for (std::size_t own = 0; own < sampled.size(); ++own) {
    if (sampled[own] != 0 && responding[own] == 0) return Failure::kSingular;
  }
  return Failure::kNone;
}

struct PropensityRule {
  CalibrationModel model;
  bool weighted;
  /// The number of ResponseClasses; 0 to divide by the fitted chances themselves.
  std::size_t classes;
};

std::span<const double> case_weights(const PropensityRule& rule, const Elements& elements,
                                     std::span<const double> incoming, Scratch& scratch) {
  if (!rule.weighted) return elements.counts(scratch);
  const std::span<double> out = scratch.take<double>(elements.size());
  for (std::size_t k = 0; k < out.size(); ++k) out[k] = elements.weights[k] * incoming[k];
  return out;
}

class FittedPropensity final : public FittedStep, Tangent {
 public:
  FittedPropensity(const PropensityRule& rule, const Elements& elements,
                   std::span<const double> incoming, Memory memory)
      : rule_(rule),
        elements_(elements),
        kept_(memory.kept),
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
    if (!classes_ && divide_at_once(refitted, weights)) return;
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

  const Tangent* tangent() const override { return classes_ ? nullptr : this; }

 private:
  Shape shape() const override { return model_.cells().tangent_shape(); }

  Terms terms(Scratch& scratch) const override {
    const Terms terms = model_.cells().tangent_terms(model_.information(), scratch);
    model_.cells().each_element([&](std::size_t k, std::size_t c) {
      const double p = model_.chances()[c];
      const double v = rule_.weighted ? elements_.weights[k] : 1;
      terms.slopes[k] = elements_.responds[k] * (p - 1) / p;
      terms.surplus[k] = v * (p - elements_.responds[k]);
      terms.curvature[k] = v * p * (1 - p);
    });
    return terms;
  }

  /// divide() in all reweightings, cell by cell. Returns false, and does nothing, if some chance is
  /// near 0, since the verdict then depends on the cell's rows.
  bool divide_at_once(std::span<const EightLanes> chances, ReplicateWeights& weights) const {
    const std::span<EightLanes> inverses = weights.scratch().take<EightLanes>(chances.size() + 1);
    inverses.back() = EightLanes::all(1);
    double near_zero = 0;
    for (std::size_t c = 0; c < chances.size(); ++c) {
#pragma omp simd reduction(+ : near_zero)
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        near_zero += chances[c][lane] >= kLeastChance ? 0 : 1;
        inverses[c][lane] = 1 / chances[c][lane];
      }
    }
    if (near_zero > 0) return false;
    if (adjusted_by_.empty()) adjusted_by_ = model_.cells().of_respondents(elements_, kept_);
    weights.multiply_by_class(inverses, adjusted_by_.data());
    return true;
  }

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
  Scratch& kept_;
  ResponseModel model_;
  std::optional<ResponseClasses> classes_;
  mutable std::span<const Index> adjusted_by_;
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
