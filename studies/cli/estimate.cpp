#include <algorithm>
#include <cmath>
#include <functional>

#include "core/base/files.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"
#include "core/population/text/records.hpp"
#include "samplers/composition/given_sample.hpp"
#include "samplers/composition/second_phase.hpp"
#include "studies/caller/caller.hpp"
#include "studies/cli/commands.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/replicate_rows.hpp"
#include "studies/output/results.hpp"
#include "studies/run/audit.hpp"
#include "studies/scripts/replay.hpp"
#include "studies/study/dimensions.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

/// A sample's rows, from 0.
struct GivenRows {
  std::vector<Index> all;
  /// Whether each line also gives a phase. If so, `second` has the rows of phase 2.
  bool has_phases = false;
  std::vector<Index> second;
};

GivenRows read_row_numbers(const std::filesystem::path& file, Index population, bool two_phases) {
  const std::string text = decode_text(read_file(file), "", file.string()).text;
  GivenRows rows;
  for (Records records(text, ','); records.next();) {
    const auto& fields = records.fields();
    if (rows.all.empty()) rows.has_phases = two_phases && fields.size() == 2;
    const bool fits = fields.size() == (rows.has_phases ? 2 : 1);
    if (rows.all.empty() && fits && fields[0] == "row") continue;
    const double row = fits ? read_plain_number(fields[0]) : NAN;
    const double phase = fits && rows.has_phases ? read_plain_number(fields[1]) : 1;
    if (!(row >= 1 && row <= population && row == std::floor(row) && (phase == 1 || phase == 2))) {
      throw InputError("{}: line {}: expected one row number from 1 to {}{}, found \"{}\"",
                       file.string(), records.line(), population,
                       rows.has_phases ? " and its phase, 1 or 2" : "", excerpt(records.raw()));
    }
    rows.all.push_back(static_cast<Index>(row) - 1);
    if (phase == 2) rows.second.push_back(rows.all.back());
  }
  return rows;
}

NestedSample read_sample(const std::filesystem::path& file, const Plan& plan,
                         std::vector<std::string>& warnings) {
  const Design& design = plan.design;
  if (design.returned)
    throw InputError("--rows: the design is a function, whose samples have weights of their own");
  const GivenRows rows = read_row_numbers(file, design.rows.size(), design.second_phase != nullptr);
  NestedSample sample = nest_rows(design, rows.all, file.string());
  if (rows.has_phases) {
    nest_second_phase(design, rows.second, file.string(), sample);
  } else if (design.second_phase) {
    warnings.emplace_back(
        "the second phase is drawn at random, with the stream of replicate 1; lines of row,phase "
        "would give it");
  }
  if (plan.random_response || std::ranges::any_of(plan.items, &Item::is_random))
    warnings.emplace_back("who responds is drawn at random, with the stream of replicate 1");
  return sample;
}

std::string failure_name(Failure failure) {
  return std::string(
      kFailureNames[failure == Failure::kNone ? 0 : static_cast<std::size_t>(failure) - 1]);
}

/// Prints samples' values as CSV, and gathers one warning for each kind of failure among them.
class EstimatePrinter {
 public:
  /// With `numbered`, each row starts with its replicate's number.
  EstimatePrinter(const Outline& outline, std::size_t scenario, bool numbered)
      : outline_(outline),
        scenario_(scenario),
        numbered_(numbered),
        outputs_(outline.outputs_shown(scenario)) {
    TextTable::Row header(numbered ? 1 : 0, "replicate");
    for (std::size_t i = 0; i < outline.swept.size(); ++i) {
      if (!is_compared(outline.swept[i], outline.study)) continue;
      header.push_back(outline.swept[i]);
      settings_.push_back(outline.scenarios[scenario].settings[i]);
    }
    std::ranges::copy(replicate_columns(outline), std::back_inserter(header));
    pending_ = csv_line(header);
  }

  /// Says why an output has no estimate in a replicate, counted from 0.
  std::function<std::string(std::uint64_t replicate, std::size_t output)> explain;

  void print(const Outcomes& outcomes, std::size_t begin, std::size_t end) {
    const auto before = [&](std::uint64_t replicate) {
      TextTable::Row cells = settings_;
      if (numbered_) cells.insert(cells.begin(), std::to_string(replicate));
      return cells;
    };
    fmt::print("{}{}", std::exchange(pending_, ""),
               replicate_lines(outline_, scenario_, outcomes, begin, end, before));
    for (std::size_t r = begin; r < end; ++r) {
      for (const std::size_t s : outputs_) note_failures(outcomes, s, r);
    }
  }

  std::vector<std::string> warnings() const {
    std::vector<std::string> warnings;
    for (const auto& [kind, cases] : troubles_) {
      warnings.push_back(cases.first);
      if (cases.count > 1) warnings.back() += fmt::format(". Likewise in {} more", cases.count - 1);
    }
    return warnings;
  }

 private:
  struct Cases {
    std::string first;
    std::uint64_t count = 0;
  };

  /// Counts the failures of output `s` at position `r` of the outcomes.
  void note_failures(const Outcomes& outcomes, std::size_t s, std::size_t r) {
    const auto note = [&](const std::string& kind, bool is_estimate = false) {
      // Each procedure's steps fail in their own way, so each gets its own warning of no estimate.
      const std::size_t outputs = outcomes.estimates.size() / outcomes.length;
      Cases& cases = troubles_[{kind, is_estimate ? s * outline_.layout.procedures / outputs : 0}];
      if (cases.count++ > 0) return;
      cases.first = fmt::format(
          "{}{}: {}", numbered_ ? fmt::format("replicate {}, ", outcomes.first + r + 1) : "",
          outline_.describe_output(outline_.output_of(scenario_, s)), kind);
      const std::string words = is_estimate ? explain(outcomes.first + r, s) : "";
      if (!words.empty()) cases.first += ": " + words;
    };
    if (!std::isfinite(outcomes.of(outcomes.estimates, s)[r]))
      return note(fmt::format("it has no estimate ({})",
                              failure_name(outcomes.of(outcomes.failures, s)[r])),
                  true);
    for (std::size_t e = 0; e < outline_.estimators.size(); ++e) {
      const Outcomes::OfEstimator& own = outcomes.estimators[e];
      if (own.skips(s) || r >= own.count || outcomes.form(own, s, r) == PrecisionForm::kNone)
        continue;
      if (!std::isfinite(outcomes.of(own.variances, s)[r]))
        note(fmt::format("{} failed ({})", outline_.estimators[e],
                         failure_name(outcomes.of(own.failures, s)[r])));
      const std::uint8_t events = outcomes.of(own.events, s)[r];
      if ((events & kReplicateFailed) == 0) continue;
      note(fmt::format("some of {}'s replicate weights {}", outline_.estimators[e],
                       (events & kLeftUndefined) == 0 ? "failed in a step of the weighting"
                                                      : "left it undefined"));
    }
  }

  const Outline& outline_;
  std::size_t scenario_;
  bool numbered_;
  std::vector<std::size_t> outputs_;
  TextTable::Row settings_;
  /// The header, until there is a row to follow it.
  std::string pending_;
  /// By kind and procedure.
  std::map<std::pair<std::string, std::size_t>, Cases> troubles_;
};

/// Simulates and prints `count` replicates of the run from number `first`, counted from 0.
void replay(const Scenario& scenario, std::uint64_t first, std::uint64_t count,
            EstimatePrinter& printer) {
  const std::uint64_t end = first + count;
  if (scenario.enumeration && end > scenario.enumeration->size()) {
    throw InputError("{}: the design has {} samples", count > 1 ? "--replicates" : "--replicate",
                     scenario.enumeration->size());
  }
  printer.explain = [&](std::uint64_t replicate, std::size_t output) {
    return Simulator().explain_failure(scenario, replicate, output);
  };
  Simulator simulator;
  const std::uint64_t lanes = scenario.plan.lanes;
  for (std::uint64_t start = first - first % lanes; start < end; start += lanes) {
    const std::uint64_t from = std::max(start, first);
    const std::size_t drawn = std::min(start + lanes, end) - from;
    printer.print(simulator.simulate(scenario, from, drawn), 0, drawn);
  }
}

}  // namespace

int estimate_command(const Arguments& arguments) {
  const std::optional<std::uint64_t> count = arguments.study.replicates;
  if (arguments.rows.empty() != (arguments.replicate || count)) {
    throw InputError("estimate needs --rows FILE, or else --replicate R or --replicates R");
  }
  StudyRequest request = arguments.study;
  request.replicates.reset();
  Study study(request);
  const std::shared_ptr<const Scenario> scenario = study.scenario(arguments.scenario - 1);
  std::vector<std::string> warnings = study.warnings().messages();
  Outline outline = study.outline();
  if (caller_has_prompt()) audit_functions(study, outline);
  EstimatePrinter printer(outline, arguments.scenario - 1, count.has_value());
  const Replay calls;
  if (arguments.rows.empty()) {
    replay(*scenario, arguments.replicate.value_or(1) - 1, count.value_or(1), printer);
  } else {
    const NestedSample sample = read_sample(arguments.rows, scenario->plan, warnings);
    if (scenario->truth_varies) warnings.emplace_back("the population is that of replicate 1");
    if (!scenario->further_samples.empty())
      warnings.emplace_back("the other samples are those of replicate 1");
    printer.explain = [&](std::uint64_t /*replicate*/, std::size_t output) {
      return Simulator().explain_failure(*scenario, sample, output);
    };
    printer.print(Simulator().simulate(*scenario, sample), 0, 1);
  }
  std::ranges::move(printer.warnings(), std::back_inserter(warnings));
  for (const FailedCall& call : calls.failures()) warnings.push_back(call.describe());
  print_warnings(warnings);
  return 0;
}

}  // namespace jackpot
