#include <algorithm>
#include <cmath>

#include "core/population/text/numbers.hpp"
#include "studies/output/text_table.hpp"
#include "studies/report/plot.hpp"
#include "studies/report/saved_run.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostPanels = 12;
constexpr std::size_t kMostPlotsOfMeasure = 10;
constexpr double kBandErrors = 1.96;

/// Where the measure would be for a perfect estimator, or one as good as the reference.
std::vector<double> ideal_values(const std::string& measure, const SavedRun& run) {
  if (measure == "rb" || measure == "estimate-rb" || measure == "rb-reduction") return {0};
  if (measure == "coverage") return {run.nominal_coverage()};
  if (measure == "lower-miss" || measure == "upper-miss")
    return {(100 - run.nominal_coverage()) / 2};
  if (measure == "relative-efficiency") return {100};
  return {};
}

/// The plots of one measure: a series for each estimator, a panel for each of the other settings.
class MeasurePlots {
 public:
  MeasurePlots(const SavedRun& run, const std::string& measure)
      : run_(run),
        set_(run.results().only({measure})),
        x_(set_.find(run.layout().x)),
        estimator_(set_.find("estimator")) {
    const ReportLayout& layout = run.layout();
    const std::string name = layout.label("measure", measure);
    blank_ = {name, layout.label(layout.x), name};
    blank_.references = ideal_values(measure, run);
    blank_.percentages = is_percentage(measure);
    for (const auto& [key, entries] : group_by(set_.all(), {estimator_})) {
      series_of_[key[0]] = blank_.series.size();
      blank_.series.push_back(run.label(set_, *entries[0], estimator_, false));
    }
    if (blank_.series.size() == 1 && set_.value_of(set_.entries[0], estimator_).empty())
      blank_.series = {""};

    const Dimension& along = set_.dimensions[x_];
    if (along.is_swept() && along.values.size() > 1 && along.is_numeric()) return;
    // Statistics in their own units cannot share an axis, so each gets a panel.
    x_in_panels_ = !along.is_swept() && !blank_.percentages;
    for (const std::string& value : along.values)
      blank_.categories.push_back(layout.label(along.name, value));
    if (!x_in_panels_) return;
    blank_.categories = {""};
    blank_.x_title.clear();
  }

  std::vector<Plot> plots() const {
    const ResultSet::Key apart = set_.varying({estimator_, x_in_panels_ ? estimator_ : x_});
    std::vector<Plot> plots;
    for (const auto& [key, entries] : group_by(set_.all(), apart)) {
      if (plots.empty() || plots.back().panels.size() == kMostPanels) plots.push_back(blank_);
      Plot::Panel& panel = plots.back().panels.emplace_back();
      panel.title = join(run_.labels(set_, *entries[0], apart, true));
      panel.series.resize(blank_.series.size());
      for (const ResultSet::Entry* entry : entries)
        panel.series[series_of_.at(entry->at[estimator_])].push_back(point(*entry));
    }
    return plots;
  }

  std::string caption() const {
    const std::size_t statistic = set_.find("statistic");
    std::string text = blank_.title;
    if (set_.dimensions[statistic].values.size() == 1)
      text += fmt::format(" for {}", run_.label(set_, set_.entries[0], statistic, false));
    text += run_.exact() ? ". Exact."
                         : fmt::format(". {} reach {} Monte-Carlo standard errors to each side.",
                                       blank_.categories.empty() ? "Bands" : "Bars", kBandErrors);
    for (const double ideal : blank_.references)
      text += fmt::format(" The dashed line is at {:g}.", ideal);
    return text;
  }

 private:
  Plot::Point point(const ResultSet::Entry& entry) const {
    const double x = blank_.categories.empty() ? read_plain_number(set_.value_of(entry, x_))
                     : x_in_panels_            ? 0.0
                                               : entry.at[x_];
    return {x, entry.value, std::isnan(entry.mcse) ? 0 : kBandErrors * entry.mcse};
  }

  const SavedRun& run_;
  ResultSet set_;
  std::size_t x_;
  std::size_t estimator_;
  bool x_in_panels_ = false;
  std::map<std::size_t, std::size_t> series_of_;
  Plot blank_;
};

}  // namespace

void add_result_plots(Document& document, const SavedRun& run, const std::string& prefix) {
  for (const std::string& measure : run.layout().plots) {
    if (run.results().only({measure}).entries.empty()) continue;
    const MeasurePlots maker(run, measure);
    const std::vector<Plot> plots = maker.plots();
    for (std::size_t p = 0; p < std::min(plots.size(), kMostPlotsOfMeasure); ++p) {
      const std::string name =
          fmt::format("{}{}{}", prefix, measure, p > 0 ? fmt::format("-{}", p + 1) : "");
      document.add(Document::Figure{name, maker.caption(), to_svg(plots[p])});
    }
    if (plots.size() <= kMostPlotsOfMeasure) continue;
    document.add(Document::Paragraph{
        fmt::format("Only the first {} panels of {} are drawn. results.csv holds all the values.",
                    kMostPanels * kMostPlotsOfMeasure, plots[0].title)});
  }
}

}  // namespace jackpot
