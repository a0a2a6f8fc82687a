// The form of statistic `model`: the coefficients of a regression.

#include <algorithm>
#include <cmath>

#include "core/statistics/models/factor_levels.hpp"
#include "core/statistics/models/fitted_regression.hpp"
#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

ValueType family_type() { return ValueType::word({"gaussian", "binomial", "poisson"}); }

kernels::Link read_link(const Settings& entry) {
  const std::string family = entry.choice("family", family_type().words);
  if (family == "gaussian") return kernels::Link::kIdentity;
  return family == "binomial" ? kernels::Link::kLogit : kernels::Link::kLog;
}

/// A binomial model's response may be a category of two levels; the second is the success.
ModelMatrix::Number read_response(const Expression& formula, kernels::Link link,
                                  const Settings& model, const Population& population) {
  const bool is_binomial = link == kernels::Link::kLogit;
  if (is_binomial && population.is_category(formula, model.place())) {
    const auto [codes, labels] = factor_levels(formula, population, model.place());
    if (labels.size() != 2) {
      model.fail("the response has {} level(s), not 2. Name the success, as in {} == '{}'",
                 labels.size(), to_string(formula), labels.back());
    }
    const Expression success{Expression::Kind::kText, 0, labels[1], {}};
    return {{Expression::Kind::kCall, 0, "==", {formula, success}}, {codes.begin(), codes.end()}};
  }
  ModelMatrix::Number response{formula, population.evaluate(formula, model.place())};
  for (Index row = 0; link != kernels::Link::kIdentity && row < response.values.size(); ++row) {
    const double y = response.values[row];
    if (y >= 0 && (y <= 1 || !is_binomial)) continue;
    model.fail("the response {} is {} in row {}; this family needs {}", to_string(formula), y,
               row + 1, is_binomial ? "values from 0 to 1" : "values of 0 or more");
  }
  return response;
}

/// Advice for a column that several terms read, if it lies so far from 0 that its powers and
/// products look alike. Else empty.
std::string advice_to_centre(const ModelMatrix& matrix) {
  for (Index v = 0; v < matrix.numbers.size(); ++v) {
    const auto& [formula, values] = matrix.numbers[v];
    if (formula.kind != Expression::Kind::kColumn) continue;
    const auto reads_it = [&](Index other) {
      return std::ranges::count(columns_in(matrix.numbers[other].formula), formula.name) > 0;
    };
    const auto terms = std::ranges::count_if(matrix.blocks, [&](const ModelMatrix::Block& block) {
      return std::ranges::any_of(block.numbers, reads_it);
    });
    const auto [least, most] = std::ranges::minmax(values);
    const double middle = (least + most) / 2;
    if (terms < 2 || most == least || std::abs(middle) < 5 * (most - least)) continue;
    const double unit = std::pow(10, std::floor(std::log10(most - least)));
    return fmt::format(
        "its terms are so nearly collinear that rounding hides the difference, because {0} varies "
        "little beside its size. Centring helps: write I({0} {1} {2:.15g}) for {0} in each term",
        to_string(formula), middle > 0 ? '-' : '+', std::abs(std::round(middle / unit) * unit));
  }
  return "";
}

/// A generalised linear model's coefficients, a term each: the solution of the estimating
/// equations, sum of w x (y - mu(x' beta)) = 0.
class Regression final : public Functional {
 public:
  /// `entry` is a statistic with `model`, from which `formula` was parsed, and perhaps `family`.
  Regression(const ModelFormula& formula, const Settings& entry, const Population& population)
      : link_(read_link(entry)),
        response_(read_response(formula.response, link_, entry["model"], population)),
        matrix_(formula, population, entry["model"].place()) {}

  const std::vector<std::string>& names() const { return matrix_.names; }

  std::size_t terms() const override { return names().size(); }
  const FittedFunctional& fit(const WeightedElements& sample, Memory memory) const override {
    return memory.make<FittedRegression>(link_, matrix_, response_.values, sample, memory);
  }

  /// The response, then the matrix's numbers.
  std::vector<Expression> inputs() const override {
    std::vector<Expression> formulas = {response_.formula};
    for (const ModelMatrix::Number& number : matrix_.numbers) formulas.push_back(number.formula);
    return formulas;
  }

  std::vector<std::string> fixed_columns() const override {
    Expression all{Expression::Kind::kCall, 0, "", {}};
    for (const ModelMatrix::Factor& factor : matrix_.factors)
      all.arguments.push_back(factor.formula);
    return columns_in(all);
  }

  std::string needs_true_values() const override {
    return "imputed values cannot stand in a model's factor; they can in I(1 * (y > 0))";
  }
  bool has_input_slopes(Index /*term*/) const override { return true; }
  bool names_failures() const override { return true; }

  std::string explain(Failure cause) const override {
    if (cause == Failure::kNoSolution)
      return "its terms separate the responses, so that a coefficient is infinite";
    if (cause != Failure::kSingular) return "";
    const std::string centring = advice_to_centre(matrix_);
    if (matrix_.factors.empty()) {
      return centring.empty() ? "its terms are collinear, as when one is a sum of others, or there "
                                "are fewer rows than terms"
                              : centring;
    }
    return "its terms are collinear, as when a level or a combination of levels has no rows" +
           (centring.empty() ? "" : ". Or " + centring);
  }

 private:
  kernels::Link link_;
  ModelMatrix::Number response_;
  ModelMatrix matrix_;
};

std::vector<StatisticTerm> read_model(const StatisticContext& context) {
  if (context.interval != IntervalKind::kSymmetric)
    context.entry["interval"].fail("is not for a model's coefficients, which have no bounds");
  const ModelFormula formula(context.entry["model"].text(), context.entry["model"].place());
  const auto model = std::make_shared<const Regression>(formula, context.entry, context.population);
  std::vector<StatisticTerm> terms;
  terms.reserve(model->terms());
  for (Index t = 0; t < model->terms(); ++t)
    terms.push_back(
        {model->names()[t], Statistic({{Statistic::Operation::kFunctional, 0, t}}, {model})});
  return terms;
}

}  // namespace

StatisticForm model_form() {
  ValueType model = ValueType::category(ValueType::Reads::kAnswers);
  model.names = [](const Settings& text) {
    return ModelFormula(text.text(), text.place()).columns();
  };
  return {"model",
          statistic_options(
              {{"model", "a regression, written as in R: y ~ x * factor(a)", model, kRequired},
               {"family", "", family_type()}},
              1),
          read_model};
}

}  // namespace jackpot
