#include <cmath>

#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"
#include "core/population/text/records.hpp"
#include "core/support/files.hpp"
#include "samplers/composition/given_sample.hpp"
#include "studies/cli/commands.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/output/results.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

std::vector<Index> read_row_numbers(const std::filesystem::path& file, Index population) {
  const std::string text = decode_text(read_file(file), "", file.string()).text;
  std::vector<Index> rows;
  for (Records records(text, ','); records.next();) {
    if (rows.empty() && records.fields().size() == 1 && records.fields()[0] == "row") continue;
    const double row = records.fields().size() == 1 ? read_plain_number(records.fields()[0]) : NAN;
    if (!(row >= 1 && row <= population && row == std::floor(row))) {
      throw InputError("{}: line {}: expected one row number from 1 to {}, found \"{}\"",
                       file.string(), records.line(), population, excerpt(records.raw()));
    }
    rows.push_back(static_cast<Index>(row) - 1);
  }
  return rows;
}

std::string failure_name(Failure failure) {
  return std::string(
      kFailureNames[failure == Failure::kNone ? 0 : static_cast<std::size_t>(failure) - 1]);
}

TextTable estimates_table(const Settings& study, const Outcomes& outcomes, std::size_t r,
                          Warnings& warnings) {
  const std::vector<std::string> statistics = study["statistics"].keys();
  const std::vector<std::string> estimators = study["estimators"].keys();
  TextTable table{{"statistic", "estimator", "estimate", "variance", "se", "lower", "upper"}};
  Scratch scratch;
  for (std::size_t s = 0; s < statistics.size(); ++s) {
    const double estimate = outcomes.estimates[s * outcomes.length + r];
    const bool estimated = std::isfinite(estimate);
    if (!estimated)
      warnings.add(fmt::format("{} has no estimate ({})", statistics[s],
                               failure_name(outcomes.failures[r])));
    if (estimators.empty())
      table.rows.push_back({statistics[s], "", full_precision(estimate), "NA", "NA", "NA", "NA"});
    for (std::size_t e = 0; e < estimators.size(); ++e) {
      const Outcomes::OfEstimator& own = outcomes.estimators[e];
      const double variance = own.variances[s * outcomes.length + r];
      const Intervals intervals(outcomes, s, e, scratch);
      TextTable::Row& row = table.rows.emplace_back(
          TextTable::Row{statistics[s], estimators[e], full_precision(estimate)});
      for (const double value :
           {variance, intervals.se[r], intervals.lower[r], intervals.upper[r]}) {
        row.push_back(full_precision(estimated ? value : NAN));
      }
      if (estimated && !std::isfinite(variance)) {
        warnings.add(fmt::format("{} failed for {} ({})", estimators[e], statistics[s],
                                 failure_name(own.failures[r])));
      }
      if ((own.events[r] & kReplicateFailed) != 0)
        warnings.add(estimators[e] + ": some replicate weights did not calibrate");
    }
  }
  return table;
}

}  // namespace

int estimate_command(const Arguments& arguments) {
  if (arguments.rows.empty() != arguments.replicate.has_value()) {
    throw InputError("estimate needs --rows FILE or --replicate R, and not both");
  }
  Study study(arguments.study);
  const std::shared_ptr<const Scenario> scenario = study.scenario(arguments.scenario - 1);
  Warnings warnings = study.warnings();
  Simulator simulator;
  TextTable table;
  if (arguments.replicate) {
    const std::uint64_t r = *arguments.replicate - 1;
    if (scenario->enumeration && r >= scenario->enumeration->size()) {
      throw InputError("--replicate: the design has {} samples", scenario->enumeration->size());
    }
    const std::size_t lane = r % scenario->plan.lanes;
    table = estimates_table(study.settings(), simulator.simulate(*scenario, r - lane, lane + 1),
                            lane, warnings);
  } else {
    const std::vector<Index> rows = read_row_numbers(arguments.rows, study.population().rows());
    const NestedSample sample = nest_rows(scenario->plan.design, rows, arguments.rows.string());
    if (scenario->plan.random_response)
      warnings.add("who responds is drawn at random, with the stream of replicate 1");
    table = estimates_table(study.settings(), simulator.simulate(*scenario, sample), 0, warnings);
  }
  print_warnings(warnings.messages());
  fmt::print("{}", table.to_csv());
  return 0;
}

}  // namespace jackpot
