#include "studies/output/troubles.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {

Troubles::Troubles(const RunState& state) : outline_(state.outline) {
  const std::size_t estimators = outline_.estimators.size();
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    if (state.scenarios[s].done.replicates() == 0) continue;
    const Tally tally = state.scenarios[s].done.total();
    const SubsetTally& all = tally.subsets.front();
    check_precision(s, tally);
    for (std::size_t i = 0; i < all.points.size(); ++i) {
      const std::size_t output = outline_.output_of(s, i);
      add_failures(s, output, "", all.points[i].failures, all.replicates);
      for (std::size_t e = 0; e < estimators; ++e) {
        const auto& own = all.variances[i * estimators + e];
        add_failures(s, output, outline_.estimators[e], own.failures,
                     outline_.layout.own_replicates.empty() ? all.replicates : own.drawn);
      }
    }
    // A shard has no results of its own.
    if (state.shard.count > 1) continue;
    const std::vector<Measurement> measurements = outline_.measures(s, tally);
    for (std::size_t bit = 0; bit < kCautionTexts.size(); ++bit) add_cautions(s, measurements, bit);
    note_lost_controls(s, measurements);
    note_missing_intervals(s, all);
  }
}

void Troubles::check_precision(std::size_t scenario, const Tally& tally) {
  if (!outline_.precision) return;
  const Precision& target = *outline_.precision;
  const WatchedMeasures watched(outline_, target, tally, scenario);
  if (watched.are_settled() && watched.stopped_estimator && watched.stopped_se > target.se) {
    unmet_.push_back(
        fmt::format("{}: the SE of {} is {:.3g} for {}, above the target {}. Raise that "
                    "estimator's own \"replicates\"",
                    outline_.describe(scenario), target.measure, watched.stopped_se,
                    outline_.estimators[*watched.stopped_estimator], target.se));
  }
  if (watched.are_settled() || tally.replicates() < outline_.scenarios[scenario].replicates) return;
  const std::string state =
      std::isinf(watched.largest_se)   ? "undefined for some result, which counts as above"
      : watched.largest_se > target.se ? fmt::format("{:.3g}, above", watched.largest_se)
                                       : "too dependent on a few replicates to be sure of";
  unmet_.push_back(
      fmt::format("{}: at the most replicates allowed, the SE of {} is {} the target {}",
                  outline_.describe(scenario), target.measure, state, target.se));
}

Json Troubles::place(std::size_t scenario, std::size_t output, const std::string& estimator) const {
  Json entry = {{"scenario", scenario + 1}};
  const std::vector<std::string> columns = outline_.output_columns();
  const std::vector<std::string> labels = outline_.output_labels(output);
  for (std::size_t c = 0; c < columns.size(); ++c) entry[columns[c]] = labels[c];
  entry["estimator"] = estimator;
  return entry;
}

Troubles::Kind* Troubles::count(const std::string& name, std::string_view list) {
  const auto known = std::ranges::find(kinds_, name, &Kind::name);
  if (known == kinds_.end()) return &kinds_.emplace_back(Kind{name, "", list});
  ++known->cases;
  return nullptr;
}

void Troubles::add_failures(std::size_t scenario, std::size_t output, const std::string& estimator,
                            const FailureTally& failures, std::uint64_t drawn) {
  for (std::size_t c = 0; c < failures.causes.size(); ++c) {
    const FailureTally::Cause& record = failures.causes[c];
    if (record.count == 0) continue;
    const std::size_t remembered = std::min<std::uint64_t>(record.count, record.first.size());
    Json& entry = failures_.emplace_back(place(scenario, output, estimator));
    entry["cause"] = kFailureNames[c];
    entry["count"] = record.count;
    entry["first_replicates"] =
        std::vector(record.first.begin(), record.first.begin() + remembered);

    const std::string what = fmt::format(
        "{} failed ({})", estimator.empty() ? "the estimate" : estimator, kFailureNames[c]);
    if (Kind* kind = count(what, "failures")) {
      kind->first_case = fmt::format("{}, {}: {} in {} of {} replicates, first in number {}",
                                     outline_.describe(scenario), outline_.describe_output(output),
                                     what, record.count, drawn, record.first[0]);
      if (!estimator.empty())
        kind->first_case +=
            ". Its RB and RRMSE compare the rest with the variance of all the estimates";
    }
  }
}

void Troubles::add_cautions(std::size_t scenario, const std::vector<Measurement>& measurements,
                            std::size_t bit) {
  const CautionText& text = kCautionTexts[bit];
  const Measurement* last = nullptr;
  for (const Measurement& m : measurements) {
    if ((m.cautions >> bit & 1) == 0) continue;
    const std::string estimator = m.estimator ? outline_.estimators[*m.estimator] : "";
    if (last == nullptr || last->subset != m.subset || last->statistic != m.statistic ||
        last->estimator != m.estimator) {
      Json& entry = cautions_.emplace_back(place(scenario, m.statistic, estimator));
      if (outline_.layout.split) entry["event"] = kSubsetNames[m.subset];
      entry["caution"] = text.name;
    }
    last = &m;
    cautions_.back()["measures"].push_back(m.measure);
    if (Kind* kind = count(std::string(text.name), "cautions")) {
      kind->first_case =
          fmt::format("{}{}, {}: {} of {} {}", outline_.describe(scenario),
                      m.subset > 0 ? fmt::format(", event {}", kSubsetNames[m.subset]) : "",
                      outline_.describe_output(m.statistic), m.measure,
                      m.estimator ? estimator : "the estimate", text.meaning);
    }
  }
}

void Troubles::note_lost_controls(std::size_t scenario,
                                  const std::vector<Measurement>& measurements) {
  const Measurement* last = nullptr;
  for (const Measurement& m : measurements) {
    if (!m.lost_controls || (last != nullptr && last->statistic == m.statistic)) continue;
    last = &m;
    if (Kind* kind = count("lost controls", "cautions")) {
      kind->first_case = fmt::format(
          "{}, {}: control variates were dropped, because their means are far from what the design "
          "makes them. Rare, extreme samples have not come up as often as they should, so the "
          "plain results are in doubt too: run more replicates",
          outline_.describe(scenario), outline_.describe_output(m.statistic));
    }
  }
}

void Troubles::note_missing_intervals(std::size_t scenario, const SubsetTally& all) {
  const MeasureLayout layout = outline_.layout_of(scenario);
  for (std::size_t at = 0; at < all.variances.size(); ++at) {
    const std::size_t output = at / layout.estimators();
    const double lacking =
        1 - all.variances[at].with_interval() / all.variances[at].variance.weight;
    if (!(lacking > 0) || (std::isnan(layout.truths[output]) && !layout.truth_varies)) continue;
    if (Kind* kind = count("no interval", "")) {
      kind->first_case = fmt::format(
          "{}, {}: {} has no interval in {:.3g}% of its samples, where the domain lies in too few "
          "PSUs. Coverage and width leave those out",
          outline_.describe(scenario),
          outline_.describe_output(outline_.output_of(scenario, output)),
          outline_.estimators[at % layout.estimators()], 100 * lacking);
    }
  }
}

std::vector<std::string> Troubles::warnings() const {
  std::vector<std::string> warnings = unmet_;
  for (const Kind& kind : kinds_) {
    std::string& text = warnings.emplace_back(kind.first_case);
    if (kind.cases > 1)
      text +=
          fmt::format(". Likewise in {} more case{}", kind.cases - 1, kind.cases > 2 ? "s" : "");
    if (!kind.list.empty()) text += fmt::format(". manifest.json lists all {}", kind.list);
  }
  return warnings;
}

}  // namespace jackpot
