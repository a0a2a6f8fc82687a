#include "core/measures/controls/controls.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/base/interrupt.hpp"
#include "core/base/rounding.hpp"
#include "core/batch/domain_index.hpp"
#include "core/estimators/forms/double_sums.hpp"
#include "core/measures/controls/rare_samples.hpp"
#include "core/statistics/domains.hpp"

namespace jackpot {
namespace {

/// After a step, a domain's variable has values outside the domain too. If tables of them would
/// hold more numbers than this, they are left out, so that the domains share one table.
constexpr double kMostDomainNumbers = 1 << 24;

void restrict_to_domain(const Plan& plan, const Statistic& statistic, LinearVariable& z) {
  const std::vector<Index>& domain_of = statistic.domains()->of_row;
  z.if_not.clear();
  for (std::size_t k = 0; k < z.if_responding.size(); ++k) {
    if (domain_of[plan.design.rows[k]] != statistic.domain()) z.if_responding[k] = 0;
  }
}

/// Whether PSUs' totals are independent, so that their spread estimates the variance of all stages.
bool has_independent_draws(const Stage& psus) {
  return draws_independently(psus) && std::ranges::all_of(psus.groups, [](const Group& group) {
           return group.certain.empty() && (!group.sampler || group.n > 1);
         });
}

std::span<const Index> rows_in_slots(Batch& batch) {
  const std::vector<Index>& elements = batch.slots(batch.design().last()).units;
  const std::span<Index> rows = batch.workspace().kept().take<Index>(elements.size());
  for (std::size_t at = 0; at < rows.size(); ++at) rows[at] = batch.design().rows[elements[at]];
  return rows;
}

LaneMatrix values_in_slots(Batch& batch, const LinearVariable& table) {
  const std::size_t last = batch.design().last();
  const LaneMatrix values = batch.gather(last, table.if_responding);
  if (batch.plan().response.empty()) return values;
  values *= batch.responding();
  if (!table.if_not.empty()) values += batch.gather(last, table.if_not) * (1 - batch.responding());
  return values;
}

}  // namespace

std::string Controls::obstacle(const Plan& plan) {
  if (plan.design.second_phase) return "the design has a second phase";
  if (plan.has_function_procedures()) return "a procedure is a function";
  if (plan.design.returned) return "a function draws the samples";
  if (plan.repeats_first_sample) return "the sample is fixed";
  if (!plan.items.empty()) return "the study has items to impute";
  for (const Stage& stage : plan.design.stages) {
    if (!stage.method->exact_pi && !stage.takes_all())
      return fmt::format("the true inclusion probabilities of {} sampling are not known",
                         stage.method->name);
  }
  return "";
}

Controls::Controls(const Plan& plan, std::span<const std::string> labels, const std::string& place,
                   Warnings& warnings)
    : results_(plan.outputs()) {
  const DesignVariance exact(plan.design);
  choose_variance(plan, exact);
  knows_squares_ = exact.obstacle(1).empty() && variance_ != Variance::kByDraws;
  weigh_squares(plan.design.stages[0]);
  if (variance_ == Variance::kNone) {
    warnings.add(fmt::format(
        "{}: the variance, MSE and RB go without a control of their own, and gain little: {}, and "
        "the design has no unbiased variance estimator",
        place, exact.obstacle()));
  }

  const double of_domains = std::ranges::count_if(
      plan.statistics, [](const Statistic& statistic) { return statistic.domains() != nullptr; });
  const bool is_vast =
      of_domains * plan.procedure_count() * plan.weights.size() > kMostDomainNumbers;
  // A step may act on a rare, large weight in ways that no linearised variable shows.
  const Foreknowledge of_weights =
      plan.has_steps()
          ? expectations(plan, exact, {std::vector<double>(plan.weights.size(), 1), {}}).foreknown
          : Foreknowledge();
  std::vector<const Step*> steps;
  LinearVariable z;
  for (std::size_t p = 0, result = 0; p < plan.procedure_count(); ++p) {
    Census census(plan, p);
    plan.list_steps(p, steps);
    for (std::size_t s = 0; s < plan.statistics.size(); ++s, ++result) {
      throw_if_interrupted();
      const Statistic& statistic = plan.statistics[s];
      if (!census.linearize(s, z)) {
        warnings.add(fmt::format("{}: none for statistic \"{}\"{}: it has no linearised variable",
                                 place, labels[s],
                                 statistic.domains() != nullptr ? " in some domains" : ""));
        continue;
      }
      const Domains* const shared = steps.empty() || is_vast ? statistic.domains() : nullptr;
      if (shared != nullptr) restrict_to_domain(plan, statistic, z);
      results_[result] = expectations(plan, exact, z);
      results_[result].domain = statistic.domain();
      tabulate(plan, result, shared, z);
      Foreknowledge& known = results_[result].foreknown;
      known.is_linear = steps.empty() && statistic.is_linear() && variance_ == Variance::kExact;
      if (steps.empty()) continue;
      known.replicates_for_squares =
          std::max(known.replicates_for_squares, of_weights.replicates_for_squares);
      known.replicates_for_fourth_powers =
          std::max(known.replicates_for_fourth_powers, of_weights.replicates_for_fourth_powers);
    }
  }
}

void Controls::choose_variance(const Plan& plan, const DesignVariance& exact) {
  if (exact.obstacle().empty()) {
    variance_ = Variance::kExact;
  } else if (has_independent_draws(plan.design.stages[0])) {
    variance_ = Variance::kByDraws;
  } else if (joint_objection(plan.design, JointChoice::kExact).empty() &&
             excluded_pair_warning(plan.design, JointChoice::kExact).empty()) {
    const Json options = {{"method", "two-stage-unbiased"}};
    Warnings unused;
    std::map<std::string, std::shared_ptr<const PairTables>> tables;
    try {
      form_.emplace(EstimatorContext{{options, ""}, plan, 0, 0, unused, tables},
                    QuadraticForm::Kind::kStagewise);
      variance_ = Variance::kByPairs;
    } catch (const InputError&) {
      // QuadraticForm refuses the designs under which it would be biased.
      variance_ = Variance::kNone;
    }
  }
}

void Controls::weigh_squares(const Stage& psus) {
  psu_factors_.resize(psus.units());
  stratum_factors_.resize(psus.groups.size());
  const bool has_strata = variance_ == Variance::kExact || variance_ == Variance::kByDraws;
  for (Index h = 0; h < psus.groups.size(); ++h) {
    const Group& group = psus.groups[h];
    const double n = group.n;
    if (!group.sampler || (psus.method->fixed_size && n < 2)) continue;
    for (Index k = 0; k < group.sampler_units(); ++k) {
      const Index i = group.unit(k);
      psu_factors_[i] = (psus.method->fixed_size ? n / (n - 1) : 1) *
                        (psus.method->replacement ? 1 : 1 - psus.pi[i]);
      if (has_strata && psus.method->fixed_size)
        stratum_factors_[h] += psus.pi[i] * psu_factors_[i] / (n * n);
    }
  }
}

Controls::Result Controls::expectations(const Plan& plan, const DesignVariance& exact,
                                        const LinearVariable& z) const {
  Result result;
  // An element's response is one more stage.
  DesignVariance::Totals units{z.if_responding, std::vector<double>(z.if_responding.size())};
  double of_response = 0;
  RareSamples rare;
  for (std::size_t k = 0; k < plan.response.size(); ++k) {
    const double chance = plan.response[k];
    const double otherwise = z.if_not.empty() ? 0 : z.if_not[k];
    const double gain = z.if_responding[k] - otherwise;
    units.totals[k] = otherwise + chance * gain;
    of_response += units.variances[k] = chance * (1 - chance) * gain * gain;
    const double weighted_gain = plan.weights[k] * gain;
    const double rarer = std::min(chance, 1 - chance);
    if (plan.weights[k] > 0)
      rare.add(rarer / plan.weights[k], (1 - rarer) * weighted_gain * weighted_gain);
  }
  for (const double total : units.totals) result.rounding += 1e-12 * std::abs(total);
  for (std::size_t s = plan.design.last(); s > 0; --s) {
    rare.add_stage(plan.design.stages[s], units.totals);
    units = exact.over_groups(s, units);
  }
  rare.add_stage(plan.design.stages[0], units.totals);
  const DesignVariance::Totals strata = exact.over_groups(0, units);

  const Stage& psus = plan.design.stages[0];
  result.totals = strata.totals;
  result.centres.resize(strata.totals.size());
  for (Index h = 0; h < psus.groups.size(); ++h) {
    double weight = 0;
    for (Index i = psus.first[h]; psus.method->fixed_size && i < psus.first[h + 1]; ++i) {
      result.centres[h] += psu_factors_[i] * units.totals[i];
      weight += psu_factors_[i] * psus.pi[i];
    }
    if (weight > 0) result.centres[h] /= weight;
    for (Index i = psus.first[h]; i < psus.first[h + 1]; ++i) {
      if (psu_factors_[i] == 0) continue;
      const double gap = units.totals[i] - result.centres[h] * psus.pi[i];
      result.mean_of_squares += psu_factors_[i] * (gap * gap + units.variances[i]) / psus.pi[i];
    }
    result.mean_of_squares -= stratum_factors_[h] * strata.variances[h];
    if (variance_ == Variance::kExact) result.variance += strata.variances[h];
  }
  if (rare.variance() > result.rounding * result.rounding) {
    result.foreknown.replicates_for_squares = rare.replicates_for_squares();
    result.foreknown.replicates_for_fourth_powers = rare.replicates_for_fourth_powers();
  }
  // A form in pairs estimates the variance given who would respond.
  if (variance_ == Variance::kByPairs) result.variance = of_response;
  return result;
}

void Controls::tabulate(const Plan& plan, std::size_t result, const Domains* shared,
                        const LinearVariable& z) {
  const Index domain = results_[result].domain;
  auto table = std::ranges::find_if(tables_, [&](const Table& other) {
    return shared != nullptr && other.domains == shared && !other.is_taken[domain];
  });
  if (table == tables_.end()) {
    table = tables_.insert(table, {{std::vector<double>(plan.weights.size()), z.if_not},
                                   shared,
                                   std::vector<bool>(shared != nullptr ? shared->size() : 0)});
  }
  if (shared != nullptr) table->is_taken[domain] = true;
  table->results.push_back(result);
  LinearVariable& own = table->weighted;
  for (std::size_t k = 0; k < own.if_responding.size(); ++k)
    own.if_responding[k] += plan.weights[k] * z.if_responding[k];
  for (std::size_t k = 0; k < own.if_not.size(); ++k) own.if_not[k] *= plan.weights[k];
}

void Controls::record(Batch& batch, DoubleSums& double_sums, double* out,
                      std::size_t stride) const {
  Scratch& scratch = batch.workspace().temporary();
  const std::size_t stage = form_ ? batch.design().last() : 0;
  std::optional<DomainIndex> index;
  double_sums.clear();
  for (const Table& table : tables_) {
    const Scratch::Scope scope(scratch);
    const LaneMatrix values = values_in_slots(batch, table.weighted);
    std::span<const double> sorted;
    if (table.domains != nullptr) {
      if (!index || &index->domains() != table.domains)
        index.emplace(batch, *table.domains, rows_in_slots(batch));
      sorted = index->sorted(values);
    }
    for (const std::size_t r : table.results) {
      const Scratch::Scope own(scratch);
      record_one(batch, results_[r],
                 table.domains != nullptr && index
                     ? index->unit_totals(results_[r].domain, sorted, stage)
                     : batch.sum_to(stage, values),
                 double_sums, out + 3 * r * stride, stride);
    }
  }
  double_sums.finish(batch);

  // Rounding error need not have the mean 0, so a control that is no larger is set to 0.
  for (const Result& result : results_) {
    const double of_squares = result.rounding * result.rounding +
                              1e-11 * std::max(result.variance, result.mean_of_squares);
    for (const double least : {result.rounding, of_squares, of_squares}) {
      for (double& value : std::span(out, batch.lanes())) value = unless_rounding(value, least);
      out += stride;
    }
  }
}

/// `by_unit` is by element if there is a form in pairs, else by PSU.
void Controls::record_one(Batch& batch, const Result& result, const LaneMatrix& by_unit,
                          DoubleSums& double_sums, double* out, std::size_t stride) const {
  Workspace& workspace = batch.workspace();
  const LaneMatrix first(out, 1, workspace);
  const LaneMatrix second(out + stride, 1, workspace);
  const LaneMatrix third(out + 2 * stride, 1, workspace);

  const LaneMatrix psus = form_ ? batch.sum_to(0, by_unit) : by_unit;
  const LaneMatrix strata = sums(batch.strata(0), psus) - workspace.constants(result.totals);
  first.assign(sum(strata));

  const LaneMatrix squares = workspace.uninitialised(strata.rows());
  kernels::segment_squares(psus.data(), batch.gather_once(0, psu_factors_).data(),
                           workspace.constants(result.centres).data(), batch.strata(0).data(),
                           {squares.rows(), squares.lanes()}, squares.data());
  const LaneMatrix s = sum(squares) - sum(workspace.constants(stratum_factors_), strata, strata);
  if (knows_squares_) third.assign(s - result.mean_of_squares);

  if (variance_ != Variance::kNone) second.assign(result.variance - first * first);
  if (variance_ == Variance::kByDraws) second += s;
  if (form_) form_->add(batch, by_unit, 0, {{&second, 1}, {}, {}, {}, {}, double_sums});
}

std::vector<Foreknowledge> Controls::foreknown() const {
  std::vector<Foreknowledge> all(results_.size());
  std::ranges::transform(results_, all.begin(), &Result::foreknown);
  return all;
}

std::size_t Controls::bytes() const {
  std::size_t numbers = psu_factors_.size() + 2 * results_.size() * stratum_factors_.size();
  for (const Table& table : tables_)
    numbers += table.weighted.if_responding.size() + table.weighted.if_not.size();
  return numbers * sizeof(double);
}

}  // namespace jackpot
