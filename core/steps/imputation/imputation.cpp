// The step `imputation`: gives a value of an item to each respondent that left it blank.

#include "core/steps/imputation/fitted_imputation.hpp"
#include "core/steps/registry.hpp"

namespace jackpot {
namespace {

/// The item that `variable` names, with or without backticks.
std::string read_item_name(const StepContext& context) {
  const Settings variable = context.options["variable"];
  const Settings& study = context.study;
  if (!study.has("response") || !study["response"].has("items")) {
    variable.fail(
        "nothing is missing. Say in \"response\": {{\"items\": {{\"{}\": "
        "{{\"probability\": ...}}}}}} who gives it",
        variable.text());
  }
  const std::vector<std::string> items = study["response"]["items"].keys();
  for (const std::string& item : items) {
    if (variable.text() == item || variable.text() == "`" + item + "`") return item;
  }
  variable.fail("\"{}\" is not one of response.items. {}", variable.text(),
                suggestion(variable.text(), items));
}

Predictors read_predictors(const StepContext& context, const std::string& model) {
  const Settings& options = context.options;
  if (model == "ratio") return Predictors::of_ratio(options["variables"], context.population);
  if (model == "nearest") return Predictors::of_numbers(options["variables"], context.population);
  if (model == "regression")
    return Predictors::with_intercept(options["variables"], context.population);
  if (options.has("variables"))
    options["variables"].fail("{} imputation takes none; it works within \"classes\"", model);
  return {};
}

class Imputation final : public Step {
 public:
  explicit Imputation(const StepContext& context) {
    const Settings& options = context.options;
    const std::string model = options["model"].text();
    rule_.imputes.item = read_item_name(context);
    rule_.predictors = read_predictors(context, model);
    if (options.has("classes")) {
      const Settings classes = options["classes"];
      rule_.classes = context.population.categories(classes.text(), classes.place());
    }
    if (model == "hot-deck") {
      rule_.imputes.from = Imputes::From::kRandomDonor;
    } else if (model == "nearest") {
      rule_.imputes.from = Imputes::From::kNearestDonor;
    } else if (context.population.is_text(rule_.imputes.item, options["variable"].place())) {
      options["model"].fail("{} holds labels, which only hot-deck and nearest can impute",
                            rule_.imputes.item);
    } else {
      rule_.y = context.population.evaluate({Expression::Kind::kColumn, 0, rule_.imputes.item, {}},
                                            options["variable"].place());
    }
  }

  const FittedStep& fit(const Elements& elements, std::span<const double> incoming,
                        Memory memory) const override {
    switch (rule_.imputes.from) {
      case Imputes::From::kRandomDonor:
        return impute_by_hot_deck(rule_, elements, incoming, memory);
      case Imputes::From::kNearestDonor:
        return impute_from_nearest(rule_, elements, incoming, memory);
      default:
        return impute_from_model(rule_, elements, incoming, memory);
    }
  }

  Imputes imputes() const override { return rule_.imputes; }

 private:
  ImputationRule rule_;
};

}  // namespace

StepMethod imputation_step() {
  using T = ValueType;
  return {
      .name = "imputation",
      .summary = "Fills in an item for the respondents that left it blank",
      .options =
          {{"variable", "a column in response.items; a step imputes one item, so give each its own",
            T::category(T::Reads::kTruth), kRequired},
           {"model", "where the values come from",
            T::word({"mean", "ratio", "regression", "hot-deck", "nearest"}).without_default(),
            kRequired},
           {"variables", "the x of a ratio, of a regression with an intercept, or of distances",
            T::list(T::formula(), 1)},
           {"classes", "a category, within which donors are taken and models fitted",
            T::category()}},
      .make = make_step<Imputation>};
}

}  // namespace jackpot
