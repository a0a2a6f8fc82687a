#include "samplers/composition/enumeration.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {
namespace {

/// Every group's samples are held in memory, at 4 bytes a unit.
constexpr double kMostListedUnits = 5e8;

/// How many outcomes a group has, if the later stages have `below[k]` within unit k. Exact where
/// every subset of the right size can occur, and otherwise an upper bound.
double count_outcomes(const Stage& stage, const Group& group, const std::vector<double>& below) {
  double count = 1;
  for (const Index unit : group.certain) count *= below[unit];
  if (!group.sampler) return count;
  double most = 0;
  double any_subset = 1;
  for (Index k = 0; k < group.sampler_units(); ++k) {
    most = std::max(most, below[group.unit(k)]);
    any_subset *= 1 + below[group.unit(k)];
  }
  if (!stage.method->fixed_size) return count * any_subset;
  const double bound = group.sampler->support_size() * std::pow(most, group.n);
  if (most == 1 || stage.method->replacement || 1.0 * group.n * group.sampler_units() > 1e8)
    return count * bound;
  // The sum over all subsets of n units of the product of their `below`.
  std::vector<double> subsets(group.n + 1, 0);
  subsets[0] = 1;
  for (Index k = 0; k < group.sampler_units(); ++k) {
    for (Index size = std::min(k + 1, group.n); size > 0; --size)
      subsets[size] += subsets[size - 1] * below[group.unit(k)];
  }
  return count * std::min(bound, subsets.back());
}

void refuse_if_too_many(const Design& design, const Settings& settings) {
  std::vector<double> below(design.rows.size(), 1);
  double listed = 0;
  for (auto stage = design.stages.rbegin(); stage != design.stages.rend(); ++stage) {
    if (!stage->method->known_law && !stage->takes_all()) {
      settings.fail("--exact needs each sample's probability, which is not known for {} sampling",
                    stage->method->name);
    }
    std::vector<double> outcomes;
    outcomes.reserve(stage->groups.size());
    for (const Group& group : stage->groups) {
      outcomes.push_back(count_outcomes(*stage, group, below));
      if (group.sampler) listed += group.sampler->support_size() * group.sample_size();
    }
    below = std::move(outcomes);
  }
  double samples = 1;
  for (const double outcomes : below) samples *= outcomes;
  if (samples <= Enumeration::kMostSamples) {
    if (listed <= kMostListedUnits) return;
    settings.fail(
        "--exact lists at most {:.0f} units, and the {:.0f} samples of this design hold {:.0f}. "
        "Simulate it instead",
        kMostListedUnits, samples, listed);
  }
  settings.fail(
      "--exact enumerates at most {:.0f} samples, and this design has as many as {}. Simulate it "
      "instead",
      Enumeration::kMostSamples,
      samples < 1e15    ? fmt::format("{:.0f}", samples)
      : samples < 1e300 ? fmt::format("{:.4g}", samples)
                        : "1e+300, or more");
}

}  // namespace

Enumeration::Enumeration(const Design& design, const Settings& settings)
    : laws_(design.stages.size()) {
  refuse_if_too_many(design, settings);
  for (std::size_t s = laws_.size(); s-- > 0;) {
    for (const Group& group : design.stages[s].groups) {
      const bool reached = s == 0 || design.stages[s - 1].overall_pi[laws_[s].size()] > 0;
      Law& law = laws_[s].emplace_back();
      if (!group.sampler || !reached) {
        add_sample(s, group, {}, 1, law);
        continue;
      }
      group.sampler->enumerate([&](std::span<const Index> drawn, double probability) {
        add_sample(s, group, drawn, probability, law);
      });
    }
  }
  for (const Law& stratum : laws_[0]) size_ *= stratum.before.back();
  if (!design.second_phase) return;
  second_phases_ = list_second_phases(
      design, size_, [&](std::uint64_t index, NestedSample& out) { first_phase(index, out); },
      kMostSamples, settings);
  size_ = second_phases_.size();
}

void Enumeration::add_sample(std::size_t stage, const Group& group, std::span<const Index> drawn,
                             double probability, Law& law) const {
  law.units.insert(law.units.end(), group.certain.begin(), group.certain.end());
  for (const Index k : drawn) law.units.push_back(group.unit(k));
  std::uint64_t outcomes = 1;
  for (std::size_t i = law.starts.back(); stage + 1 < laws_.size() && i < law.units.size(); ++i) {
    outcomes *= laws_[stage + 1][law.units[i]].before.back();
  }
  law.starts.push_back(law.units.size());
  law.probabilities.push_back(probability);
  law.before.push_back(law.before.back() + outcomes);
}

double Enumeration::descend(std::size_t stage, Index group, std::uint64_t index,
                            NestedSample& out) const {
  const Law& law = laws_[stage][group];
  const std::size_t i = std::ranges::upper_bound(law.before, index) - law.before.begin() - 1;
  index -= law.before[i];
  double probability = law.probabilities[i];
  for (std::size_t j = law.starts[i]; j < law.starts[i + 1]; ++j) {
    out[stage].units.push_back(law.units[j]);
    if (stage + 1 == laws_.size()) continue;
    const std::uint64_t radix = laws_[stage + 1][law.units[j]].before.back();
    probability *= descend(stage + 1, law.units[j], index % radix, out);
    index /= radix;
  }
  out[stage].starts.push_back(out[stage].units.size());
  return probability;
}

double Enumeration::sample(std::uint64_t index, NestedSample& out) const {
  if (second_phases_.empty()) return first_phase(index, out);
  const SecondPhaseOutcome& outcome = second_phases_[index];
  const double probability = first_phase(outcome.first, out);
  outcome.add_to(out);
  return probability * outcome.probability;
}

double Enumeration::first_phase(std::uint64_t index, NestedSample& out) const {
  out.resize(laws_.size());
  for (StageSample& stage : out) {
    stage.units.clear();
    stage.starts.assign(1, 0);
  }
  double probability = 1;
  for (Index h = 0; h < laws_[0].size(); ++h) {
    const std::uint64_t radix = laws_[0][h].before.back();
    probability *= descend(0, h, index % radix, out);
    index /= radix;
  }
  return probability;
}

std::size_t Enumeration::bytes() const {
  std::size_t total = second_phases_.size() * sizeof(SecondPhaseOutcome);
  for (const std::vector<Law>& stage : laws_) {
    for (const Law& law : stage)
      total += law.units.size() * sizeof(Index) + law.starts.size() * 3 * sizeof(double);
  }
  return total;
}

}  // namespace jackpot
