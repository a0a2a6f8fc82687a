#include "samplers/composition/second_phase.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

#include "core/base/expression/setting.hpp"
#include "core/base/options/registry.hpp"
#include "core/design/inclusion.hpp"
#include "core/statistics/domains.hpp"
#include "samplers/composition/allocation.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

constexpr Index kMostInSecondPhase = 1'000'000'000;

using SampleSizes = std::function<std::vector<double>(const SecondSample&)>;

/// size(stratum) for each of a sample's strata.
template <class Size>
SampleSizes for_each_stratum(Size size) {
  return [size = std::move(size)](const SecondSample& sample) {
    std::vector<double> sizes(sample.strata().size());
    std::ranges::transform(sample.strata(), sizes.begin(), size);
    return sizes;
  };
}

/// n_g s_g, over the first phase's rows.
double neyman_share(std::span<const SecondSample::Unit> units, const std::vector<double>& y) {
  const double count = units.size();
  double mean = 0;
  double squares = 0;
  for (const auto& unit : units) mean += y[unit.row] / count;
  for (const auto& unit : units) squares += (y[unit.row] - mean) * (y[unit.row] - mean);
  return count > 1 ? count * std::sqrt(squares / (count - 1)) : 0;
}

/// By stratum: about how many of the second phase's units the first phase is expected to give.
std::vector<double> expected_units(const SecondPhase& phase, const Design& first) {
  std::vector<double> units(phase.strata.size());
  // The chances of a cluster's rows add up to at least its own.
  std::vector<double> of_cluster(phase.cluster_of_row.size());
  for (Index k = 0; k < first.rows.size(); ++k) {
    const Index row = first.rows[k];
    double chance = first.stages.back().overall_pi[k];
    if (!of_cluster.empty()) {
      double& so_far = of_cluster[phase.cluster_of_row[row]];
      so_far += chance = std::min(chance, 1 - so_far);
    }
    units[phase.stratum_of_row.empty() ? 0 : phase.stratum_of_row[row]] += chance;
  }
  return units;
}

/// The total is shared out afresh for each sample, among the strata that it reached.
SampleSizes allocating(const Settings& n, SecondPhase& phase, const Population& population) {
  n.allow(allocation_type().keys());
  const std::string rule = n["allocation"].choice(allocation_type().member("allocation")->words);
  if (rule != "neyman" && n.has("variable")) n["variable"].fail("only \"neyman\" uses a variable");
  std::vector<double> y;
  if (rule == "neyman") {
    if (!phase.cluster_of_row.empty())
      n["allocation"].fail("\"neyman\" needs a second phase of rows");
    y = population.evaluate(parse_formula(n["variable"]), n["variable"].place());
  }
  const Index total = n["total"].whole(1, kMostInSecondPhase);
  const Index minimum = n.has("minimum") ? n["minimum"].whole(1, kMostInSecondPhase) : 1;
  SecondPhase::SizeRule& size_rule = phase.size_rule;
  size_rule.follows_first_phase = rule != "equal";
  size_rule.minimum = minimum;
  size_rule.neyman_variable = y;
  size_rule.shares_total = true;
  const double all = std::reduce(size_rule.usual.begin(), size_rule.usual.end());
  for (double& usual : size_rule.usual)
    usual = std::max<double>(minimum,
                             total * (rule == "equal" ? 1.0 / phase.strata.size() : usual / all));
  return [y = std::move(y), total, minimum, equal = rule == "equal"](const SecondSample& sample) {
    const std::size_t count = sample.strata().size();
    std::vector<double> shares(count, 1);
    std::vector<Index> least(count);
    std::vector<Index> most(count);
    for (std::size_t g = 0; g < count; ++g) {
      const SecondSample::Stratum& stratum = sample.strata()[g];
      if (!equal) shares[g] = y.empty() ? stratum.count : neyman_share(sample.units(stratum), y);
      least[g] = std::min(stratum.available, minimum);
      most[g] = stratum.available;
    }
    // Asking each stratum for the whole total marks the sample as short.
    if (total > std::reduce(most.begin(), most.end())) return std::vector<double>(count, total);
    const std::vector<Index> sizes =
        allocate(std::max(total, std::reduce(least.begin(), least.end())), shares, least, most);
    return std::vector<double>(sizes.begin(), sizes.end());
  };
}

/// It also fills in phase.size_rule, whose `usual` comes with the strata's expected units.
SampleSizes read_sample_sizes(const Settings& settings, SecondPhase& phase,
                              const Population& population) {
  using Stratum = SecondSample::Stratum;
  if (settings.has("n") == settings.has("fraction"))
    settings.fail("needs \"n\" or \"fraction\", and not both");
  if (settings.has("fraction")) {
    const double fraction = settings["fraction"].number();
    if (fraction <= 0 || fraction > 1)
      settings["fraction"].fail("a fraction is above 0 and at most 1, not {}", fraction);
    phase.size_rule.follows_first_phase = true;
    for (double& usual : phase.size_rule.usual) usual = std::max(1.0, fraction * usual);
    return for_each_stratum([fraction, whole = phase.method->fixed_size](const Stratum& stratum) {
      const double n = fraction * stratum.count;
      return whole ? std::max(1.0, std::round(n * (1 + 1e-14))) : n;
    });
  }
  const Settings n = settings["n"];
  if (n.is_object() &&
      (n.has("allocation") || (n.has("total") && std::ranges::count(phase.strata, "total") == 0)))
    return allocating(n, phase, population);
  if (n.is_object() && phase.stratum_of_row.empty())
    n.fail("sizes by stratum need \"strata\" in the second phase");
  if (n.is_object()) n.allow(phase.strata);
  std::vector<double> sizes;
  sizes.reserve(phase.strata.size());
  for (const std::string& label : phase.strata)
    sizes.push_back((n.is_object() ? n[label] : n).whole(1, kMostInSecondPhase));
  phase.size_rule.usual = sizes;
  return for_each_stratum([sizes](const Stratum& stratum) { return sizes[stratum.number]; });
}

/// A row whose value differs from that of an earlier row in its cluster.
template <class Value>
std::optional<Index> first_to_differ(const std::vector<Index>& clusters,
                                     const std::vector<Value>& values) {
  std::vector<std::optional<Value>> seen(clusters.size());
  for (Index row = 0; row < values.size(); ++row) {
    std::optional<Value>& own = seen[clusters[row]];
    if (own.value_or(values[row]) != values[row]) return row;
    own = values[row];
  }
  return std::nullopt;
}

void read_clusters(const Settings& settings, const Population& population, const Design& first,
                   SecondPhase& phase) {
  const Settings cluster = settings["cluster"];
  if (first.stages[0].method->replacement)
    cluster.fail("after a first phase with replacement, the second must draw rows");
  phase.cluster_of_row = population.categories(cluster.text(), cluster.place()).codes;
  if (const auto row = first_to_differ(phase.cluster_of_row, phase.stratum_of_row))
    cluster.fail("the cluster of row {} lies in two of the second phase's strata", *row + 1);
  if (const auto row = first_to_differ(phase.cluster_of_row, phase.size_of_row))
    settings["size"].fail(
        "varies within the cluster of row {}; give the cluster's own size on each row", *row + 1);
  std::vector<Index> psu_of_row(first.rows.size());
  for (Index k = 0; k < first.rows.size(); ++k) {
    Index unit = k;
    for (std::size_t s = first.last(); s > 0; --s) unit = first.stages[s].group_of(unit);
    psu_of_row[first.rows[k]] = unit;
  }
  phase.is_within_psus = !first_to_differ(phase.cluster_of_row, psu_of_row);
}

std::vector<Index> rank_rows(const Settings& order, const Population& population) {
  std::vector<Index> rows(population.rows());
  std::iota(rows.begin(), rows.end(), 0);
  const auto sort_by = [&](const auto& key) {
    std::stable_sort(rows.begin(), rows.end(), [&](Index a, Index b) { return key[a] < key[b]; });
  };
  const std::vector<Settings> keys = listed_formulas(order);
  for (auto key = keys.rbegin(); key != keys.rend(); ++key) {
    const Expression formula = parse_formula(*key);
    if (population.is_category(formula, key->place())) {
      sort_by(Domains(population.categories(formula, key->place())).of_row);
    } else {
      sort_by(population.evaluate(formula, key->place()));
    }
  }
  std::vector<Index> ranks(rows.size());
  for (Index rank = 0; rank < rows.size(); ++rank) ranks[rows[rank]] = rank;
  return ranks;
}

void read_size_measure(const Settings& size, const Population& population, SecondPhase& phase,
                       Warnings& warnings) {
  if (!phase.method->unequal_pi)
    return warnings.add(fmt::format("{}: {} ignores it", size.place(), phase.method->name));
  phase.size_of_row = population.evaluate(parse_formula(size), size.place());
  const auto least = std::ranges::min_element(phase.size_of_row);
  if (*least < 0)
    size.fail("row {} has the negative size {}", least - phase.size_of_row.begin() + 1, *least);
  if (*least > 0) return;
  warnings.add(
      fmt::format("{}: {} row(s) have size zero and are never drawn, which biases estimated totals",
                  size.place(), std::ranges::count(phase.size_of_row, 0.0)));
}

}  // namespace

std::shared_ptr<const SecondPhase> compose_second_phase(const Population& population,
                                                        const Settings& settings,
                                                        const Design& first, Warnings& warnings) {
  static const std::vector<std::string> kKeys = second_phase_type().keys();
  settings.allow(kKeys);
  auto phase = std::make_shared<SecondPhase>();
  phase->method = &choose_method(sampler_methods(), settings["method"]);
  if (phase->method->replacement)
    settings["method"].fail("a second phase draws without replacement");
  if (phase->method->spreads)
    settings["method"].fail("it needs coordinates, which a second phase does not take");
  if (has_random_order(settings)) {
    if (phase->method->in_random_order != nullptr) phase->method = phase->method->in_random_order;
  } else if (settings.has("order")) {
    if (settings.has("cluster")) settings["order"].fail("a second phase can order only rows");
    phase->rank_of_row = rank_rows(settings["order"], population);
  }
  if (!settings.flag("cap", true)) settings["cap"].fail("a second phase always caps");
  phase->takes_all_if_fewer = settings.choice("if_fewer", {"take-all", "refuse"}) == "take-all";
  phase->strata = {""};
  if (settings.has("strata")) {
    Categories strata =
        population.categories(settings["strata"].text(), settings["strata"].place());
    phase->strata = std::move(strata.labels);
    phase->stratum_of_row = std::move(strata.codes);
  }
  if (settings.has("size")) read_size_measure(settings["size"], population, *phase, warnings);
  if (settings.has("cluster")) read_clusters(settings, population, first, *phase);
  const std::vector<double> units = phase->size_rule.usual = expected_units(*phase, first);
  phase->sample_sizes = read_sample_sizes(settings, *phase, population);
  for (std::size_t g = 0; g < units.size(); ++g) {
    if (phase->size_rule.usual[g] >= units[g] * kCertain) phase->size_rule.usual[g] = 0;
  }
  return phase;
}

}  // namespace jackpot
