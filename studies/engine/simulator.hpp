#pragma once

#include <memory>

#include "core/measures/outcomes.hpp"
#include "studies/study/scenario.hpp"

namespace jackpot {

struct SampledRow {
  /// From 0.
  Index row;
  double weight;
  /// Under two phases: whether the second has the row, and its probability given the first.
  bool is_in_second_phase = false;
  double second_pi = 0;
};

/// One lane's sample, in the population's order.
std::vector<SampledRow> sampled_rows(const Batch& batch, std::size_t lane);

/// One thread's loop over replicates, which draws, analyses and measures each; and its memory.
class Simulator {
 public:
  Simulator();
  Simulator(Simulator&&) noexcept;
  Simulator& operator=(Simulator&&) noexcept;
  ~Simulator();

  /// Runs `count` replicates from number `first`, counted from 0. The outcomes last until the next
  /// call.
  const Outcomes& simulate(const Scenario& scenario, std::uint64_t first, std::size_t count);

  /// Analyses one given sample, which becomes the first outcome.
  const Outcomes& simulate(const Scenario& scenario, const NestedSample& sample);

  Tally tally(const Scenario& scenario, const MeasureLayout& layout, std::uint64_t first,
              std::size_t count);
  /// Runs the replicates from bounds.front() up to bounds.back() together, and gives a tally of
  /// those between each two bounds. None depends on the other bounds.
  std::vector<Tally> tally_parts(const Scenario& scenario, const MeasureLayout& layout,
                                 std::span<const std::uint64_t> bounds);

  /// Why an output has no estimate in a replicate, counted from 0, or in a given sample: the
  /// variable, cell, bound or domain at fault. Empty if there is no more to say than the cause.
  std::string explain_failure(const Scenario& scenario, std::uint64_t replicate,
                              std::size_t output);
  std::string explain_failure(const Scenario& scenario, const NestedSample& sample,
                              std::size_t output);

  std::size_t bytes_held();

 private:
  struct Stages;
  std::unique_ptr<Stages> stages_;
};

}  // namespace jackpot
