#include "core/calibration/calibration.hpp"

#include <Eigen/Core>
#include <nlohmann/json.hpp>

#include "core/statistics/compiler.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostEquations = 1000;

/// Gram-Schmidt: columns of mean square 1 that span the same space as those added.
class Basis {
 public:
  Basis(const Settings& list, const Population& population, Warnings& warnings) {
    for (const Settings& item : list.items()) {
      const Expression formula = parse_formula(item);
      const bool is_factor = formula.kind == Expression::Kind::kCall && formula.name == "factor";
      if (is_factor && (formula.arguments.size() != 1 ||
                        formula.arguments[0].kind != Expression::Kind::kColumn)) {
        item.fail("factor() takes one column");
      }
      const Expression& column = is_factor ? formula.arguments[0] : formula;
      if (is_factor || (column.kind == Expression::Kind::kColumn &&
                        population.is_text(column.name, item.place()))) {
        add_indicators(item, population.categories(column.name, item.place()));
      } else if (!add(population.evaluate(formula, item.place()))) {
        warnings.add(item.place() +
                     ": left out, as a linear combination of the variables before it");
      }
    }
    if (columns_.empty()) list.fail("needs at least one variable that is not zero");
  }

  std::size_t size() const { return columns_.size(); }

  std::vector<double> by_row() const {
    std::vector<double> rows(columns_.size() * columns_[0].size());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = columns_[i % size()](i / size());
    return rows;
  }

 private:
  void add_indicators(const Settings& item, const Categories& categories) {
    const std::size_t equations = size() + categories.labels.size();
    if (equations > kMostEquations || equations * categories.codes.size() > 1'000'000'000) {
      item.fail(
          "{} categories are too many: the limits are {} equations, and 1e9 equations times rows",
          categories.labels.size(), kMostEquations);
    }
    std::vector<double> indicator(categories.codes.size());
    for (Index level = 0; level < categories.labels.size(); ++level) {
      for (std::size_t k = 0; k < indicator.size(); ++k)
        indicator[k] = categories.codes[k] == level ? 1 : 0;
      add(indicator);
    }
  }

  bool add(const std::vector<double>& values) {
    Eigen::VectorXd column = Eigen::Map<const Eigen::VectorXd>(values.data(), values.size());
    const double rows = column.size();
    const double length = column.stableNorm();
    if (length == 0) return false;
    column /= length;
    // A second pass removes what rounding left of the first.
    for (int pass = 0; pass < 2; ++pass) {
      for (const Eigen::VectorXd& earlier : columns_)
        column -= earlier.dot(column) / rows * earlier;
    }
    if (column.norm() < 1e-11) return false;
    columns_.emplace_back(column.normalized() * std::sqrt(rows));
    return true;
  }

  std::vector<Eigen::VectorXd> columns_;
};

Adjustment read_adjustment(const Settings& settings) {
  const std::string function = settings.choice("function", {"linear", "raking", "logit"});
  if (function != "logit") {
    if (settings.has("bounds") || settings.has("center")) {
      settings.fail("\"bounds\" and \"center\" need \"function\": \"logit\"");
    }
    return function == "linear" ? Adjustment() : Adjustment(0, 1, HUGE_VAL);
  }
  double lower = 1;
  double upper = HUGE_VAL;
  if (settings.has("bounds")) {
    const std::vector<Settings> bounds = settings["bounds"].items();
    if (bounds.size() != 2) settings["bounds"].fail("expected [lower, upper]; upper may be null");
    lower = bounds[0].number();
    const Json& top = bounds[1].json();
    if (!top.is_null() && top != "inf" && top != "Inf") upper = bounds[1].number();
    if (lower >= upper) settings["bounds"].fail("the lower bound must be below the upper");
  }
  const double usual = lower < 1 && upper > 1 ? 1 : std::min(lower + 1, (lower + upper) / 2);
  const double center = settings.number("center", usual);
  if (center <= lower || center >= upper) settings["center"].fail("must lie between the bounds");
  return {lower, center, upper};
}

}  // namespace

Calibration::Calibration(const Settings& settings, const Population& population,
                         Warnings& warnings) {
  settings.allow({"variables", "model", "to", "function", "bounds", "center"});
  adjustment_ = read_adjustment(settings);
  to_sample_ = settings.choice("to", {"population", "sample"}) == "sample";
  const Basis z(settings["variables"], population, warnings);
  z_ = z.by_row();
  std::vector<long double> totals(z.size(), 0);
  for (std::size_t i = 0; i < z_.size(); ++i) totals[i % z.size()] += z_[i];
  totals_.assign(totals.begin(), totals.end());
  if (settings.has("model")) {
    const Basis x(settings["model"], population, warnings);
    if (x.size() != z.size()) {
      settings["model"].fail(
          "has {} independent variable(s) and \"variables\" has {}; they must match", x.size(),
          z.size());
    }
    x_ = x.by_row();
  }
}

}  // namespace jackpot
