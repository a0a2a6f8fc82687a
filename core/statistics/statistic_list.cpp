#include "core/statistics/statistic_list.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/functionals/models/regression.hpp"
#include "core/statistics/evaluation.hpp"
#include "core/statistics/user_statistic.hpp"
#include "core/weights/weight_formula.hpp"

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
  const Evaluation evaluation(statistics, all, ones, 0, {kept, temporary});
  std::vector<CensusValue> values(statistics.size());
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = {evaluation.estimate(i), evaluation.failure(i)};
  return values;
}

std::string likely_cause(const Statistic& statistic, Failure failure) {
  const std::string known = statistic.explain(failure);
  return known.empty() ? "is a divisor zero, or a number too large?" : known;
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

}  // namespace

StatisticList::StatisticList(const Settings& statistics, const Population& population,
                             double most_bytes, Warnings& warnings)
    : population_(population), variables_(population), target_variables_(population) {
  for (const std::string& label : statistics.keys()) {
    add(label, statistics[label], warnings);
    if (2.0 * sizeof(double) * population.rows() * variables_.size() > most_bytes) {
      statistics[label].fail("{} totals over {} rows pass the limit of {} GiB of planned memory",
                             variables_.size(), population.rows(), most_bytes / (1 << 30));
    }
    give_domains_their_known(statistics[label]);
  }
  if (!outputs.empty()) find_truths(statistics, warnings);
  if (known_domains_.empty()) domains.clear();
  if (std::ranges::all_of(terms, &std::string::empty)) terms.clear();
}

void StatisticList::add(const std::string& label, const Settings& entry, Warnings& warnings) {
  const auto has = [&](std::string_view key) { return entry.is_object() && entry.has(key); };
  if (entry.is_object())
    entry.allow({"formula", "model", "family", "by", "target", "interval", "function", "columns"});
  if (has("columns") && !has("function")) entry["columns"].fail("belongs to a \"function\"");
  const auto by = has("by") ? read_domains(entry["by"]) : nullptr;
  std::vector<Term> own;
  if (has("model") && !has("function")) {
    own = read_model(entry);
  } else {
    // Read first: if an element of a braced list throws, GCC 12 may destroy its neighbour twice.
    Statistic only =
        has("function") ? read_function(entry, by.get(), warnings) : read_formula(entry, by);
    own.push_back({"", std::move(only)});
  }
  if (has("target")) add_targets(entry["target"], by, own);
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
  const Statistic& first = own[0].statistic;
  for (const Index leaf : first.leaves()) {
    const Functional* const functional = first.functional(first.node(leaf));
    const std::string caution = functional ? functional->caution(first.node(leaf).b) : "";
    if (!caution.empty()) warnings.add(fmt::format("{}: {}", entry.place(), caution));
  }
}

Statistic StatisticList::read_formula(const Settings& entry,
                                      const std::shared_ptr<const Domains>& by) {
  if (entry.is_object() && entry.has("family")) entry["family"].fail("belongs to a \"model\"");
  const Settings formula = entry.is_object() ? entry["formula"] : entry;
  const Expression parsed = parse_formula(formula);
  const IntervalKind interval = read_interval(entry);
  Statistic statistic = interval == IntervalKind::kWoodruff
                            ? variables_.compile_woodruff(parsed, formula.place())
                            : variables_.compile(parsed, formula.place(), by);
  statistic.set_interval(interval);
  if (uses_weight(parsed) && !(entry.is_object() && entry.has("target"))) {
    entry.fail(
        "uses weight(), so it needs a \"target\" that says what it estimates, as in "
        "{{\"formula\": ..., \"target\": \"mean(y)\"}}");
  }
  return statistic;
}

Statistic StatisticList::read_function(const Settings& entry, const Domains* by,
                                       Warnings& warnings) {
  entry.allow({"function", "columns", "by", "target", "interval"});
  if (read_interval(entry) == IntervalKind::kWoodruff)
    entry["interval"].fail("is for a quantile's formula");
  const std::shared_ptr<const UserStatistic> function = make_user_statistic(entry, population_);
  if (!entry.has("target")) {
    std::size_t output = outputs.size();
    for (const double truth : function->population_values(by, warnings))
      targets_.emplace(output++, Statistic({{Statistic::Operation::kConstant, 0, 0, truth}}));
  }
  Statistic statistic({{Statistic::Operation::kFunctional}}, {function});
  statistic.set_interval(read_interval(entry));
  return statistic;
}

std::vector<StatisticList::Term> StatisticList::read_model(const Settings& entry) const {
  if (entry.has("formula")) entry.fail("takes \"formula\" or \"model\", not both");
  if (read_interval(entry) != IntervalKind::kSymmetric)
    entry["interval"].fail("is not for a model's coefficients, which have no bounds");
  const auto model = std::make_shared<const Regression>(entry, population_);
  std::vector<Term> own;
  own.reserve(model->terms());
  for (Index t = 0; t < model->terms(); ++t)
    own.push_back(
        {model->names()[t], Statistic({{Statistic::Operation::kFunctional, 0, t}}, {model})});
  return own;
}

void StatisticList::add_targets(const Settings& target, const std::shared_ptr<const Domains>& by,
                                const std::vector<Term>& own) {
  const bool is_model = !own[0].name.empty();
  if (is_model) {
    if (!target.is_object())
      target.fail("of a model names the terms, as in {{\"{}\": 0.5}}", own.back().name);
    std::vector<std::string> names(own.size());
    std::ranges::transform(own, names.begin(), &Term::name);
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
