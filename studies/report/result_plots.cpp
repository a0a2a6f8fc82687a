#include <algorithm>
#include <cmath>

#include "core/population/text/numbers.hpp"
#include "studies/output/spread.hpp"
#include "studies/report/plot.hpp"
#include "studies/report/sections.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostPanels = 12;
constexpr std::size_t kMostPlotsOfMeasure = 10;
constexpr std::size_t kMostNamedDomains = 8;
constexpr double kBandErrors = 1.96;

/// Where the measure would be for a perfect estimator, or one as good as the reference.
std::vector<double> ideal_values(const std::string& measure, const SavedRun& run) {
  if (measure == "rb" || measure == "bias" || measure == "estimate-rb" || measure == "rb-reduction")
    return {0};
  if (measure == "coverage") return {run.nominal_coverage()};
  if (measure == "lower-miss" || measure == "upper-miss")
    return {(100 - run.nominal_coverage()) / 2};
  if (measure == "relative-efficiency") return {100};
  if (measure == "mse-ratio") return {1};
  return {};
}

std::size_t x_dimension(const SavedRun& run) {
  const std::size_t asked = run.results().find(run.layout().x);
  return run.layout().x_is_given ? asked : run.domains().value_or(asked);
}

/// The estimators; or, for a measure of the point estimate, what else the study compares.
std::size_t series_dimension(const ResultSet& set, std::size_t x) {
  for (const char* name : {"estimator", "procedure", "design"}) {
    if (set.varies(name) && set.find(name) != x) return set.find(name);
  }
  return set.find("estimator");
}

/// Each domain's place, from 1, by the median CV of its estimates.
std::vector<double> places_by_cv(const ResultSet& results, std::size_t domains) {
  const ResultSet cvs = results.only({"cv"});
  std::vector<std::pair<double, std::size_t>> order;
  for (const auto& [key, entries] : group_by(cvs.all(), {domains})) {
    Spread spread;
    for (const ResultSet::Entry* entry : entries) spread.add(entry->value);
    order.emplace_back(spread.values().empty() ? HUGE_VAL : spread.quartiles()[2], key[0]);
  }
  std::ranges::sort(order);
  std::vector<double> places(results.dimensions[domains].values.size());
  for (std::size_t k = 0; k < order.size(); ++k) places[order[k].second] = k + 1;
  return places;
}

/// The plots of one measure: a series for each rival, a panel for each of the other settings.
class MeasurePlots {
 public:
  MeasurePlots(const SavedRun& run, const std::string& measure)
      : run_(run),
        set_(run.results().only({measure})),
        x_(x_dimension(run)),
        rival_(series_dimension(set_, x_)) {
    const ReportLayout& layout = run.layout();
    const std::string name = layout.label("measure", measure);
    blank_ = {name, layout.label(set_.dimensions[x_].name), name};
    blank_.references = ideal_values(measure, run);
    blank_.percentages = is_percentage(measure);
    for (const auto& [key, entries] : group_by(set_.all(), {rival_})) {
      series_of_[key[0]] = blank_.series.size();
      blank_.series.push_back(run.label(set_, *entries[0], rival_, false));
    }
    if (blank_.series.size() == 1 && set_.value_of(set_.entries[0], rival_).empty())
      blank_.series = {""};

    const Dimension& along = set_.dimensions[x_];
    if (x_ == run.domains() && along.values.size() > kMostNamedDomains) {
      blank_.joined = false;
      sizes_ = run.domain_sizes();
      const auto differs = [&](const auto& own) {
        return std::abs(own.second - sizes_.begin()->second) > 0.5;
      };
      if (std::ranges::any_of(sizes_, differs)) {
        const Json& study = run.manifest()["study"].json();
        const Json designs = study.value("designs", Json::array({study.value("design", Json())}));
        const bool is_drawn = std::any_of(designs.begin(), designs.end(),
                                          [](const Json& own) { return own.contains("function"); });
        blank_.x_title = fmt::format("{} of each of the {} domains",
                                     is_drawn ? "First sample's size" : "Expected sample size",
                                     along.values.size());
        return;
      }
      places_ = places_by_cv(run.results(), x_);
      blank_.x_title = fmt::format("The {} {}s, from the lowest CV of the estimate to the highest",
                                   along.values.size(), along.name);
      return;
    }
    if (along.is_swept() && along.values.size() > 1 && along.is_numeric()) return;
    // Statistics in their own units cannot share an axis, so each gets a panel.
    x_in_panels_ = along.name == "statistic" && !blank_.percentages;
    for (const std::string& value : along.values)
      blank_.categories.push_back(layout.label(along.name, value));
    if (!x_in_panels_) return;
    blank_.categories = {""};
    blank_.x_title.clear();
  }

  std::vector<Plot> plots() const {
    const ResultSet::Key apart = set_.varying({rival_, x_in_panels_ ? rival_ : x_});
    std::vector<Plot> plots;
    Cautions cautions = 0;
    for (const auto& [key, entries] : group_by(set_.all(), apart)) {
      if (plots.empty() || plots.back().panels.size() == kMostPanels) {
        plots.push_back(blank_);
        cautions = 0;
      }
      Plot::Panel& panel = plots.back().panels.emplace_back();
      panel.title = join(run_.labels(set_, *entries[0], apart, true));
      panel.series.resize(blank_.series.size());
      for (const ResultSet::Entry* entry : entries) {
        panel.series[series_of_.at(entry->at[rival_])].push_back(point(*entry));
        cautions |= entry->cautions;
      }
      plots.back().notes = run_.notes(cautions);
    }
    return plots;
  }

  std::string caption() const {
    const std::size_t statistic = set_.find("statistic");
    std::string text = blank_.title;
    if (set_.dimensions[statistic].values.size() == 1)
      text += fmt::format(" for {}", run_.label(set_, set_.entries[0], statistic, false));
    text += run_.exact()
                ? ". Exact."
                : fmt::format(". {} reach {} Monte-Carlo standard errors to each side.",
                              blank_.categories.empty() && blank_.joined ? "Bands" : "Bars",
                              kBandErrors);
    for (const double ideal : blank_.references)
      text += fmt::format(" The dashed line is at {:g}.", ideal);
    return text;
  }

 private:
  Plot::Point point(const ResultSet::Entry& entry) const {
    const auto size = sizes_.find({entry.scenario, set_.value_of(entry, x_)});
    const double x = !places_.empty()            ? places_[entry.at[x_]]
                     : size != sizes_.end()      ? size->second
                     : blank_.categories.empty() ? read_plain_number(set_.value_of(entry, x_))
                     : x_in_panels_              ? 0.0
                                                 : entry.at[x_];
    return {x, entry.value, std::isnan(entry.mcse) ? 0 : kBandErrors * entry.mcse,
            caution_marks(entry.cautions)};
  }

  const SavedRun& run_;
  ResultSet set_;
  std::size_t x_;
  std::size_t rival_;
  bool x_in_panels_ = false;
  /// Along x, if there are too many domains to name: their sizes, or if those are alike their
  /// places.
  std::map<std::pair<std::uint64_t, std::string>, double> sizes_;
  std::vector<double> places_;
  std::map<std::size_t, std::size_t> series_of_;
  Plot blank_;
};

}  // namespace

void add_measure_plots(Document& document, const SavedRun& part, const std::string& measure,
                       const std::string& prefix) {
  if (part.results().only({measure}).entries.empty()) return;
  const MeasurePlots maker(part, measure);
  const std::vector<Plot> plots = maker.plots();
  std::string stem = prefix + measure;
  if (const std::optional<std::size_t> within = part.domains())
    stem += "-by-" + part.results().dimensions[*within].name;
  for (std::size_t p = 0; p < std::min(plots.size(), kMostPlotsOfMeasure); ++p) {
    document.add(Document::Figure{p > 0 ? fmt::format("{}-{}", stem, p + 1) : stem, maker.caption(),
                                  to_svg(plots[p])});
  }
  if (plots.size() <= kMostPlotsOfMeasure) return;
  document.add(Document::Paragraph{
      fmt::format("Only the first {} panels of {} are drawn. results.csv holds all the values.",
                  kMostPanels * kMostPlotsOfMeasure, plots[0].title)});
}

void add_result_plots(Document& document, const SavedRun& run, const std::string& prefix) {
  for (const std::string& measure : run.layout().plots)
    add_measure_plots(document, run, measure, prefix);
}

}  // namespace jackpot
