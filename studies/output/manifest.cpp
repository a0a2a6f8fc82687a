#include <fmt/chrono.h>

#include <ctime>

#include "core/base/kernels/instruction_set.hpp"
#include "core/base/system/machine.hpp"
#include "core/version.hpp"
#include "studies/output/results.hpp"
#include "studies/output/troubles.hpp"

namespace jackpot {
namespace {

Json machine_description() {
  return {{"processor", os::processor_name()},
          {"system", os::system_name()},
          {"instruction_set", instruction_set()}};
}

Json scenario_list(const RunState& state) {
  Json scenarios = Json::array();
  for (std::size_t s = 0; s < state.scenarios.size(); ++s) {
    Json settings = Json::object();
    for (std::size_t i = 0; i < state.outline.swept.size(); ++i)
      settings[state.outline.swept[i]] = state.outline.scenarios[s].settings[i];
    scenarios.push_back({{"scenario", s + 1},
                         {"settings", settings},
                         {"replicates", state.scenarios[s].done.replicates()}});
    const std::vector<double>& sizes = state.outline.scenarios[s].domain_sizes;
    for (std::size_t own = 0; own < sizes.size(); ++own) {
      const std::size_t output = state.outline.output_of(s, own);
      if (state.outline.domains.empty() || state.outline.domains[output].empty()) continue;
      Json& pairs = scenarios.back()["domain_sizes"][state.outline.statistics[output]];
      if (pairs.empty() || pairs.back()[0] != state.outline.domains[output])
        pairs.push_back({state.outline.domains[output], sizes[own]});
    }
  }
  return scenarios;
}

}  // namespace

std::vector<std::string> result_warnings(const RunState& state) {
  return Troubles(state).warnings();
}

Json manifest(const RunState& state, const InvocationRecord& record) {
  const Outline& outline = state.outline;
  std::vector<std::string> warnings = outline.warnings;
  const Troubles troubles(state);
  std::ranges::copy(troubles.warnings(), std::back_inserter(warnings));

  Json out = Json::object();
  out["format_version"] = kResultFormat;
  out["program_version"] = JACKPOT_VERSION;
  out["status"] = state.is_complete() ? "complete" : "stopped";
  if (state.shard.count > 1)
    out["shard"] = {{"number", state.shard.number}, {"count", state.shard.count}};
  out["identity"] = outline.identity;
  out["seed"] = outline.study.value("seed", Json());
  out["exact"] = outline.layout.exact;
  out["inputs"] = outline.inputs;
  out["study"] = outline.study;
  out["scenarios"] = scenario_list(state);
  out["replicates_done"] = state.replicates_done();
  out["warnings"] = warnings;
  out["failures"] = troubles.failures();
  out["cautions"] = troubles.cautions();
  out["machine"] = machine_description();
  out["timing"] = {
      {"written", fmt::format("{:%Y-%m-%dT%H:%M:%SZ}", fmt::gmtime(std::time(nullptr)))},
      {"total_seconds", state.seconds},
      {"threads", record.threads},
      {"ranks", record.ranks},
      {"prepare_seconds", record.prepare_seconds},
      {"run_seconds", record.seconds},
      {"checkpoints", record.checkpoints},
      {"checkpoint_seconds", record.checkpoint_seconds},
      {"bytes_exchanged", record.bytes_exchanged}};
  return out;
}

}  // namespace jackpot
