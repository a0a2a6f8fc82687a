#include "core/steps/imputation/predictors.hpp"

#include <cmath>
#include <numeric>

#include "core/base/expression/setting.hpp"
#include "core/base/look_up.hpp"

namespace jackpot {
namespace {

/// Each fit costs the square of this for each element.
constexpr std::size_t kMostPredictors = 100;

double inverse_spread(const std::vector<double>& values) {
  const double count = values.size();
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double squares = 0;
  for (const double value : values) squares += (value - mean) * (value - mean);
  return squares > 0 ? std::sqrt(count / squares) : 1;
}

}  // namespace

Predictors Predictors::with_intercept(const Settings& list, const Population& population) {
  if (list.items().empty()) list.fail("needs at least one variable");
  Predictors own;
  for (const Settings& item : list.items()) {
    const CalibrationVariable& variable = own.variables_.emplace_back(item, population);
    own.scales_.push_back(variable.is_factor() ? 1 : inverse_spread(variable.numbers));
    own.count_ += variable.is_factor() ? variable.labels.size() - 1 : 1;
  }
  if (own.count_ > kMostPredictors) {
    list.fail(
        "they make {} columns, and the limit is {}. Give a factor of many categories as "
        "\"classes\"",
        own.count_, kMostPredictors);
  }
  return own;
}

Predictors Predictors::of_numbers(const Settings& list, const Population& population) {
  for (const Settings& item : list.items()) {
    if (population.is_category(parse_formula(item), item.place()))
      item.fail("categories have no distance; give them as \"classes\"");
  }
  return with_intercept(list, population);
}

Predictors Predictors::of_ratio(const Settings& list, const Population& population) {
  const std::vector<Settings> items = list.items();
  if (items.size() != 1) list.fail("a ratio takes one variable, not {}", items.size());
  Predictors own;
  own.divisor_ = population.evaluate(parse_formula(items[0]), items[0].place());
  return own;
}

SamplePredictors Predictors::on_sample(const DonorClasses& classes, Scratch& kept) const {
  const std::span<const Index> rows = classes.elements.rows;
  if (!divisor_.empty()) return {1, look_up(divisor_, rows, kept), true};
  const std::span<double> values = kept.filled(rows.size() * count_, 0.0);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const std::span<const Index> donors = classes.donors(classes.of_element[k]);
    const Index row = rows[k];
    const Index origin = donors.empty() ? row : rows[donors[0]];
    double* x = &values[k * count_];
    *x++ = 1;
    for (std::size_t v = 0; v < variables_.size(); ++v) {
      const CalibrationVariable& variable = variables_[v];
      if (!variable.is_factor()) {
        *x++ = (variable.numbers[row] - variable.numbers[origin]) * scales_[v];
        continue;
      }
      if (variable.codes[row] > 0) x[variable.codes[row] - 1] += 1;
      if (variable.codes[origin] > 0) x[variable.codes[origin] - 1] -= 1;
      x += variable.labels.size() - 1;
    }
  }
  return {count_, values};
}

}  // namespace jackpot
