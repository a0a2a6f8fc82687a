#include "core/statistics/statistic_list.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/base/options/registry.hpp"
#include "core/population/table/level_order.hpp"
#include "core/sample/weight_formula.hpp"
#include "core/statistics/fitted_statistics.hpp"
#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

struct CensusValue {
  double value;
  Failure failure;
};

/// The estimates from a sample that holds every row.
std::vector<CensusValue> census(std::span<const Statistic> statistics, const Variables& variables,
                                Index size) {
  if (statistics.empty()) return {};
  std::vector<Index> rows(size);
  std::iota(rows.begin(), rows.end(), 0);
  const std::vector<double> ones(rows.size(), 1);
  std::vector<std::span<const double>> columns(variables.size());
  for (std::size_t q = 0; q < columns.size(); ++q) columns[q] = variables[q];
  const Elements all{rows, ones, ones, true, columns, rows};
  Scratch kept;
  Scratch temporary;
  FittedStatistics fitted(statistics, all, ones, 0, {kept, temporary});
  FittedStatistics::fit(std::array{&fitted}, {kept, temporary});
  std::vector<CensusValue> values(statistics.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = {fitted.estimate(i), fitted.failure(i)};
  return values;
}

std::string likely_cause(const Statistic& statistic, Failure failure) {
  const std::string known = statistic.explain(failure);
  return known.empty() ? "is a divisor zero, or a number too large?" : known;
}

/// The form whose key an entry has. Refuses the keys of any other.
const StatisticForm& form_of(const Settings& entry) {
  const std::vector<StatisticForm>& forms = statistic_forms();
  if (!entry.is_object()) return forms.front();
  // Loading a script registers this form.
  if (entry.has("function") && find_method(forms, "function") == nullptr)
    entry["function"].fail("name the file that defines it with --script");
  const auto marked = std::find_if(forms.rbegin(), forms.rend(),
                                   [&](const auto& form) { return entry.has(form.name); });
  const StatisticForm& form = marked == forms.rend() ? forms.front() : *marked;
  std::vector<std::string> keys = names_of(form.options);
  for (const StatisticForm& other : forms) {
    if (&other == &form) continue;
    if (entry.has(other.name))
      entry.fail("takes \"{}\" or \"{}\", not both", other.name, form.name);
    for (const Option& option : other.options) {
      if (entry.has(option.name) && find_method(form.options, option.name) == nullptr)
        entry[option.name].fail("belongs to a \"{}\"", other.name);
    }
    keys.push_back(other.name);
  }
  entry.allow(keys);
  return form;
}

bool has_only_target(const Settings& entry) {
  const auto is_marked = [&](const StatisticForm& form) { return entry.has(form.name); };
  return entry.is_object() && entry.has("target") && !entry.has("function") &&
         std::ranges::none_of(statistic_forms(), is_marked);
}

IntervalKind read_interval(const Settings& entry) {
  if (!entry.is_object()) return IntervalKind::kSymmetric;
  const std::string name = entry.choice("interval", {kIntervalNames.begin(), kIntervalNames.end()});
  return static_cast<IntervalKind>(std::ranges::find(kIntervalNames, name) -
                                   kIntervalNames.begin());
}

void check_interval(IntervalKind kind, double truth, const Settings& entry) {
  if (kind == IntervalKind::kSymmetric || kind == IntervalKind::kWoodruff) return;
  const bool is_log = kind == IntervalKind::kLog;
  if (truth < 0 || (truth > 1 && !is_log)) {
    entry["interval"].fail("is for {}, but the true value is {:g}",
                           is_log ? "a positive statistic" : "a proportion", truth);
  }
}

void warn_of_functionals(const Statistic& statistic, const Settings& statistics,
                         const std::string& label, Warnings& warnings) {
  for (const Index leaf : statistic.leaves()) {
    const Functional* const functional = statistic.functional(statistic.node(leaf));
    const std::string caution = functional ? functional->caution(statistic.node(leaf).b) : "";
    if (!caution.empty()) warnings.add(fmt::format("{}: {}", statistics[label].place(), caution));
  }
}

/// Finds the calls of known() that stand outside any total. One inside is part of a row's formula.
void find_outer_known(Expression& formula, std::vector<Expression*>& calls) {
  if (formula.kind != Expression::Kind::kCall) return;
  if (formula.name == "known") return calls.push_back(&formula);
  if (reads_totals(call_of(formula.name, {}))) return;
  for (Expression& argument : formula.arguments) find_outer_known(argument, calls);
}

/// A formula with, in turn, each domain's numbers in place of its outer calls of known().
class DomainFormula {
 public:
  DomainFormula(const Settings& setting, const Settings& by, const Population& population)
      : formula_(parse_formula(setting)) {
    find_outer_known(formula_, calls_);
    for (const Expression* call : calls_) {
      const Json list = {
          {to_string(*call), {{"formula", to_string(call->arguments[0])}, {"by", by.text()}}}};
      Warnings unheard;
      values_.push_back(
          StatisticList({list, setting.place()}, population, HUGE_VAL, unheard).truths);
    }
  }
  DomainFormula(const DomainFormula&) = delete;

  bool varies() const { return !calls_.empty(); }
  bool is_defined(Index domain) const {
    return std::ranges::none_of(values_, [&](const auto& own) { return std::isnan(own[domain]); });
  }
  const Expression& in(Index domain) {
    for (std::size_t c = 0; c < calls_.size(); ++c) *calls_[c] = literal(values_[c][domain]);
    return formula_;
  }

 private:
  Expression formula_;
  std::vector<Expression*> calls_;
  std::vector<std::vector<double>> values_;
};

}  // namespace

StatisticList::StatisticList(const Settings& statistics, const Population& population,
                             double most_bytes, Warnings& warnings)
    : population_(population), variables_(population), target_variables_(population) {
  for (const std::string& label : statistics.keys()) {
    add(label, statistics[label]);
    if (2.0 * sizeof(double) * population.rows() * variables_.size() > most_bytes) {
      statistics[label].fail("{} totals over {} rows pass the limit of {} GiB of planned memory",
                             variables_.size(), population.rows(), most_bytes / (1 << 30));
    }
    give_domains_their_known(statistics[label]);
  }
  if (!outputs.empty()) find_truths(statistics, warnings);
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    if (outputs[i].domain() == 0) warn_of_functionals(outputs[i], statistics, labels[i], warnings);
  }
  if (known_domains_.empty()) domains.clear();
  if (!nulls.empty()) nulls.resize(outputs.size(), NAN);
  if (std::ranges::count(only_targets, 1) == 0) only_targets.clear();
  if (std::ranges::all_of(terms, &std::string::empty)) terms.clear();
}

void StatisticList::add(const std::string& label, const Settings& entry) {
  const bool is_target = has_only_target(entry);
  const StatisticForm& form = is_target ? target_form() : form_of(entry);
  const auto by = entry.has("by") ? read_domains(entry["by"]) : nullptr;
  const IntervalKind interval = read_interval(entry);
  std::vector<StatisticTerm> own = form.read({entry, population_, variables_, by, interval});
  for (StatisticTerm& term : own) term.statistic.set_interval(interval);
  if (entry.has("target")) add_targets(entry["target"], by, own, form.shares_target);
  const std::size_t count = by ? by->size() : 1;
  if (outputs.size() + count * own.size() > kMostOutputs) {
    entry.fail("with its {} domain(s) the study passes the limit of {} statistics and domains",
               count, kMostOutputs);
  }
  for (Index d = 0; d < count; ++d) {
    for (const auto& [name, statistic] : own) {
      outputs.push_back(statistic.within(by, d));
      labels.push_back(label);
      domains.push_back(by ? by->labels[d] : "");
      terms.push_back(name);
    }
  }
  only_targets.resize(outputs.size(), is_target ? 1 : 0);
  if (entry.has("null")) add_nulls(entry["null"], own);
}

void StatisticList::add_nulls(const Settings& null, const std::vector<StatisticTerm>& own) {
  std::vector<std::string> names(own.size());
  std::ranges::transform(own, names.begin(), &StatisticTerm::name);
  // A function's terms are not known until it has been called.
  const bool awaits_terms = own[0].statistic.fits_together();
  if (null.is_object() && !(awaits_terms && names[0].empty())) null.allow(names);
  nulls.resize(outputs.size(), NAN);
  for (std::size_t t = 0; t < own.size(); ++t) {
    if (null.is_object() && !null.has(names[t])) continue;
    const Settings given = null.is_object() ? null[names[t]] : null;
    const Expression formula = population_.bind(parse_formula(given), given.place());
    if (reads_totals(formula) || !columns_in(formula).empty())
      given.fail("expected a number, or a formula of parameters and known()");
    const double value = population_.evaluate(formula, given.place())[0];
    for (std::size_t i = outputs.size(); i > 0 && labels[i - 1] == labels.back(); i -= own.size())
      nulls[i - own.size() + t] = value;
  }
}

void StatisticList::add_targets(const Settings& target, const std::shared_ptr<const Domains>& by,
                                const std::vector<StatisticTerm>& own, bool may_share) {
  const bool is_model = !own[0].name.empty() && (target.is_object() || !may_share);
  if (is_model) {
    if (!target.is_object())
      target.fail("of a model names the terms, as in {{\"{}\": 0.5}}", own.back().name);
    std::vector<std::string> names(own.size());
    std::ranges::transform(own, names.begin(), &StatisticTerm::name);
    target.allow(names);
  }
  for (std::size_t t = 0; t < own.size(); ++t) {
    if (is_model && !target.has(own[t].name)) continue;
    const Statistic truth = read_target(is_model ? target[own[t].name] : target, by);
    for (Index d = 0; d < (by ? by->size() : 1); ++d)
      targets_.emplace(outputs.size() + d * own.size() + t, truth.within(by, d));
  }
}

Statistic StatisticList::read_target(const Settings& target,
                                     const std::shared_ptr<const Domains>& by) {
  const Expression formula = population_.bind(parse_formula(target), target.place());
  if (uses_weight(formula)) target.fail("is a value of the population, which has no weight()");
  const bool is_number = !reads_totals(formula) && columns_in(formula).empty();
  return is_number ? Statistic({{Statistic::Operation::kConstant, 0, 0,
                                 population_.evaluate(formula, target.place())[0]}})
                   : target_variables_.compile(formula, target.place(), by);
}

/// As first compiled, every known() is the whole population's. This compiles the entry just added
/// again for each domain, with that domain's own values.
void StatisticList::give_domains_their_known(const Settings& entry) {
  const bool is_target = has_only_target(entry) && !entry["target"].is_object();
  if (!entry.has("by") || !(entry.has("formula") || is_target)) return;
  const std::shared_ptr<const Domains> by = read_domains(entry["by"]);
  const std::size_t first = outputs.size() - by->size();
  DomainFormula formula(entry[is_target ? "target" : "formula"], entry["by"], population_);
  for (Index d = 0; !is_target && formula.varies() && d < by->size(); ++d) {
    Statistic own = variables_.compile(formula.in(d), entry["formula"].place(), by).within(by, d);
    own.set_interval(outputs[first + d].interval());
    outputs[first + d] = std::move(own);
  }
  if (!entry.has("target")) return;
  const std::string place = entry["target"].place();
  DomainFormula target(entry["target"], entry["by"], population_);
  for (Index d = 0; target.varies() && d < by->size(); ++d) {
    const Expression& own = target.in(d);
    const Statistic truth =
        reads_totals(own)
            ? target_variables_.compile(own, place, by)
            : Statistic({{Statistic::Operation::kConstant, 0, 0,
                          target.is_defined(d) ? population_.evaluate(own, place)[0] : NAN}});
    targets_.at(first + d) = truth.within(by, d);
  }
}

std::vector<std::size_t> StatisticList::places_shown(const Settings& statistics) const {
  std::vector<std::size_t> places(outputs.size());
  std::iota(places.begin(), places.end(), 0);
  for (std::size_t first = 0, end = 0; first < outputs.size(); first = end) {
    while (end < outputs.size() && labels[end] == labels[first]) ++end;
    const Settings entry = statistics[labels[first]];
    if (!entry.has("by")) continue;
    const auto order = population_.level_order(entry["by"].text(), entry["by"].place());
    if (!order) continue;
    const std::vector<Index> ranks =
        rank_labels(known_domains_.at(entry["by"].text())->labels, order.get());
    const std::size_t each = (end - first) / ranks.size();
    for (std::size_t i = 0; i < end - first; ++i)
      places[first + i] = first + ranks[i / each] * each + i % each;
  }
  return places;
}

std::shared_ptr<const Domains> StatisticList::read_domains(const Settings& by) {
  std::shared_ptr<const Domains>& known = known_domains_[by.text()];
  if (!known) known = std::make_shared<Domains>(population_.categories(by.text(), by.place()));
  return known;
}

void StatisticList::find_truths(const Settings& statistics, Warnings& warnings) {
  std::vector<Statistic> own;
  std::vector<Statistic> targeted;
  for (std::size_t i = 0; i < outputs.size(); ++i)
    targets_.contains(i) ? targeted.push_back(targets_.at(i)) : own.push_back(outputs[i]);
  const auto own_values = census(own, variables_, population_.rows());
  const auto target_values = census(targeted, target_variables_, population_.rows());
  auto next_own = own_values.begin();
  auto next_target = target_values.begin();
  std::vector<std::string> undefined;
  std::size_t defined = 0;
  Failure cause = Failure::kNone;
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const auto [truth, failure] = targets_.contains(i) ? *next_target++ : *next_own++;
    const Settings entry = statistics[labels[i]];
    truths.push_back(std::isfinite(truth) ? truth : NAN);
    check_interval(outputs[i].interval(), truths.back(), entry);
    if (std::isfinite(truth)) {
      ++defined;
    } else if (undefined.empty() || undefined.back() != domains[i]) {
      if (undefined.empty()) cause = failure;
      undefined.push_back(domains[i]);
    }
    if (i + 1 < outputs.size() && labels[i + 1] == labels[i]) continue;
    if (defined == 0 || (!undefined.empty() && outputs[i].domains() == nullptr))
      entry.fail("has no finite value in the population; {}", likely_cause(outputs[i], cause));
    if (!undefined.empty()) {
      warnings.add(fmt::format(
          "{}: has no finite value in {} of the population's domains, such as \"{}\"{}{}",
          entry.place(), undefined.size(), undefined[0], cause == Failure::kNone ? "" : ": ",
          cause == Failure::kNone ? "" : likely_cause(outputs[i], cause)));
    }
    undefined.clear();
    defined = 0;
  }
}

}  // namespace jackpot
