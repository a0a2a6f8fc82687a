#include <algorithm>
#include <cmath>
#include <set>

#include "core/measures/outcomes.hpp"
#include "core/population/text/numbers.hpp"
#include "studies/output/replicate_file.hpp"
#include "studies/report/box_plot.hpp"
#include "studies/report/plot.hpp"
#include "studies/report/sections.hpp"
#include "studies/study/dimensions.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostIntervalPanels = 12;

/// As much of a run's replicates.csv as its plots show. Its size is bounded, however long the file.
struct KeptValues {
  static constexpr std::uint64_t kMostEstimates = 10'000;
  static constexpr std::uint64_t kMostIntervals = 100;
  static constexpr std::size_t kMostStatistics = 20;
  /// The most domains, and the most outputs over all scenarios, of each statistic.
  static constexpr std::size_t kMostDomains = 6;
  static constexpr std::size_t kMostOutputs = 48;

  /// The estimate and its limits, each less the replicate's true value. The limits are NaN if there
  /// is no interval.
  struct Interval {
    double error;
    double lower;
    double upper;
    bool misses;
  };

  struct OfEstimator {
    std::string estimator;
    std::vector<Interval> intervals = {};
  };

  /// One output in one scenario.
  struct Output {
    /// Its true value in the run's results, which also places it along their dimensions.
    const ResultSet::Entry* truth;
    /// Each replicate's estimate less its true value; NaN where there is no estimate.
    std::vector<double> errors = {};
    std::vector<OfEstimator> estimators = {};
  };

  /// `run` must outlive this.
  KeptValues(const SavedRun& run, const std::filesystem::path& folder);

  /// By the statistic's position, in the order of the results.
  std::map<std::size_t, std::vector<Output>> statistics;
  /// Whether a limit left out some outputs.
  bool is_abridged = false;
};

/// All the labels of an entry's output; and of those, only its domain and term.
std::pair<TextTable::Row, TextTable::Row> output_names(const ResultSet& set,
                                                       const ResultSet::Entry& entry) {
  std::pair<TextTable::Row, TextTable::Row> names;
  for (const OutputColumn& column : kOutputColumns) {
    const std::size_t d = set.find(column.name);
    if (d == set.dimensions.size()) continue;
    names.first.push_back(set.value_of(entry, d));
    if (is_within_statistic(column.name)) names.second.push_back(set.value_of(entry, d));
  }
  return names;
}

/// Adds to `kept` an empty Output for each output of `set` that the limits allow.
void choose_outputs(const ResultSet& set, KeptValues& kept) {
  const std::size_t event = set.find("event");
  const std::size_t measure = set.find("measure");
  std::map<std::size_t, std::set<TextTable::Row>> domains;
  for (const ResultSet::Entry& entry : set.entries) {
    if (set.value_of(entry, measure) != "true-value" || std::isnan(entry.value) ||
        (event < entry.at.size() && entry.at[event] > 0))
      continue;
    const std::size_t statistic = entry.at[set.find("statistic")];
    const TextTable::Row domain = output_names(set, entry).second;
    if (domains[statistic].size() < KeptValues::kMostDomains) domains[statistic].insert(domain);
    if (statistic < KeptValues::kMostStatistics && domains[statistic].contains(domain) &&
        kept.statistics[statistic].size() < KeptValues::kMostOutputs) {
      kept.statistics[statistic].push_back({&entry});
    } else {
      kept.is_abridged = true;
    }
  }
}

KeptValues::KeptValues(const SavedRun& run, const std::filesystem::path& folder) {
  choose_outputs(run.results(), *this);
  std::map<std::pair<std::uint64_t, TextTable::Row>, Output*> by_name;
  for (auto& [statistic, outputs] : statistics) {
    for (Output& output : outputs)
      by_name[{output.truth->scenario, output_names(run.results(), *output.truth).first}] = &output;
  }

  ReplicateReader reader(folder);
  const std::size_t labels = by_name.empty() ? 0 : by_name.begin()->first.second.size();
  const std::size_t at = reader.estimator_column(labels);
  while (reader.next()) {
    if (reader.replicate() > kMostEstimates) continue;
    const TextTable::Row cells = reader.cells();
    const auto found =
        by_name.find({reader.scenario(), TextTable::Row(&cells[at - labels], &cells[at])});
    if (found == by_name.end()) continue;
    Output& output = *found->second;
    const auto number = [&](std::size_t after) { return read_plain_number(cells[at + after]); };
    const double truth = reader.header().back() == "truth" ? number(6) : output.truth->value;
    if (output.errors.size() < reader.replicate()) output.errors.push_back(number(1) - truth);
    if (cells[at].empty() || reader.replicate() > kMostIntervals) continue;
    auto own = std::ranges::find(output.estimators, cells[at], &OfEstimator::estimator);
    if (own == output.estimators.end()) own = output.estimators.insert(own, {cells[at]});
    own->intervals.push_back({number(1) - truth, number(4) - truth, number(5) - truth,
                              !interval_holds(number(4), number(5), truth)});
  }
}

/// The plots of one statistic's kept replicates.
class ReplicatePlots {
 public:
  ReplicatePlots(const SavedRun& run, std::vector<KeptValues::Output> outputs)
      : run_(run), set_(run.results()), outputs_(std::move(outputs)) {
    const ResultSet::Entry& first = *outputs_[0].truth;
    name_ = run.label(set_, first, set_.find("statistic"), false);
    for (std::size_t d = 0; d < set_.dimensions.size(); ++d) {
      if (std::ranges::any_of(
              outputs_, [&](const auto& output) { return output.truth->at[d] != first.at[d]; }))
        varying_.push_back(d);
    }
    // Procedures are neighbours, whatever else differs.
    std::stable_partition(varying_.begin(), varying_.end(),
                          [&](std::size_t d) { return d != set_.find("procedure"); });
    std::ranges::stable_sort(outputs_, {}, [&](const KeptValues::Output& output) {
      ResultSet::Key key(varying_.size());
      std::ranges::transform(varying_, key.begin(),
                             [&](std::size_t d) { return output.truth->at[d]; });
      return key;
    });
  }

  Document::Figure boxes(std::string file) const {
    const double truth = outputs_[0].truth->value;
    const bool one_truth = std::ranges::all_of(outputs_, [&](const KeptValues::Output& output) {
      return output.truth->value == truth && output.truth->mcse == 0;
    });
    BoxPlot plot{"Estimates of " + name_, one_truth ? "Estimate" : "Estimate less the true value",
                 one_truth ? truth : 0};
    const std::size_t procedure = set_.find("procedure");
    std::vector<double> counts;
    Cautions cautions = 0;
    for (const KeptValues::Output& output : outputs_) {
      Spread values;
      for (const double error : output.errors) values.add(error + plot.reference);
      const Cautions own = selection_caution(values.values().size(), output.errors.size());
      cautions |= own;
      counts.push_back(output.errors.size());
      plot.boxes.push_back({join(labels(output)) + caution_marks(own), std::move(values),
                            procedure < set_.dimensions.size() ? output.truth->at[procedure] : 0});
    }
    plot.notes = run_.notes(cautions);
    return {std::move(file),
            fmt::format("{} in the first {} replicates. A box spans the quartiles, and its "
                        "whiskers reach up to 1.5 times its length. The dashed line is at {}.",
                        plot.title, count_range_text(counts), one_truth ? "the true value" : "0"),
            to_svg(plot)};
  }

  std::optional<Document::Figure> intervals(std::string file) const {
    Plot plot{"Intervals for " + name_,
              "Replicates, in the order of their estimates",
              "Interval less the true value",
              {"holds the true value", "misses it"}};
    plot.references = {0};
    plot.joined = plot.markers = plot.percentages = false;
    std::size_t wanted = 0;
    std::size_t drawn = 0;
    Cautions cautions = 0;
    for (const KeptValues::Output& output : outputs_) {
      for (const KeptValues::OfEstimator& own : output.estimators) {
        if (++wanted > kMostIntervalPanels) continue;
        plot.panels.push_back(panel(output, own, cautions));
        drawn = std::max(drawn, own.intervals.size());
      }
    }
    if (std::ranges::all_of(plot.panels, [](const Plot::Panel& p) {
          return p.series[0].empty() && p.series[1].empty();
        }))
      return std::nullopt;
    plot.notes = run_.notes(cautions);
    return Document::Figure{
        std::move(file),
        fmt::format(
            "{} in the first {} replicates, which are too few to judge coverage by.{}", plot.title,
            drawn,
            wanted > plot.panels.size()
                ? fmt::format(" These are the first {} panels of {}.", plot.panels.size(), wanted)
                : ""),
        to_svg(plot)};
  }

 private:
  std::vector<std::string> labels(const KeptValues::Output& output) const {
    return run_.labels(set_, *output.truth, varying_, true);
  }

  Plot::Panel panel(const KeptValues::Output& output, const KeptValues::OfEstimator& own,
                    Cautions& cautions) const {
    std::vector<KeptValues::Interval> intervals = own.intervals;
    std::erase_if(intervals, [](const auto& interval) {
      return std::isnan(interval.error + interval.upper - interval.lower);
    });
    std::ranges::sort(intervals, {}, &KeptValues::Interval::error);
    Plot::Panel panel{"", {{}, {}}};
    for (std::size_t k = 0; k < intervals.size(); ++k) {
      const auto [error, lower, upper, misses] = intervals[k];
      panel.series[misses ? 1 : 0].push_back({k + 1.0, (lower + upper) / 2, (upper - lower) / 2});
    }
    const Cautions selected = selection_caution(intervals.size(), own.intervals.size());
    cautions |= selected;
    std::vector<std::string> title = labels(output);
    title.push_back(fmt::format("{}: {} of {} miss{}",
                                run_.layout().label("estimator", own.estimator),
                                panel.series[1].size(), intervals.size(), caution_marks(selected)));
    panel.title = join(title);
    return panel;
  }

  const SavedRun& run_;
  const ResultSet& set_;
  std::vector<KeptValues::Output> outputs_;
  std::string name_;
  ResultSet::Key varying_;
};

}  // namespace

void add_replicate_plots(Document& document, const SavedRun& run,
                         const std::filesystem::path& folder, const std::string& prefix) {
  if (run.exact()) {
    document.add(
        Document::Paragraph{"replicates.csv is not plotted: the samples of an exact run are in no "
                            "random order, and may differ in probability."});
    return;
  }
  KeptValues kept(run, folder);
  for (auto& [statistic, outputs] : kept.statistics) {
    const ReplicatePlots plots(run, std::move(outputs));
    document.add(plots.boxes(fmt::format("{}estimates-{}", prefix, statistic + 1)));
    if (auto figure = plots.intervals(fmt::format("{}intervals-{}", prefix, statistic + 1)))
      document.add(std::move(*figure));
  }
  if (!kept.is_abridged) return;
  document.add(Document::Paragraph{fmt::format(
      "The plots have room for {} statistics, each with {} domains and {} boxes. replicates.csv "
      "holds the others too.",
      KeptValues::kMostStatistics, KeptValues::kMostDomains, KeptValues::kMostOutputs)});
}

}  // namespace jackpot
