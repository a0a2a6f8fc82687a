#include "samplers/composition/second_phase.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>

#include "core/base/expression/setting.hpp"
#include "core/base/options/registry.hpp"
#include "core/design/inclusion.hpp"
#include "core/statistics/domains.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/composition/frame.hpp"
#include "samplers/registry.hpp"

namespace jackpot {
namespace {

/// By stratum: about how many of the second phase's units the first phase is expected to give.
std::vector<double> expected_units(const SecondPhase& phase, const Design& first) {
  std::vector<double> units(phase.strata.size());
  // A cluster's chance of being reached is taken as the sum of its rows' chances, up to 1.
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

/// The first row whose value differs from that of an earlier row in its cluster, if any.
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
    settings[phase.sizes_are_probabilities ? "probability" : "size"].fail(
        "varies within the cluster of row {}; give the cluster's own size on each row", *row + 1);
  std::vector<Index> psu_of_row(first.rows.size());
  for (Index k = 0; k < first.rows.size(); ++k) {
    Index unit = k;
    for (std::size_t s = first.last(); s > 0; --s) unit = first.stages[s].group_of(unit);
    psu_of_row[first.rows[k]] = unit;
  }
  phase.is_within_psus = !first_to_differ(phase.cluster_of_row, psu_of_row);
}

/// Each row's place, from 0, when the population is sorted by the formulas of `order`.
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
      sort_by(sorted_for_design(population, formula, key->place()).of_row);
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

void read_probabilities(const Settings& settings, const Population& population, SecondPhase& phase,
                        Warnings& warnings) {
  const Settings given = settings["probability"];
  check_probabilities(settings, *phase.method,
                      population.evaluate(parse_formula(given), given.place()),
                      [](Index row) { return fmt::format("row {}", row + 1); });
  read_size_measure(given, population, phase, warnings);
  phase.sizes_are_probabilities = true;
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
  if (settings.has("probability")) read_probabilities(settings, population, *phase, warnings);
  if (settings.has("size")) read_size_measure(settings["size"], population, *phase, warnings);
  if (settings.has("cluster")) read_clusters(settings, population, first, *phase);
  const std::vector<double> units = phase->size_rule.usual = expected_units(*phase, first);
  phase->sample_sizes = read_second_phase_sizes(settings, *phase, population);
  for (std::size_t g = 0; g < units.size(); ++g) {
    if (phase->size_rule.usual[g] >= units[g] * kCertain) phase->size_rule.usual[g] = 0;
  }
  return phase;
}

std::vector<Index> first_phase_rows(const Design& design, const NestedSample& sample) {
  std::vector<Index> rows = sample[design.last()].units;
  for (Index& row : rows) row = design.rows[row];
  return rows;
}

void nest_second_phase(const Design& design, std::span<const Index> rows, std::string_view place,
                       NestedSample& sample) {
  const std::vector<Index> all = first_phase_rows(design, sample);
  std::map<Index, Index> wanted;
  for (const Index row : rows) ++wanted[row];
  std::vector<Index>& taken = sample.emplace_back().units;
  for (Index k = 0; k < all.size(); ++k) {
    if (wanted[all[k]] == 0) continue;
    --wanted[all[k]];
    taken.push_back(k);
  }
  SecondSample second;
  second.frame(*design.second_phase, all);
  second.take(taken);
  for (Index k = 0; k < all.size(); ++k) {
    const SecondSample::Unit& unit = second.unit_of(k);
    if (unit.drawn && unit.pi == 0)
      throw InputError("{}: row {} has probability 0 in the second phase", place, all[k] + 1);
    if (unit.drawn && !std::ranges::binary_search(taken, k)) {
      throw InputError("{}: the second phase lacks row {}, {}", place, all[k] + 1,
                       unit.pi == 1 ? "which is certain" : "whose cluster it has");
    }
  }
  for (const SecondSample::Stratum& stratum : second.strata()) {
    const auto units = second.units(stratum);
    const Index found = std::ranges::count(units, true, &SecondSample::Unit::drawn);
    const Index due = std::ranges::count(units, 1.0, &SecondSample::Unit::pi) + stratum.n;
    if (!second.phase().method->fixed_size || found == due) continue;
    throw InputError("{}: the second phase draws {} unit(s) from {}, but the sample has {}", place,
                     due, second.phase().describe(stratum.number), found);
  }
}

}  // namespace jackpot
