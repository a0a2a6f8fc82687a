#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/base/failure.hpp"

namespace jackpot {

/// The results' names for all replicates, and those without and with the event that splits them.
inline constexpr std::array<std::string_view, 3> kSubsetNames = {"all", "no", "yes"};

/// What control variates know of an output from the design, before any replicate is drawn.
struct Foreknowledge {
  /// Whether the estimate is its first control plus a constant, with a known variance.
  bool is_linear = false;
  /// The replicates that it takes for rare, extreme samples to have their due weight: in a mean of
  /// squared errors or of variance estimates, and in a mean of the squares of those.
  double replicates_for_squares = 0;
  double replicates_for_fourth_powers = 0;
};

/// What a study measures; the same in all its scenarios.
struct MeasureLayout {
  struct Split {
    std::size_t estimator;
    Event event;
  };

  /// Each output's true value; NaN if it has none. An output is one statistic in one domain under
  /// one procedure, and the measures call it a statistic.
  std::vector<double> truths;
  /// For each estimator, whether it reports events.
  std::vector<bool> reports_events;
  /// The estimator that the others are compared with, replicate by replicate.
  std::optional<std::size_t> reference;
  std::optional<Split> split;
  bool calibrated = false;
  /// Whether the replicates are all the samples, weighted by their probabilities.
  bool exact = false;
  /// Whether the outcomes bring each replicate's own truth, in place of `truths`.
  bool truth_varies = false;
  /// The outputs come procedure by procedure, each with the same list.
  std::size_t procedures = 1;
  /// For each estimator, the number of first replicates on which it runs. Empty if all run on all.
  std::vector<std::uint64_t> own_replicates = {};
  /// Whether the study asks for control variates.
  bool controlled = false;
  /// The names of further numbers of each sample, whose means are measures.
  std::vector<std::string> sample_measures = {};
  /// By output; empty if the scenario has no controls.
  std::vector<Foreknowledge> foreknown = {};
  /// By output: 1 where its procedure does not estimate its statistic. Empty if all do.
  std::vector<std::uint8_t> absent = {};
  /// By output: the value that a test takes for true, or NaN. Empty if there is none at all.
  std::vector<double> nulls = {};
  /// A test rejects where its p-value is below this.
  double test_level = 0;

  /// The optional parts of a tally: see FurtherTally.
  struct Further {
    /// Whether a procedure is a function, which decides in each call what precision it gives.
    bool forms = false;
    bool tests = false;
    bool mae = false;
    bool variance_mae = false;
    bool domain_means = false;

    bool operator==(const Further&) const = default;
  };
  Further further = {};

  std::size_t statistics() const { return truths.size(); }
  std::size_t estimators() const { return reports_events.size(); }
  std::size_t outputs_of_a_procedure() const { return statistics() / procedures; }
  std::uint64_t most_replicates(std::size_t estimator) const {
    return own_replicates.empty() ? UINT64_MAX : own_replicates[estimator];
  }
  bool has_further() const { return further != Further(); }
  bool is_absent(std::size_t output) const { return !absent.empty() && absent[output] != 0; }
  /// The same statistic's output under the first procedure that estimates it.
  std::size_t baseline(std::size_t output) const {
    std::size_t first = output % outputs_of_a_procedure();
    while (first < output && is_absent(first)) first += outputs_of_a_procedure();
    return first;
  }
  std::size_t subsets() const { return split ? 3 : 1; }
};

}  // namespace jackpot
