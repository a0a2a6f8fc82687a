#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "core/design/design.hpp"
#include "core/statistics/compiler.hpp"
#include "core/steps/procedure.hpp"

namespace jackpot {

class Calibration;

/// All of a scenario that no sample changes. Tables by element follow the design's numbering.
struct Plan {
  Design design;
  /// One for each result: a statistic with `by` is here once for each domain.
  std::vector<Statistic> statistics;
  /// Each element's design weight 1 / pi; 0 if it is never drawn.
  std::vector<double> weights;
  /// For each variable, each element's weight times its value.
  std::vector<std::vector<double>> weighted;

  /// Each element's chance of responding; empty if all respond.
  std::vector<double> response;
  /// Whether some chance lies strictly between 0 and 1.
  bool random_response = false;
  /// For programs of release 0.1: the study's only step, if that is a calibration.
  std::shared_ptr<const Calibration> calibration;

  std::uint64_t seed = 1;
  /// The purposes of the scenario's streams.
  std::uint64_t sample_purpose = 0;
  std::uint64_t response_purpose = 0;
  /// Replicates in a batch: a power of 2, at least 8.
  std::size_t lanes = 8;

  /// Rival ways to weight the same samples. If there is none, `calibration` counts.
  std::vector<Procedure> procedures = {};
  Centring centring = {};
  /// For each variable, where its values lie in any sample. It may be empty.
  struct Range {
    double least;
    double most;
  };
  std::vector<Range> ranges = {};
  /// By group of the last stage: the weight that its elements share, and what to add to an
  /// element's number to get its row. They spare a look-up in a long table. Each is empty unless it
  /// is constant within every group.
  std::vector<double> group_weights = {};
  std::vector<Index> row_shifts = {};
  /// Whether the plan holds for one replicate alone, as where each has its own population. A batch
  /// then has that sample in all lanes, and results in the first.
  bool first_lane_only = false;

  std::uint64_t second_phase_purpose = 0;
  std::vector<Item> items = {};
  /// By statistic, the items that it reads, in a total or otherwise. Empty if there are no items.
  struct ItemUse {
    Index item;
    bool is_total;
    /// Whether it compares or rounds the item.
    bool has_jumps;
    /// Whether it is a sum of products with one function of the item in each.
    bool is_linear = true;
    /// Whether it has a derivative by the item's values, and whether a reweighting can bring its
    /// own.
    bool has_slopes = true;
    bool can_refit = true;
  };
  std::vector<std::vector<ItemUse>> item_uses = {};
  /// Whether every replicate has the first one's sample. It goes with `first_lane_only`.
  bool repeats_first_sample = false;
  /// By statistic: whether it has only a target, and so no built-in estimate. It may be empty.
  std::vector<std::uint8_t> only_targets = {};

  /// Fills `weighted`, and the members from `centring` to `row_shifts`. The design and the weights
  /// must be in place.
  void add_variables(const Variables& variables);
  /// Sets `calibration` from `procedures`.
  void note_calibration();

  bool has_one_sign(std::size_t q) const {
    return !ranges.empty() && (ranges[q].least >= 0 || ranges[q].most <= 0);
  }
  bool is_count(std::size_t q) const {
    return !ranges.empty() && ranges[q].least == 1 && ranges[q].most == 1;
  }

  std::size_t counted_lanes() const { return first_lane_only ? 1 : lanes; }
  std::size_t procedure_count() const { return procedures.empty() ? 1 : procedures.size(); }
  /// The results come procedure by procedure, each with all the statistics.
  std::size_t outputs() const { return procedure_count() * statistics.size(); }
  void list_steps(std::size_t procedure, std::vector<const Step*>& steps) const;
  /// Whether the statistics and estimators give an output, and no user's function in their place.
  bool is_built_in(std::size_t output) const;
  bool is_function(std::size_t procedure) const {
    return !procedures.empty() && procedures[procedure].is_function();
  }
  bool has_function_procedures() const;
  bool has_built_in_procedure() const;
  /// Whether any procedure has a step.
  bool has_steps() const;
  /// Whether every procedure has a step that does: see Step::fixes_totals.
  bool fixes_totals() const;
};

}  // namespace jackpot
