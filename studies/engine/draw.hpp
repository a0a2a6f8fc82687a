#pragma once

#include <deque>
#include "core/batch/batch.hpp"
#include "studies/study/redrawn_scenario.hpp"

namespace jackpot {

/// The population and samples of some consecutive replicates that share that population. It lasts
/// until the next realisation is drawn.
struct Realisation {
  /// The scenario as prepared on that population, with its truths.
  const Scenario& scenario;
  /// The replicates' samples and respondents, one in each of the first `count` lanes.
  Batch& samples;
  /// The first replicate's number, from 0.
  std::uint64_t first;
  std::size_t count;
  /// By lane: each sample's probability in an exact study. Otherwise empty.
  std::span<const double> probabilities = {};
  /// For each statistic of the study's first population, its number here, or nothing if this
  /// population lacks its domain or term. Empty if the numbers are the same.
  std::span<const std::optional<std::size_t>> renumbered = {};
  /// The same replicates' `samples`, in order. They are drawn only if a function will see them.
  std::span<Batch* const> further_samples = {};

  std::optional<std::size_t> find(std::size_t statistic) const {
    return renumbered.empty() ? statistic : renumbered[statistic];
  }
};

/// The first stage of a replicate. It hides whether the population is drawn afresh, and whether
/// the samples are drawn at random or enumerated.
class Drawer {
 public:
  /// The first replicate of the realisation that holds this one.
  static std::uint64_t start_of(const Scenario& scenario, std::uint64_t replicate) {
    return scenario.redraw ? replicate : replicate - replicate % scenario.plan.lanes;
  }

  /// Draws from 1 to `most` replicates, beginning with number `first`, a value of start_of().
  Realisation draw(const Scenario& scenario, std::uint64_t first, std::size_t most);
  /// A realisation of one given sample, on the first population.
  Realisation take(const Scenario& scenario, const NestedSample& sample);

  std::size_t bytes_held() {
    return samples_.workspace().temporary().bytes_held() + samples_.workspace().kept().bytes_held();
  }

 private:
  std::span<Batch* const> draw_further(const Scenario& scenario, std::uint64_t first);

  Batch samples_;
  std::deque<Batch> further_;
  std::vector<Batch*> further_in_use_;
  std::optional<RedrawnScenario> redrawn_;
  std::vector<NestedSample> given_;
  std::vector<double> probabilities_;
};

}  // namespace jackpot
