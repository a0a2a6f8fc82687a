#include "studies/output/replicate_rows.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

/// The cells as the start of a CSV line: a comma follows the last.
std::string opening_cells(const TextTable::Row& cells) {
  std::string text = csv_line(cells);
  if (!text.empty()) text.back() = ',';
  return text;
}

/// An output with one of its estimators, or with none where none applies.
struct RowSource {
  std::size_t output;
  std::string labels;
  const double* variances = nullptr;
  std::optional<Intervals> intervals = {};
  /// It gives a row for each of the positions `begin` up to `end` of the outcomes.
  std::uint64_t begin = 0;
  std::uint64_t end = UINT64_MAX;
  bool lacks_variance = false;
};

std::vector<RowSource> row_sources(const Outline& outline, std::size_t scenario,
                                   const Outcomes& outcomes, Scratch& scratch) {
  std::vector<RowSource> sources;
  for (const std::size_t s : outline.outputs_shown(scenario)) {
    const std::string labels = opening_cells(outline.output_labels(outline.output_of(scenario, s)));
    std::uint64_t served = 0;
    for (std::size_t e = 0; e < outline.estimators.size(); ++e) {
      const Outcomes::OfEstimator& own = outcomes.estimators[e];
      if (own.skips(s)) continue;
      sources.push_back({s, labels + opening_cells({outline.estimators[e]}),
                         outcomes.of(own.variances, s).data(), Intervals(outcomes, s, e, scratch),
                         0, own.count,
                         outline.scenarios[scenario].without_variance.contains({s, e})});
      served = std::max(served, own.count);
    }
    if (served < outcomes.length)
      sources.push_back({s, labels + ",", nullptr, std::nullopt, served});
  }
  return sources;
}

}  // namespace

TextTable::Row replicate_columns(const Outline& outline) {
  TextTable::Row columns = outline.output_columns();
  columns.insert(columns.end(), {"estimator", "estimate", "variance", "se", "lower", "upper"});
  if (outline.layout.truth_varies) columns.emplace_back("truth");
  return columns;
}

std::string replicate_lines(const Outline& outline, std::size_t scenario, const Outcomes& outcomes,
                            std::size_t begin, std::size_t end,
                            const std::function<TextTable::Row(std::uint64_t)>& before) {
  Scratch scratch;
  const std::vector<RowSource> sources = row_sources(outline, scenario, outcomes, scratch);
  const std::vector<double> fixed = outline.layout_of(scenario).truths;
  std::string text;
  for (std::size_t r = begin; r < end; ++r) {
    const std::string opening = opening_cells(before(outcomes.first + r + 1));
    for (const auto& [output, labels, variances, intervals, from, to, lacks_variance] : sources) {
      if (r < from || r >= to) continue;
      const double estimate = outcomes.of(outcomes.estimates, output)[r];
      std::array<double, 4> numbers = {NAN, NAN, NAN, NAN};
      if (intervals && std::isfinite(estimate))
        numbers = {variances[r], intervals->se[r], intervals->lower[r], intervals->upper[r]};
      if (lacks_variance) numbers[0] = numbers[1] = NAN;
      text.append(opening).append(labels).append(full_precision(estimate));
      for (const double number : numbers) text.append(",").append(full_precision(number));
      if (outline.layout.truth_varies)
        text.append(",").append(full_precision(
            outcomes.truths.empty() ? fixed[output] : outcomes.of(outcomes.truths, output)[r]));
      text += '\n';
    }
  }
  return text;
}

}  // namespace jackpot
