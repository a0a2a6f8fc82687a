#include <benchmark/benchmark.h>

#include <unistd.h>

#include <fstream>

#include "core/base/error.hpp"
#include "core/estimators/registry.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/study/study.hpp"

namespace jackpot {
namespace {

/// Designs for MU284, in the order tried: an estimator is timed on the first that it fits.
const char* const kDesigns = R"json({
  "sampford, n = 40": {"stages": [{"method": "sampford", "size": "P75", "n": 40}]},
  "sampford, 10 clusters of 4": {"stages": [
    {"cluster": "CL", "method": "sampford", "size": "count()", "n": 10},
    {"method": "srs", "n": 4}]},
  "srs, 2 in 8 strata": {"strata": "REG", "stages": [{"method": "srs", "n": 2}]}})json";

std::shared_ptr<const Scenario> prepare_for(const std::string& method, const Json& design) {
  Json json = {{"version", 1},
               {"population", {{"file", "mu284.csv"}}},
               {"design", design},
               {"statistics", {{"Y", "total(RMT85)"}}},
               {"estimators", {{"v", {{"method", method}}}}}};
  if (method != "arnab-arcos") json["statistics"]["Y"] = "total(RMT85) / total(P85)";
  if (method == "kott-liao")
    json["calibration"] = {{"variables", {"1", "P75"}}, {"to", "population"}};
  const auto file =
      std::filesystem::temp_directory_path() / fmt::format("jackpot-{}.json", ::getpid());
  std::ofstream(file) << json;
  std::shared_ptr<const Scenario> scenario;
  try {
    scenario = Study({file}).scenario(0);
  } catch (const InputError&) {
    scenario = nullptr;
  }
  std::filesystem::remove(file);
  return scenario;
}

/// Items are replicates: drawing the sample, the estimate and this one variance.
void time_estimator(benchmark::State& state, const std::string& method) {
  const Json designs = Json::parse(kDesigns);
  for (const auto& [label, design] : designs.items()) {
    const std::shared_ptr<const Scenario> scenario = prepare_for(method, design);
    if (!scenario) continue;
    Simulator simulator;
    std::uint64_t done = 0;
    for ([[maybe_unused]] auto iteration : state) {
      benchmark::DoNotOptimize(&simulator.simulate(*scenario, done, scenario->plan.lanes));
      done += scenario->plan.lanes;
    }
    state.SetItemsProcessed(static_cast<std::int64_t>(done));
    state.SetLabel(label);
    return;
  }
  state.SkipWithError("fits none of the designs");
}

[[maybe_unused]] const bool kEstimatorsRegistered = [] {
  for (const EstimatorMethod& method : estimator_methods()) {
    benchmark::RegisterBenchmark(("Estimator/" + method.name).c_str(), time_estimator, method.name)
        ->Unit(benchmark::kMicrosecond);
  }
  return true;
}();

}  // namespace
}  // namespace jackpot
