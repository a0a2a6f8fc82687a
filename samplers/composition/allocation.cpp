// The sample sizes that `n` or `fraction` asks of a stage, or of a second phase.

#include "samplers/composition/allocation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/base/expression/setting.hpp"
#include "core/population/text/numbers.hpp"
#include "samplers/composition/design_type.hpp"
#include "samplers/composition/second_phase.hpp"

namespace jackpot {
namespace {

constexpr Index kMostSampled = 1'000'000'000;

double read_fraction(const Settings& setting) {
  const double fraction = setting.number();
  if (fraction <= 0 || fraction > 1)
    setting.fail("a fraction is above 0 and at most 1, not {}", fraction);
  return fraction;
}

/// The n that is `fraction` of `units`: whole, and at least 1, for a method of fixed size.
double size_for_fraction(double fraction, Index units, bool fixed_size) {
  const double n = fraction * units;
  // The nudge rounds a half up even where the product falls a rounding error short of it.
  return fixed_size ? std::max(1.0, std::round(n * (1 + 1e-14))) : n;
}

/// A formula's value for each unit of the stage `parents`, rounded as a fraction's is.
std::vector<double> sizes_by_cluster(const Settings& n, const Frame& frame, std::size_t parents,
                                     bool fixed_size) {
  Warnings pooled;
  std::vector<double> sizes = frame.unit_values(parents, n, "mean", pooled);
  if (!pooled.messages().empty())
    n.fail(
        "varies within clusters. Say how to pool their rows, as with mean(), total() or count()");
  for (Index unit = 0; unit < sizes.size(); ++unit) {
    if (!(sizes[unit] > 0 && sizes[unit] <= kMostSampled))
      n.fail("must be above 0, but is {} in {}", sizes[unit], frame.describe_unit(parents, unit));
    sizes[unit] = size_for_fraction(sizes[unit], 1, fixed_size);
  }
  return sizes;
}

/// Whether the object `n` allocates a total, rather than listing a size for each of `strata`.
bool is_allocation(const Settings& n, const std::vector<std::string>& strata) {
  return n.has("allocation") || (n.has("total") && std::ranges::count(strata, "total") == 0);
}

/// Checks the keys of an `n` that allocates, and returns "equal", "proportional" or "neyman".
std::string read_allocation_rule(const Settings& n) {
  n.allow(allocation_type().keys());
  std::string rule = n["allocation"].choice(allocation_type().member("allocation")->words);
  if (rule != "neyman" && n.has("variable")) n["variable"].fail("only \"neyman\" uses a variable");
  return rule;
}

/// By stratum: its number of units, times the standard deviation of their totals of a variable.
std::vector<double> neyman_shares(const Settings& variable, const Frame& frame, const Stage& stage,
                                  std::size_t s) {
  const std::vector<double> y =
      frame.unit_totals(s, frame.population().evaluate(parse_formula(variable), variable.place()));
  std::vector<double> shares;
  for (std::size_t h = 0; h + 1 < stage.first.size(); ++h) {
    const std::span<const double> values(&y[stage.first[h]], stage.first[h + 1] - stage.first[h]);
    const double count = values.size();
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    double squares = 0;
    for (const double value : values) squares += (value - mean) * (value - mean);
    shares.push_back(count > 1 ? count * std::sqrt(squares / (count - 1)) : 0);
  }
  return shares;
}

/// The sizes of stage s, by stratum. After the first stage, each cluster's strata share the total.
std::vector<Index> allocated_sizes(const Settings& settings, const Frame& frame,
                                   const Design& design, std::size_t s,
                                   std::span<const Index> available) {
  const Settings n = settings["n"];
  const Stage& stage = design.stages[s];
  const std::string rule = read_allocation_rule(n);
  std::vector<double> shares(available.size(), 1);
  if (rule == "neyman") shares = neyman_shares(n["variable"], frame, stage, s);
  if (rule == "proportional") {
    for (std::size_t h = 0; h < shares.size(); ++h) shares[h] = stage.first[h + 1] - stage.first[h];
  }
  const Index minimum = n.has("minimum") ? n["minimum"].whole(0, kMostSampled) : 1;
  std::vector<Index> least;
  for (const Index units : available) least.push_back(std::min(units, minimum));

  const Index total = n["total"].whole(1, kMostSampled);
  const bool take_all = s > 0 && settings.text("if_fewer", "") == "take-all";
  const std::vector<Index> first = s == 0 ? std::vector<Index>{0, static_cast<Index>(shares.size())}
                                          : design.stages[s - 1].first;
  std::vector<Index> sizes;
  for (Index parent = 0; parent + 1 < first.size(); ++parent) {
    const Index count = first[parent + 1] - first[parent];
    const auto own_least = std::span(least).subspan(first[parent], count);
    const auto own_most = available.subspan(first[parent], count);
    const auto lowest = std::accumulate(own_least.begin(), own_least.end(), std::size_t{0});
    const auto highest = std::accumulate(own_most.begin(), own_most.end(), std::size_t{0});
    if (total < lowest || (total > highest && !take_all)) {
      n["total"].fail("{} cannot be allocated: the {} strata{} take from {} to {} units in all",
                      total, count, s == 0 ? "" : " of " + design.describe_group(s - 1, parent),
                      lowest, highest);
    }
    const std::vector<Index> own =
        allocate(std::min<std::size_t>(total, highest),
                 std::span(shares).subspan(first[parent], count), own_least, own_most);
    sizes.insert(sizes.end(), own.begin(), own.end());
  }
  return sizes;
}

/// A size for each of `strata`, in which a label may recur.
std::vector<Index> listed_sizes(const Settings& n, const std::vector<std::string>& strata) {
  if (strata.front().empty()) n.fail("sizes by stratum need \"strata\" in the design");
  // A stratum that is a number may be spelt as the file has it: 1.0, or TRUE.
  std::map<double, std::string> numeric_keys;
  const std::vector<std::string> given = n.keys();
  std::map<std::string, std::size_t> labels;
  std::vector<std::string> keys;
  for (const std::string& label : strata) {
    if (labels.try_emplace(label, keys.size()).second) keys.push_back(label);
  }
  for (const std::string& key : given) {
    const double value = read_number(key, '.');
    if (!labels.contains(key) && !std::isnan(value)) numeric_keys.emplace(value, key);
  }
  for (std::string& key : keys) {
    const double value = read_plain_number(key);
    if (!n.has(key) && !std::isnan(value) && numeric_keys.contains(value))
      key = numeric_keys.extract(value).mapped();
  }
  n.allow(keys);
  std::vector<Index> sizes;
  sizes.reserve(strata.size());
  for (const std::string& label : strata)
    sizes.push_back(n[keys[labels[label]]].whole(0, kMostSampled));
  return sizes;
}

/// A second phase's sizes where each depends on its own stratum alone, as size(stratum).
template <class Size>
SampleSizes for_each_stratum(Size size) {
  return [size = std::move(size)](const SecondSample& sample) {
    std::vector<double> sizes(sample.strata().size());
    std::ranges::transform(sample.strata(), sizes.begin(), size);
    return sizes;
  };
}

/// The number of a stratum's first-phase rows, times the standard deviation of y among them.
double neyman_share(std::span<const SecondSample::Unit> units, const std::vector<double>& y) {
  const double count = units.size();
  double mean = 0;
  double squares = 0;
  for (const auto& unit : units) mean += y[unit.row] / count;
  for (const auto& unit : units) squares += (y[unit.row] - mean) * (y[unit.row] - mean);
  return count > 1 ? count * std::sqrt(squares / (count - 1)) : 0;
}

/// The total is shared out afresh for each sample, among the strata that its first phase reached.
SampleSizes second_phase_allocation(const Settings& n, SecondPhase& phase,
                                    const Population& population) {
  const std::string rule = read_allocation_rule(n);
  std::vector<double> y;
  if (rule == "neyman") {
    if (!phase.cluster_of_row.empty())
      n["allocation"].fail("\"neyman\" needs a second phase of rows");
    y = population.evaluate(parse_formula(n["variable"]), n["variable"].place());
  }
  const Index total = n["total"].whole(1, kMostSampled);
  const Index minimum = n.has("minimum") ? n["minimum"].whole(1, kMostSampled) : 1;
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

}  // namespace

std::vector<Index> allocate(Index total, std::span<const double> shares,
                            std::span<const Index> least, std::span<const Index> most) {
  // Strata without a share get more than their least only once all others are full.
  const double largest = *std::ranges::max_element(shares);
  std::vector<double> ideal(shares.size());
  const auto scale_by = [&](double factor) {
    for (std::size_t h = 0; h < ideal.size(); ++h) {
      const double share = largest > 0 ? std::max(shares[h] / largest, 1e-20) : 1;
      ideal[h] = std::clamp<double>(factor * share, least[h], most[h]);
    }
    return std::accumulate(ideal.begin(), ideal.end(), 0.0);
  };
  double low = 0;
  double high = 1e30;
  for (int halving = 0; halving < 200; ++halving) {
    const double middle = (low + high) / 2;
    (scale_by(middle) < total ? low : high) = middle;
  }
  scale_by(low);

  std::vector<Index> sizes(ideal.begin(), ideal.end());
  std::vector<Index> order(sizes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](Index h) { return ideal[h] - sizes[h]; });
  Index left = total - std::accumulate(sizes.begin(), sizes.end(), Index{0});
  for (const Index h : order) {
    if (left == 0 || sizes[h] == most[h]) continue;
    ++sizes[h];
    --left;
  }
  return sizes;
}

void check_probabilities(const Settings& settings, const SamplerMethod& method,
                         std::span<const double> pi,
                         const std::function<std::string(Index)>& describe) {
  const Settings given = settings["probability"];
  if (method.fixed_size || !method.is_independent)
    given.fail("this goes with the method poisson. Others take \"n\" and \"size\"");
  for (const char* key : {"n", "fraction", "size"}) {
    if (settings.has(key)) settings[key].fail("cannot stand beside \"probability\"");
  }
  for (Index unit = 0; unit < pi.size(); ++unit) {
    if (pi[unit] < 0 || pi[unit] > 1)
      given.fail("{} has {}; expected a value from 0 to 1", describe(unit), pi[unit]);
  }
  if (std::ranges::max(pi) == 0) given.fail("it is 0 everywhere, so nothing is drawn");
}

std::vector<double> requested_sizes(const Settings& settings, const Frame& frame,
                                    const Design& design, std::size_t stage,
                                    std::span<const Index> available) {
  const Stage& units = design.stages[stage];
  std::vector<double> sizes(available.size());
  if (settings.has("n") == settings.has("fraction")) {
    settings.fail("a stage needs \"n\" or \"fraction\", and not both");
  }
  if (settings.has("fraction")) {
    const double fraction = read_fraction(settings["fraction"]);
    for (std::size_t g = 0; g < sizes.size(); ++g) {
      sizes[g] = size_for_fraction(fraction, units.first[g + 1] - units.first[g],
                                   units.method->fixed_size);
    }
    return sizes;
  }

  const Settings n = settings["n"];
  if (n.is_text() && stage > 0)
    return sizes_by_cluster(n, frame, stage - 1, units.method->fixed_size);
  if (!n.is_object()) return std::vector<double>(sizes.size(), n.whole(1, kMostSampled));
  const bool has_own_strata = stage > 0 && design.stages[stage - 1].stratifies;
  const std::vector<std::string>& strata =
      has_own_strata ? design.stages[stage - 1].labels : design.strata;
  const bool allocates = is_allocation(n, strata);
  if (allocates && stage > 0 && !has_own_strata)
    n.fail(
        "only the first stage can allocate a total to strata, or a stage with \"strata\" of its "
        "own");
  const std::vector<Index> by_stratum =
      allocates ? allocated_sizes(settings, frame, design, stage, available)
                : listed_sizes(n, strata);
  for (std::size_t g = 0; g < sizes.size(); ++g) {
    Index stratum = g;
    for (std::size_t above = stage; above > 0 && !has_own_strata; --above) {
      stratum = design.stages[above - 1].group_of(stratum);
    }
    sizes[g] = by_stratum[stratum];
  }
  return sizes;
}

SampleSizes read_second_phase_sizes(const Settings& settings, SecondPhase& phase,
                                    const Population& population) {
  using Stratum = SecondSample::Stratum;
  if (phase.sizes_are_probabilities) {
    phase.size_rule.follows_first_phase = true;
    const double mean = std::reduce(phase.size_of_row.begin(), phase.size_of_row.end()) /
                        static_cast<double>(phase.size_of_row.size());
    for (double& usual : phase.size_rule.usual) usual *= mean;
    return [](const SecondSample& sample) {
      std::vector<double> sizes;
      for (const Stratum& stratum : sample.strata()) {
        double& sum = sizes.emplace_back(0);
        for (const SecondSample::Unit& unit : sample.units(stratum)) sum += unit.size;
      }
      return sizes;
    };
  }
  if (settings.has("n") == settings.has("fraction"))
    settings.fail("needs \"n\" or \"fraction\", and not both");
  if (settings.has("fraction")) {
    const double fraction = read_fraction(settings["fraction"]);
    phase.size_rule.follows_first_phase = true;
    for (double& usual : phase.size_rule.usual) usual = std::max(1.0, fraction * usual);
    return for_each_stratum([fraction, whole = phase.method->fixed_size](const Stratum& stratum) {
      return size_for_fraction(fraction, stratum.count, whole);
    });
  }
  const Settings n = settings["n"];
  if (n.is_object() && is_allocation(n, phase.strata))
    return second_phase_allocation(n, phase, population);
  if (n.is_object() && phase.stratum_of_row.empty())
    n.fail("sizes by stratum need \"strata\" in the second phase");
  if (n.is_object()) n.allow(phase.strata);
  std::vector<double> sizes;
  sizes.reserve(phase.strata.size());
  for (const std::string& label : phase.strata)
    sizes.push_back((n.is_object() ? n[label] : n).whole(1, kMostSampled));
  phase.size_rule.usual = sizes;
  return for_each_stratum([sizes](const Stratum& stratum) { return sizes[stratum.number]; });
}

}  // namespace jackpot
