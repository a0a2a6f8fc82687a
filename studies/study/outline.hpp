#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/base/settings.hpp"
#include "core/measures/layout.hpp"
#include "studies/study/blocking.hpp"

namespace jackpot {

struct Measurement;
struct Tally;

/// Run each scenario until a measure's Monte-Carlo SE is small enough.
struct Precision {
  std::string measure;
  double se = 0;
  /// The replicates to run before the SE is first checked.
  std::uint64_t least = 0;
  /// The statistic and the estimator whose SE counts; each is empty for all.
  std::string statistic;
  std::string estimator;
  /// The procedure, domain or term whose SE counts, by column name. All count where none is given.
  std::map<std::string, std::string> labels = {};
};

/// All that is needed to schedule a study and to turn its tallies into results. A checkpoint holds
/// it, so shards merge without the study file or the population.
struct Outline {
  struct Scenario {
    /// The value of each swept setting.
    std::vector<std::string> settings;
    /// The replicates to run; with a precision target, the most that are allowed.
    std::uint64_t replicates = 0;
    /// Replicates in a block. It depends on the design alone.
    std::uint64_t block = 0;
    double expected_size = 0;
    /// For each of the scenario's outputs, its position in `statistics` and the other lists of
    /// labels. Empty if it has all the study's outputs, in that order.
    std::vector<std::size_t> outputs = {};
    /// The true value of each of the scenario's outputs. Empty if they are `layout.truths`.
    std::vector<double> truths = {};
    /// Whether its population is the same in all replicates, though another scenario's is not.
    bool fixed_truths = false;
    /// For each of the scenario's outputs: see MeasureLayout::foreknown.
    std::vector<Foreknowledge> foreknown = {};
    /// For each of the scenario's outputs, its place in the results. Empty if that is its own.
    std::vector<std::size_t> places_shown = {};
    /// The pairs of one of the scenario's outputs and an estimator that have intervals, but no
    /// variance.
    std::set<std::pair<std::size_t, std::size_t>> without_variance = {};
    /// See Blocking::is_graded.
    bool is_graded = false;
    /// For each of the scenario's outputs: see MeasureLayout.
    std::vector<std::uint8_t> absent = {};
    std::vector<double> nulls = {};
    /// For each output of its first procedure: the expected number of sampled rows in its domain,
    /// or 0 if it has none. Empty if no statistic has `by`.
    std::vector<double> domain_sizes = {};

    Blocking blocking() const { return {block, is_graded}; }
  };

  /// A checksum of everything that decides the results, except the number of replicates.
  std::string identity;
  /// The study file with its defaults and the command line's overrides filled in.
  Json study = Json::object();
  /// The population's file and checksum, and those of any plug-ins.
  Json inputs = Json::array();
  /// The names of the swept settings, as columns of the results.
  std::vector<std::string> swept;
  /// The engine tallies a flat list of outputs. This is each one's statistic, so a label is
  /// repeated for each domain and procedure. The list joins those of all scenarios, whose
  /// populations may differ in their domains.
  std::vector<std::string> statistics;
  std::vector<std::string> estimators;
  std::vector<Scenario> scenarios;
  MeasureLayout layout;
  std::optional<Precision> precision;
  std::vector<std::string> warnings;
  /// Each output's domain, "" for a statistic without `by`. Empty if no statistic has it.
  std::vector<std::string> domains;
  /// Each output's procedure: they come one after another, each with the same list of outputs.
  /// Empty unless the study has `procedures`.
  std::vector<std::string> procedures;
  /// Each output's coefficient, "" for a statistic that is no model. Empty if none is.
  std::vector<std::string> terms = {};
  /// See sample_map(). Null if no design has coordinates.
  Json map = nullptr;
  /// What users' functions gave in their first calls: see audit_functions(). Null if unknown.
  Json first_answers = nullptr;

  std::string describe(std::size_t scenario) const;

  /// What a scenario's tallies and outcomes hold: `layout`, with its own outputs and truths.
  MeasureLayout layout_of(std::size_t scenario) const;
  /// The position in the outline's lists of the scenario's output number `own`.
  std::size_t output_of(std::size_t scenario, std::size_t own) const;
  /// The numbers of the scenario's outputs, in the order in which results show them.
  std::vector<std::size_t> outputs_shown(std::size_t scenario) const;
  /// A scenario's measures. Measurement::statistic is a position in the outline's lists.
  std::vector<Measurement> measures(std::size_t scenario, const Tally& tally) const;

  /// The means of `measurements`, which are a scenario's, over each statistic's domains. Each has
  /// the position of its first domain. Empty unless the study asks for `domain-means`.
  std::vector<Measurement> domain_means(std::size_t scenario, const Tally& tally,
                                        const std::vector<Measurement>& measurements) const;
  /// The names of the kOutputColumns that the study uses, and an output's label in each.
  std::vector<std::string> output_columns() const;
  std::vector<std::string> output_labels(std::size_t output) const;
  /// The same, with no domain.
  std::vector<std::string> labels_over_domains(std::size_t output) const;
  /// For messages: "statistic income, domain North".
  std::string describe_output(std::size_t output) const;
  /// Whether an output has all the labels that a precision target gives.
  bool is_named_by(const Precision& target, std::size_t output) const;

  Json to_json() const;
  /// Throws an InputError if a part is missing or out of range.
  static Outline from_json(const Settings& saved);
};

/// A column of the results that says which output a row is of. The outline saves its labels under
/// the name's plural.
struct OutputColumn {
  std::string_view name;
  std::vector<std::string> Outline::*labels;
};

inline constexpr std::array kOutputColumns = {
    OutputColumn{"procedure", &Outline::procedures},
    OutputColumn{"statistic", &Outline::statistics},
    OutputColumn{"domain", &Outline::domains},
    OutputColumn{"term", &Outline::terms},
};

/// For messages: "scenario 3 (stage1.n = 18, stage2.n = 6)".
std::string describe_scenario(std::size_t index, const std::vector<std::string>& swept,
                              const std::vector<std::string>& values);

/// The most replicates of a scenario: counts stay exact in a double.
inline constexpr std::uint64_t kMostReplicates = 1'000'000'000'000'000;

}  // namespace jackpot
