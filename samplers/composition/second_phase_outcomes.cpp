#include "samplers/composition/second_phase_outcomes.hpp"

#include "core/base/interrupt.hpp"
#include "samplers/composition/second_phase.hpp"

namespace jackpot {
namespace {

constexpr Index kOutcomeBits = 64;

std::uint64_t bits_of(const SecondSample& sample, const SecondSample::Unit& unit) {
  std::uint64_t bits = 0;
  for (const Index k : sample.elements(unit)) bits |= std::uint64_t{1} << k;
  return bits;
}

std::vector<SecondPhaseOutcome> outcomes_of(const SecondSample& sample, std::uint64_t first) {
  std::vector<SecondPhaseOutcome> outcomes = {{first, 0, 1}};
  for (const SecondSample::Unit& unit : sample.units()) {
    if (unit.drawn) outcomes[0].elements |= bits_of(sample, unit);
  }
  for (const SecondSample::Stratum& stratum : sample.strata()) {
    if (!stratum.sampler) continue;
    std::vector<SecondPhaseOutcome> longer;
    stratum.sampler->enumerate([&](std::span<const Index> drawn, double probability) {
      std::uint64_t bits = 0;
      for (const Index j : drawn) bits |= bits_of(sample, sample.units()[stratum.uncertain[j]]);
      for (const SecondPhaseOutcome& before : outcomes)
        longer.push_back({first, before.elements | bits, before.probability * probability});
    });
    outcomes = std::move(longer);
  }
  return outcomes;
}

}  // namespace

void SecondPhaseOutcome::add_to(NestedSample& sample) const {
  std::vector<Index>& taken = sample.emplace_back().units;
  for (Index k = 0; k < kOutcomeBits; ++k) {
    if ((elements >> k & 1) != 0) taken.push_back(k);
  }
}

std::vector<SecondPhaseOutcome> list_second_phases(
    const Design& design, std::uint64_t count,
    const std::function<void(std::uint64_t, NestedSample&)>& write, double most,
    const Settings& settings) {
  const SecondPhase& phase = *design.second_phase;
  if (!phase.method->known_law) {
    settings.fail("--exact needs each sample's probability, which is not known for {} sampling",
                  phase.method->name);
  }
  std::vector<SecondPhaseOutcome> all;
  NestedSample first;
  SecondSample sample;
  for (std::uint64_t index = 0; index < count; ++index) {
    throw_if_interrupted();
    write(index, first);
    const std::vector<Index> rows = first_phase_rows(design, first);
    sample.frame(phase, rows);
    double own = 1;
    for (const SecondSample::Stratum& stratum : sample.strata())
      own *= stratum.sampler ? stratum.sampler->support_size() : 1;
    if (rows.size() > kOutcomeBits || all.size() + own > most) {
      settings.fail(
          "--exact enumerates at most {:.0f} samples of two phases, with at most {} rows in "
          "the first, and this design has more. Simulate it instead",
          most, kOutcomeBits);
    }
    const std::vector<SecondPhaseOutcome> outcomes = outcomes_of(sample, index);
    all.insert(all.end(), outcomes.begin(), outcomes.end());
  }
  return all;
}

}  // namespace jackpot
