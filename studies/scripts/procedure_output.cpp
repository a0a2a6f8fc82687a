#include "studies/scripts/procedure_output.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>
#include <utility>

#include "core/population/text/encoding.hpp"
#include "core/steps/procedure.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kMostTableRows = 1'000'000;

/// The columns of a table. kName holds the names of a vector, which may be domains, terms or
/// statistics.
enum TablePart : std::uint8_t {
  kEstimate,
  kVariance,
  kStandardError,
  kLower,
  kUpper,
  kPValue,
  kDegrees,
  kProcedure,
  kStatistic,
  kDomain,
  kTerm,
  kEstimator,
  kName,
  kTableParts
};

/// With broom's names after the program's own.
constexpr std::array<std::pair<std::string_view, TablePart>, 17> kTableColumns = {
    {{"estimate", kEstimate},
     {"variance", kVariance},
     {"se", kStandardError},
     {"lower", kLower},
     {"upper", kUpper},
     {"p_value", kPValue},
     {"df", kDegrees},
     {"procedure", kProcedure},
     {"statistic", kStatistic},
     {"domain", kDomain},
     {"term", kTerm},
     {"estimator", kEstimator},
     {".name", kName},
     {"std.error", kStandardError},
     {"conf.low", kLower},
     {"conf.high", kUpper},
     {"p.value", kPValue}}};

std::string some_of(const LabelList& list) {
  constexpr std::size_t kMostShown = 12;
  const std::span<const std::string> all = list.labels();
  const std::span<const std::string> shown = all.first(std::min(all.size(), kMostShown));
  return fmt::format("{}{}", join(std::vector(shown.begin(), shown.end())),
                     all.size() > kMostShown ? ", ..." : "");
}

}  // namespace

class ProcedureOutput::Reader {
 public:
  Reader(const ProcedureOutput& output, const CallResult& result, const std::string& place,
         bool has_other_outputs)
      : output_(output),
        place_(place),
        has_other_outputs_(has_other_outputs),
        table_(result, place) {
    if (table_.rows > kMostTableRows)
      refuse("its table has {} rows; the limit is {}", table_.rows, kMostTableRows);
    for (const ReturnedTable::Field& field : table_.fields) take(field);
    if (table_.rows > 0 && !has(kEstimate))
      refuse("its table needs a column estimate. It has: {}", table_.names());
    if (has(kLower) != has(kUpper)) refuse("its table needs both lower and upper, or neither");
  }

  Rows read() const {
    Rows rows{{}, has(kVariance) || has(kStandardError) || has(kLower)};
    std::set<std::array<std::size_t, 3>> seen;
    std::map<std::pair<std::size_t, std::size_t>, double> estimates;
    for (std::size_t r = 0; r < table_.rows; ++r) {
      const double se = number(kStandardError, r);
      const std::optional<std::size_t> statistic = find_statistic(r);
      if (!statistic) continue;
      Row row{choose(kProcedure, "procedure", output_.procedures_, r),
              *statistic,
              {},
              number(kEstimate, r),
              number(kVariance, r),
              number(kLower, r),
              number(kUpper, r),
              number(kPValue, r),
              number(kDegrees, r)};
      if (se < 0) refuse("row {} of its table has the standard error {}", r + 1, se);
      if (row.p_value < 0 || row.p_value > 1 + 1e-9)
        refuse("row {} of its table has the p-value {}; expected 0 to 1", r + 1, row.p_value);
      if (std::isnan(row.variance)) row.variance = se * se;
      const bool is_bare =
          std::isnan(row.variance) && std::isnan(row.lower) && std::isnan(row.p_value);
      if (!is_bare || !text(kEstimator, r).empty())
        row.estimator = choose(kEstimator, "estimator", output_.estimators_, r);
      if (!seen.insert({row.procedure, row.statistic, row.estimator.value_or(SIZE_MAX)}).second) {
        refuse(
            "row {} of its table is of the same result as an earlier one. Tell them apart with a "
            "column procedure, statistic, domain, term or estimator",
            r + 1);
      }
      double& known = estimates.try_emplace({row.procedure, row.statistic}, NAN).first->second;
      if (std::abs(known - row.estimate) > 1e-9 * std::abs(known)) {
        refuse(
            "row {} of its table has the estimate {}, and another estimator's row has {}. "
            "Estimators share an estimate; list rivals with their own under \"procedures\"",
            r + 1, row.estimate, known);
      }
      if (std::isnan(known)) known = row.estimate;
      rows.all.push_back(row);
    }
    return rows;
  }

 private:
  template <class... Args>
  [[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) const {
    throw InputError("{}: {}", place_, fmt::format(format, std::forward<Args>(args)...));
  }

  void take(const ReturnedTable::Field& field) {
    // broom's tables have a test's statistic too.
    if (field.kind == ReturnedTable::Kind::kNumber && field.name == "statistic") return;
    const auto* const known = std::ranges::find(kTableColumns, field.name,
                                                &std::pair<std::string_view, TablePart>::first);
    if (known == kTableColumns.end()) {
      refuse(
          "its table has the column \"{}\". Expected estimate; perhaps variance or se, lower and "
          "upper, and p_value; and those of procedure, statistic, domain, term and estimator "
          "that tell its rows apart",
          field.name);
    }
    if (has(known->second))
      refuse("its table has both {} and {}", parts_[known->second]->name, field.name);
    if (known->second < kProcedure ? !field.has_numbers()
                                   : field.kind == ReturnedTable::Kind::kOther) {
      refuse("the column {} of its table is {}; expected {}", field.name,
             field.has_labels() ? "text" : field.labels[0],
             known->second < kProcedure ? "numbers" : "labels");
    }
    parts_[known->second] = &field;
  }

  bool has(TablePart part) const { return parts_[part] != nullptr; }
  double number(TablePart part, std::size_t row) const {
    return has(part) ? parts_[part]->values[row] : NAN;
  }
  std::string text(TablePart part, std::size_t row) const {
    return has(part) ? parts_[part]->text(row) : "";
  }

  /// A row's position among the entry's procedures or estimators.
  std::size_t choose(TablePart part, const char* kind, const LabelList& list,
                     std::size_t row) const {
    const std::string label = text(part, row);
    if (label.empty() && list.size() == 1) return 0;
    if (label.empty())
      refuse("row {} of its table needs a column {} with one of: {}", row + 1, kind, some_of(list));
    const std::optional<std::size_t> found = list.find(label);
    if (!found) {
      refuse(
          "it returned the {0} \"{1}\"; expected one of: {2}. Add it to the list \"{0}s\" in {3}",
          kind, label, some_of(list), output_.entry_place_);
    }
    return *found;
  }

  /// A row's result within one statistic; or why it has none there.
  struct Match {
    std::size_t result = 0;
    std::string objection = {};
    /// Whether the row's name served as a domain or a term, and whether one of those is unknown.
    bool uses_name = false;
    bool has_unknown_label = false;
  };
  Match match(std::size_t statistic, std::size_t row, std::string name) const {
    const Block& block = output_.blocks_[statistic];
    const std::string& label = output_.labels_.labels()[statistic];
    Match found;
    const auto step = [&](TablePart part, const char* kind, const LabelList& list,
                          const char* remedy) {
      std::string own = text(part, row);
      if (own.empty() && list.size() > 0) {
        own = std::exchange(name, "");
        found.uses_name |= !own.empty();
      }
      const std::optional<std::size_t> place = own.empty() && list.size() <= 1 ? 0 : list.find(own);
      found.result = found.result * std::max<std::size_t>(list.size(), 1) + place.value_or(0);
      if (place || !found.objection.empty()) return;
      found.has_unknown_label = !own.empty() && list.size() > 0;
      found.objection =
          own.empty() ? fmt::format("row {} of its table needs a {} of statistic {}, one of: {}",
                                    row + 1, kind, label, some_of(list))
                      : fmt::format("it returned the {0} \"{1}\", but statistic {2} has {3}. {4}",
                                    kind, own, label,
                                    list.size() == 0 ? "none" : "only " + some_of(list), remedy);
    };
    step(kDomain, "domain", block.domains, "The statistic's \"by\" gives the domains");
    step(kTerm, "term", block.terms,
         "Add it to the statistic's model or \"target\", or leave it out");
    // A lone value's name, as svymean() gives it, says nothing.
    if (found.objection.empty() && !name.empty() && table_.rows > 1) {
      found.objection = fmt::format(
          "it returned a value named \"{}\", but statistic {} has no domain or term for that. Give "
          "it a \"by\", or a \"target\" for each term",
          name, label);
    }
    found.result += block.first;
    return found;
  }

  /// Whether a row that fits no result may be passed over. It may be of a factor's unused level, or
  /// of a domain that only this replicate's population lacks.
  bool is_idle(const Match& found, std::size_t row) const {
    return found.has_unknown_label && (has_other_outputs_ || std::isnan(number(kEstimate, row)));
  }

  [[noreturn]] void refuse_statistic(const std::string& label) const {
    refuse("it returned the statistic \"{}\"; expected one of: {}. Add it to {}", label,
           some_of(output_.labels_),
           output_.all_labels_.find(label) ? "the list \"statistics\" in " + output_.entry_place_
                                           : "the study's \"statistics\"");
  }

  /// Empty for a row that is idle.
  std::optional<std::size_t> find_statistic(std::size_t row) const {
    const LabelList& own = output_.labels_;
    const std::string label = text(kStatistic, row);
    const std::string name = text(kName, row);
    if (!label.empty() && !own.find(label)) refuse_statistic(label);
    const bool names_statistic = label.empty() && output_.all_labels_.find(name);
    std::vector<Match> matches;
    for (std::size_t s = 0; s < own.size(); ++s) {
      if (!label.empty() && own.find(label) != s) continue;
      if (names_statistic && own.find(name) == s) matches.push_back(match(s, row, ""));
      if (Match found = match(s, row, name); found.uses_name || !names_statistic)
        matches.push_back(std::move(found));
    }
    std::vector<std::size_t> fitting;
    for (const Match& found : matches) {
      if (found.objection.empty()) fitting.push_back(found.result);
    }
    if (fitting.size() == 1) return fitting[0];
    if (fitting.empty()) {
      if (std::ranges::any_of(matches, [&](const Match& found) { return is_idle(found, row); }))
        return std::nullopt;
      if (names_statistic && !own.find(name)) refuse_statistic(name);
      if (!label.empty() || own.size() == 1) refuse("{}", matches.back().objection);
    }
    const std::string labels = fmt::format("{} {} {}", text(kDomain, row), text(kTerm, row), name);
    refuse(
        "row {} of its table{} fits {} of the statistics {}. Give the table a column statistic, or "
        "list those that it estimates under \"statistics\" in {}",
        row + 1, trim(labels).empty() ? "" : fmt::format(", \"{}\",", trim(labels)),
        fitting.empty() ? "none" : "several", some_of(own), output_.entry_place_);
  }

  const ProcedureOutput& output_;
  const std::string& place_;
  bool has_other_outputs_;
  ReturnedTable table_;
  std::array<const ReturnedTable::Field*, kTableParts> parts_ = {};
};

ProcedureOutput::ProcedureOutput(const Settings& entry, const std::string& label,
                                 const StatisticList& statistics)
    : entry_place_(entry.place()),
      procedures_(listed_labels(entry, "procedures", {label})),
      estimators_(listed_labels(entry, "estimators", {"own"})),
      all_labels_(statistics.labels) {
  const std::vector<std::string> chosen = listed_labels(entry, "statistics", all_labels_.labels());
  for (const std::string& name : chosen) {
    if (std::ranges::count(all_labels_.labels(), name) > 0) continue;
    entry["statistics"].fail("the study has no statistic \"{}\". {}", name,
                             suggestion(name, all_labels_.labels()));
  }
  bool is_chosen = false;
  for (std::size_t s = 0; s < statistics.labels.size(); ++s) {
    if (s == 0 || statistics.labels[s] != statistics.labels[s - 1]) {
      is_chosen = std::ranges::count(chosen, statistics.labels[s]) > 0;
      if (is_chosen) labels_.add(statistics.labels[s]);
      if (is_chosen) blocks_.push_back({s});
    }
    if (!is_chosen) continue;
    estimated_.push_back(s);
    if (!statistics.domains.empty()) blocks_.back().domains.add(statistics.domains[s]);
    if (!statistics.terms.empty()) blocks_.back().terms.add(statistics.terms[s]);
  }
}

ProcedureOutput::Rows ProcedureOutput::read(const CallResult& result, const std::string& place,
                                            bool has_other_outputs) const {
  return Reader(*this, result, place, has_other_outputs).read();
}

}  // namespace jackpot
