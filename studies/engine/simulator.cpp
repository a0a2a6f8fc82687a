#include "studies/engine/simulator.hpp"

#include <algorithm>

#include "core/base/interrupt.hpp"
#include "core/measures/controls/controls.hpp"
#include "studies/engine/analysis.hpp"
#include "studies/scripts/call_scopes.hpp"

namespace jackpot {

struct Simulator::Stages {
  /// `draw(first, most)` gives the realisation that starts with that replicate.
  template <class Draw>
  const Outcomes& run(const Scenario& scenario, std::uint64_t first, std::size_t count, Draw draw) {
    // A batch always holds the same replicates, so that no result depends on which are wanted.
    const std::uint64_t start = Drawer::start_of(scenario, first);
    const std::uint64_t end = first + count;
    block.reset(scenario, start, end - start, sample_measures.size());
    for (std::uint64_t next = start; next < end;) {
      throw_if_interrupted();
      const Focus focus(next, std::max(first, next), end - std::max(first, next));
      const Realisation drawn = draw(next, end - next);
      const Results results = block.open(drawn);
      analysis.run(drawn, results);
      measure_samples(drawn, results);
      block.close(drawn);
      next += drawn.count;
    }
    return start == first ? block.outcomes() : block.slice(first, count);
  }

  /// Writes what the tallies need of the samples themselves.
  void measure_samples(const Realisation& drawn, const Results& results) {
    Batch& samples = drawn.samples;
    const std::size_t lanes = samples.lanes();
    for (std::size_t lane = 0; lane < drawn.probabilities.size(); ++lane)
      results.weights()[lane] *= drawn.probabilities[lane];
    std::copy_n(sum(samples.counts(samples.design().last())).data(), lanes, results.sizes().data());
    const DesignMeasures& measures = drawn.scenario.design_measures;
    const LaneMatrix values =
        sample_measures.empty() || measures.names().empty() ? LaneMatrix() : measures.of(samples);
    for (std::size_t i = 0; i < values.rows(); ++i) {
      const std::size_t number =
          std::ranges::find(sample_measures, measures.names()[i]) - sample_measures.begin();
      if (number < sample_measures.size())
        std::copy_n(values.row(i).data(), lanes, results.sample_measure(number).data());
    }
    if (drawn.scenario.controls)
      drawn.scenario.controls->record(samples, double_sums, results.controls(), results.stride());
  }

  Drawer drawer;
  Analysis analysis;
  ResultBlock block;
  DoubleSums double_sums;
  /// The names of the sample measures in the layout last tallied. A design may have only some.
  std::vector<std::string> sample_measures;
};

Simulator::Simulator() : stages_(std::make_unique<Stages>()) {}
Simulator::Simulator(Simulator&&) noexcept = default;
Simulator& Simulator::operator=(Simulator&&) noexcept = default;
Simulator::~Simulator() = default;

const Outcomes& Simulator::simulate(const Scenario& scenario, std::uint64_t first,
                                    std::size_t count) {
  return stages_->run(scenario, first, count, [&](std::uint64_t next, std::size_t most) {
    return stages_->drawer.draw(scenario, next, most);
  });
}

const Outcomes& Simulator::simulate(const Scenario& scenario, const NestedSample& sample) {
  return stages_->run(scenario, 0, 1, [&](std::uint64_t, std::size_t) {
    return stages_->drawer.take(scenario, sample);
  });
}

Tally Simulator::tally(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t first,
                       std::size_t count) {
  stages_->sample_measures = layout.sample_measures;
  Tally tally = tally_outcomes(simulate(scenario, first, count), layout, stages_->block.memory());
  // An enumerated sample's probability can underflow to 0; it was still done.
  tally.subsets.front().replicates = count;
  return tally;
}

std::vector<Tally> Simulator::tally_parts(const Scenario& scenario, const MeasureLayout& layout,
                                          std::span<const std::uint64_t> bounds) {
  stages_->sample_measures = layout.sample_measures;
  simulate(scenario, bounds.front(), bounds.back() - bounds.front());
  std::vector<Tally> tallies;
  for (std::size_t i = 1; i < bounds.size(); ++i) {
    const std::uint64_t count = bounds[i] - bounds[i - 1];
    ResultBlock& block = stages_->block;
    tallies.push_back(tally_outcomes(block.slice(bounds[i - 1], count), layout, block.memory()));
    tallies.back().subsets.front().replicates = count;
  }
  return tallies;
}

std::string Simulator::explain_failure(const Scenario& scenario, std::uint64_t replicate,
                                       std::size_t output) {
  const std::uint64_t first = Drawer::start_of(scenario, replicate);
  const Focus focus(first, replicate, 1);
  const Realisation drawn = stages_->drawer.draw(scenario, first, replicate - first + 1);
  const ResultKey key = ResultKey::of_output(output, scenario.plan);
  const std::optional<std::size_t> statistic = drawn.find(key.statistic);
  if (!statistic) return "this replicate's population lacks it";
  return Analysis::explain(drawn, {key.procedure, *statistic}, replicate - first);
}

std::string Simulator::explain_failure(const Scenario& scenario, const NestedSample& sample,
                                       std::size_t output) {
  const Focus focus(0, 0, 1);
  return Analysis::explain(stages_->drawer.take(scenario, sample),
                           ResultKey::of_output(output, scenario.plan), 0);
}

std::size_t Simulator::bytes_held() {
  return stages_->block.memory().bytes_held() + stages_->drawer.bytes_held();
}

std::vector<SampledRow> sampled_rows(const Batch& batch, std::size_t lane) {
  const Plan& plan = batch.plan();
  const StageSlots& elements = batch.slots(plan.design.last());
  std::vector<SampledRow> rows;
  for (std::size_t position = lane; position < elements.units.size(); position += plan.lanes) {
    const Index element = elements.units[position];
    if (elements.holds(position))
      rows.push_back({plan.design.rows[element], plan.weights[element]});
  }
  const SecondSample* const second = batch.second_phase(lane);
  for (Index k = 0; second != nullptr && k < rows.size(); ++k) {
    rows[k].is_in_second_phase = second->unit_of(k).drawn;
    rows[k].second_pi = second->unit_of(k).pi;
  }
  std::ranges::sort(rows, {}, &SampledRow::row);
  return rows;
}

}  // namespace jackpot
