#include "samplers/composition/frame.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/statistics/compiler.hpp"

namespace jackpot {
namespace {

/// The runs of rows that one column splits each parent run into.
struct Runs {
  std::vector<Index> starts = {0};
  std::vector<Index> first = {0};
  std::vector<std::string> labels;
};

/// Reorders the rows inside each parent so that equal categories are adjacent: a counting sort.
Runs split_runs(const std::vector<Index>& parents, const Categories& by, std::vector<Index>& rows) {
  Runs runs;
  std::vector<Index> sorted(rows.size());
  std::vector<Index> cursor(by.labels.size(), 0);
  std::vector<Index> seen;
  for (std::size_t parent = 0; parent + 1 < parents.size(); ++parent) {
    const std::span<const Index> members(&rows[parents[parent]],
                                         parents[parent + 1] - parents[parent]);
    seen.clear();
    for (const Index row : members) {
      if (cursor[by.codes[row]]++ == 0) seen.push_back(by.codes[row]);
    }
    for (const Index code : seen) {
      const Index start = runs.starts.back();
      runs.starts.push_back(start + cursor[code]);
      runs.labels.push_back(by.labels[code]);
      cursor[code] = start;
    }
    for (const Index row : members) sorted[cursor[by.codes[row]]++] = row;
    for (const Index code : seen) cursor[code] = 0;
    runs.first.push_back(runs.labels.size());
  }
  rows = std::move(sorted);
  return runs;
}

}  // namespace

Frame::Frame(const Population& population, const Settings& settings, Design& design,
             Warnings& warnings)
    : population_(population), design_(design) {
  design.rows.resize(population.rows());
  std::iota(design.rows.begin(), design.rows.end(), 0);
  std::vector<Index> parents = {0, population.rows()};
  design.strata = {""};
  if (settings.has("strata")) {
    const Settings column = settings["strata"];
    Runs runs =
        split_runs(parents, population.categories(column.text(), column.place()), design.rows);
    design.strata = std::move(runs.labels);
    parents = std::move(runs.starts);
  }

  const std::vector<Settings> stages = settings["stages"].items();
  for (std::size_t s = 0; s < stages.size(); ++s) {
    if (!stages[s].has("cluster")) {
      if (s + 1 == stages.size()) break;
      stages[s].fail("another stage follows, so this one needs a \"cluster\" to draw");
    }
    const Settings column = stages[s]["cluster"];
    const Categories clusters = population.categories(column.text(), column.place());
    Runs runs = split_runs(parents, clusters, design.rows);
    if (runs.labels.size() > clusters.labels.size()) {
      warnings.add(fmt::format(
          "{}: a label found in several {} names a different cluster in each: {} labels make {} "
          "clusters",
          column.place(), s == 0 ? "strata" : "parent clusters", clusters.labels.size(),
          runs.labels.size()));
    }
    Stage& stage = design.stages.emplace_back();
    stage.cluster = column.text();
    stage.labels = std::move(runs.labels);
    stage.first = std::move(runs.first);
    parents = runs.starts;
    element_starts_.push_back(std::move(runs.starts));
  }
  design.stages.emplace_back().first = std::move(parents);
  std::vector<Index>& elements = element_starts_.emplace_back(population.rows() + 1);
  std::iota(elements.begin(), elements.end(), 0);
}

std::vector<double> Frame::unit_totals(std::size_t stage,
                                       const std::vector<double>& variable) const {
  const std::vector<Index>& starts = element_starts_[stage];
  std::vector<double> totals(starts.size() - 1, 0);
  for (std::size_t unit = 0; unit < totals.size(); ++unit) {
    for (Index k = starts[unit]; k < starts[unit + 1]; ++k)
      totals[unit] += variable[design_.rows[k]];
  }
  return totals;
}

std::vector<double> Frame::unit_sizes(std::size_t stage, const Settings& size,
                                      Warnings& warnings) const {
  const Expression formula = parse_formula(size);
  const std::vector<Index>& starts = element_starts_[stage];
  std::vector<double> sizes(starts.size() - 1);
  if (reads_totals(formula)) {
    Variables variables(population_);
    const Statistic statistic = variables.compile(formula, size.place());
    std::vector<std::vector<double>> by_variable(variables.size());
    for (std::size_t q = 0; q < variables.size(); ++q)
      by_variable[q] = unit_totals(stage, variables[q]);
    Scratch scratch;
    std::vector<double> totals(variables.size());
    for (std::size_t unit = 0; unit < sizes.size(); ++unit) {
      for (std::size_t q = 0; q < totals.size(); ++q) totals[q] = by_variable[q][unit];
      sizes[unit] = statistic.evaluate(totals, scratch);
    }
  } else {
    // A value repeated on all of a cluster's rows is the cluster's own; other values add up.
    const std::vector<double> values = population_.evaluate(formula, size.place());
    bool repeated = true;
    for (std::size_t unit = 0; unit < sizes.size(); ++unit) {
      sizes[unit] = values[design_.rows[starts[unit]]];
      for (Index k = starts[unit]; k < starts[unit + 1]; ++k) {
        repeated = repeated && values[design_.rows[k]] == sizes[unit];
      }
    }
    if (!repeated) {
      sizes = unit_totals(stage, values);
      warnings.add(fmt::format("{0}: {1} varies within clusters, so it is read as total({1})",
                               size.place(), to_string(formula)));
    }
  }
  for (std::size_t unit = 0; unit < sizes.size(); ++unit) {
    if (std::isfinite(sizes[unit]) && sizes[unit] >= 0) continue;
    size.fail("a size must be a number, 0 or more, but {} has size {}",
              stage == design_.last() ? fmt::format("row {}", design_.rows[unit] + 1)
                                      : design_.describe_group(stage + 1, unit),
              sizes[unit]);
  }
  return sizes;
}

}  // namespace jackpot
