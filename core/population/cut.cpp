// R's cut(): numbers into classes.

#include <algorithm>
#include <cmath>
#include <functional>

#include "core/population/evaluator.hpp"
#include "core/population/named_arguments.hpp"

namespace jackpot::row_calls {
namespace {

constexpr double kMostClasses = 1e6;
constexpr std::size_t kMostLabelledClasses = 100'000;

/// Breaks for classes of equal width. As in R, the outer two move out by a thousandth of the range.
std::vector<double> equal_breaks(const std::vector<double>& values, std::size_t classes) {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;
  for (const double x : values) {
    low = std::fmin(low, x);
    high = std::fmax(high, x);
  }
  const double margin = (high - low) / 1000;
  if (margin == 0) {
    const double half = (low == 0 ? 1 : std::abs(low)) / 1000;
    low -= half;
    high += half;
  }
  std::vector<double> breaks(classes + 1);
  for (std::size_t i = 0; i <= classes; ++i) breaks[i] = low + i * ((high - low) / classes);
  breaks.front() = low - margin;
  breaks.back() = high + margin;
  return breaks;
}

std::vector<double> find_breaks(const RowEvaluator& rows, std::vector<double> breaks,
                                const std::vector<double>& values) {
  if (breaks.size() == 1) {
    if (breaks[0] < 2 || breaks[0] > kMostClasses || breaks[0] != std::floor(breaks[0])) {
      rows.fail("cut(): a single break is the number of classes, from 2 to {}", kMostClasses);
    }
    breaks = equal_breaks(values, static_cast<std::size_t>(breaks[0]));
  } else {
    std::ranges::sort(breaks);
  }
  if (breaks.empty() ||
      std::ranges::adjacent_find(breaks, std::not_fn(std::less())) != breaks.end()) {
    rows.fail("cut() needs two or more breaks that all differ, or values with a finite range");
  }
  return breaks;
}

/// Such as "(0,17]", with as many digits as it takes to tell the breaks apart.
std::vector<std::string> interval_labels(const std::vector<double>& breaks, bool right, bool closed,
                                         int digits) {
  const auto written = [&](double x) -> std::string {
    // R pads Inf to the width of -Inf.
    const char* const infinity = std::isinf(breaks[0]) ? " Inf" : "Inf";
    return std::isinf(x) ? (x < 0 ? "-Inf" : infinity) : fmt::format("{:.{}g}", x + 0.0, digits);
  };
  std::vector<std::string> ends;
  while (ends.size() < breaks.size()) {
    ends.push_back(written(breaks[ends.size()]));
    if (ends.size() < 2 || ends.back() != ends[ends.size() - 2]) continue;
    ends.clear();
    ++digits;
  }
  std::vector<std::string> labels;
  for (std::size_t i = 1; i < ends.size(); ++i) {
    const bool holds_low = !right || (closed && i == 1);
    const bool holds_high = right || (closed && i + 1 == ends.size());
    labels.push_back(fmt::format("{}{},{}{}", holds_low ? '[' : '(', ends[i - 1], ends[i],
                                 holds_high ? ']' : ')'));
  }
  return labels;
}

}  // namespace

Column cut(RowEvaluator& rows, const Expression& call) {
  const NamedArguments arguments(rows, call,
                                 {"x", "breaks", "labels", "include.lowest", "right", "dig.lab"}, 2,
                                 "cut(x, breaks), such as cut(age, c(0, 17, 64, Inf))");
  std::vector<double> values = rows.numbers(arguments["x"]);
  const std::vector<double> breaks = find_breaks(rows, arguments.numbers("breaks"), values);
  const bool right = arguments.number("right", 1) != 0;
  const bool closed = arguments.number("include.lowest", 0) != 0;
  const int digits = static_cast<int>(std::clamp(arguments.number("dig.lab", 3), 1.0, 17.0));
  const std::size_t count = breaks.size() - 1;
  // labels = FALSE asks for the classes' numbers.
  const bool as_numbers = arguments.has("labels") && arguments["labels"] == Expression();
  if (!as_numbers && count > kMostLabelledClasses) {
    rows.fail("cut() makes {} classes, and labels at most {}. With labels = FALSE it numbers them",
              count, kMostLabelledClasses);
  }

  bool explained = false;
  for (Index row = 0; row < values.size(); ++row) {
    double& x = values[row];
    if (std::isnan(x)) continue;
    std::size_t number =
        (right ? std::ranges::lower_bound(breaks, x) : std::ranges::upper_bound(breaks, x)) -
        breaks.begin();
    if (closed && x == breaks.front()) number = 1;
    if (closed && x == breaks.back()) number = count;
    const bool inside = number >= 1 && number <= count;
    if (!inside && !std::exchange(explained, true)) {
      const std::vector<std::string> labels = interval_labels(breaks, right, closed, digits);
      rows.explain(row, fmt::format("{} is in none of the classes, from {} to {}. Add a break, "
                                    "such as -Inf or Inf, or include.lowest = TRUE",
                                    x, labels.front(), labels.back()));
    }
    x = inside ? static_cast<double>(number) : kNoNumber;
  }

  if (as_numbers) return Column::of(std::move(values));
  std::vector<std::string> labels = interval_labels(breaks, right, closed, digits);
  if (arguments.has("labels")) {
    const std::vector<Column> given = rows.constants(arguments["labels"]);
    if (given.size() != labels.size()) {
      rows.fail("cut() makes {} classes, but is given {} labels", labels.size(), given.size());
    }
    std::ranges::transform(given, labels.begin(), [](const Column& item) { return item.text(0); });
  }
  // Classes that share a label merge, and every label is known even if no row has it.
  LabelledColumn distinct;
  for (const std::string& label : labels) distinct.add(label);
  Column classes = std::move(distinct).finish();
  const std::vector<Index> codes = std::exchange(classes.codes, {});
  for (const double number : values) {
    classes.codes.push_back(std::isnan(number) ? Column::kNoLabel
                                               : codes[static_cast<Index>(number) - 1]);
  }
  classes.categorical = true;
  classes.order = LevelOrder::of(LevelOrder::Source::kImplied, classes.labels);
  return classes;
}

}  // namespace jackpot::row_calls
