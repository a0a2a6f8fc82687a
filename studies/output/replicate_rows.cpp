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

/// One output's rows: one for each estimator that applies, or else one with none.
struct RowSource {
  struct OfEstimator {
    std::string label;
    const Outcomes::OfEstimator* results;
    Intervals intervals;
    bool lacks_variance;
  };

  std::size_t output;
  std::string labels;
  std::vector<OfEstimator> estimators = {};
};

std::vector<RowSource> row_sources(const Outline& outline, std::size_t scenario,
                                   const Outcomes& outcomes, Scratch& scratch) {
  std::vector<RowSource> sources;
  for (const std::size_t s : outline.outputs_shown(scenario)) {
    sources.push_back({s, opening_cells(outline.output_labels(outline.output_of(scenario, s)))});
    for (std::size_t e = 0; e < outline.estimators.size(); ++e) {
      if (outcomes.estimators[e].skips(s)) continue;
      sources.back().estimators.push_back(
          {opening_cells({outline.estimators[e]}), &outcomes.estimators[e],
           Intervals(outcomes, s, e, scratch),
           outline.scenarios[scenario].without_variance.contains({s, e})});
    }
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
    for (const RowSource& source : sources) {
      const std::size_t output = source.output;
      const double estimate = outcomes.of(outcomes.estimates, output)[r];
      const auto add_row = [&](std::string_view estimator, const std::array<double, 4>& numbers) {
        text.append(opening)
            .append(source.labels)
            .append(estimator)
            .append(full_precision(estimate));
        for (const double number : numbers) text.append(",").append(full_precision(number));
        if (outline.layout.truth_varies)
          text.append(",").append(full_precision(
              outcomes.truths.empty() ? fixed[output] : outcomes.of(outcomes.truths, output)[r]));
        text += '\n';
      };
      constexpr std::array<double, 4> kNothing = {NAN, NAN, NAN, NAN};
      const std::size_t size = text.size();
      for (const auto& [label, results, intervals, lacks_variance] : source.estimators) {
        const PrecisionForm form = outcomes.form(*results, output, r);
        if (r >= results->count || form == PrecisionForm::kNone) continue;
        std::array numbers = {outcomes.of(results->variances, output)[r], intervals.se[r],
                              intervals.lower[r], intervals.upper[r]};
        if (lacks_variance || form == PrecisionForm::kLimitsAlone) numbers[0] = numbers[1] = NAN;
        add_row(label, std::isfinite(estimate) ? numbers : kNothing);
      }
      if (text.size() == size) add_row(",", kNothing);
    }
  }
  return text;
}

}  // namespace jackpot
