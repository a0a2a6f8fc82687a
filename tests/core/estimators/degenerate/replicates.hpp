#pragma once

#include <gmock/gmock.h>

#include <cmath>
#include <map>
#include <sstream>
#include <string>
#include <vector>

#include "core/base/files.hpp"
#include "core/estimators/registry.hpp"
#include "samplers/composition/given_sample.hpp"
#include "studies/engine/simulator.hpp"
#include "tests/support/faults.hpp"
#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::degenerate {

using ::testing::HasSubstr;
using ::testing::Not;

/// Every built-in method that needs no option, in its main variants, each with `common` options
/// where it has them.
inline Json all_estimators(const Json& common = Json::object()) {
  // Other tests register estimators of their own in this process.
  static const std::string kListed = run_jackpot({"list"}).out;
  const Json variants = Json::parse(R"({"form": {"form": "syg"}, "joint": {"joint": "hajek"},
      "certain": {"certain": "stratum"}, "groups": {"groups": 2}})");
  Json all = Json::object();
  for (const EstimatorMethod& method : estimator_methods()) {
    const auto offers = [&](const std::string& option) {
      return std::ranges::count(method.options, option, &EstimatorMethod::Option::name) > 0;
    };
    if (!offers("lonely") || kListed.find("\n" + method.name + ": ") == std::string::npos) continue;
    if (method.two_phases) continue;
    Json entry = {{"method", method.name}};
    if (offers("resamples")) entry["resamples"] = 8;
    for (const auto& option : common.items()) {
      if (offers(option.key())) entry[option.key()] = option.value();
    }
    all[method.name] = entry;
    for (const auto& variant : variants.items()) {
      if (!offers(variant.key())) continue;
      Json& own = all[method.name + " " + variant.key()] = entry;
      own.update(variant.value());
      // Only the SYG form ignores a shift under approximate joint probabilities.
      if (variant.key() == "joint" && offers("form")) own["form"] = "syg";
    }
  }
  return all;
}

/// One statistic's values, by replicate. Estimators that were skipped are left out.
struct Replicates {
  std::vector<double> estimates;
  std::map<std::string, std::vector<double>> variances;
  /// Each replicate's cause of failure and events, as one number.
  std::map<std::string, std::vector<int>> fates;
};

/// The first `count` replicates, or else the sample of `rows`, which count from 1. A domain is
/// named "statistic domain".
inline std::map<std::string, Replicates> replicates_of(const TestStudy& test, std::size_t count,
                                                       std::vector<Index> rows = {}) {
  Study study(test.request());
  const Outline outline = study.outline();
  const std::shared_ptr<const Scenario> scenario = study.scenario(0);
  for (Index& row : rows) --row;
  Simulator simulator;
  const Outcomes& outcomes =
      rows.empty() ? simulator.simulate(*scenario, 0, count)
                   : simulator.simulate(*scenario, nest_rows(scenario->plan.design, rows, "rows"));
  std::map<std::string, Replicates> all;
  for (std::size_t s = 0; s < outline.statistics.size(); ++s) {
    const bool has_domain = !outline.domains.empty() && !outline.domains[s].empty();
    Replicates& own = all[outline.statistics[s] + (has_domain ? " " + outline.domains[s] : "")];
    own.estimates.assign(outcomes.of(outcomes.estimates, s).data(),
                         outcomes.of(outcomes.estimates, s).data() + count);
    for (std::size_t e = 0; e < outline.estimators.size(); ++e) {
      const Outcomes::OfEstimator& of = outcomes.estimators[e];
      for (std::size_t r = 0; r < count && !of.skips(s); ++r) {
        own.variances[outline.estimators[e]].push_back(
            std::isfinite(own.estimates[r]) ? outcomes.of(of.variances, s)[r] : NAN);
        own.fates[outline.estimators[e]].push_back(
            256 * static_cast<int>(outcomes.of(of.failures, s)[r]) + outcomes.of(of.events, s)[r]);
      }
    }
  }
  return all;
}

/// Both have no value, or they are within `slack`.
inline bool are_alike(double a, double b, double slack) {
  return std::isfinite(a) && std::isfinite(b) ? std::abs(a - b) <= slack
                                              : std::isfinite(a) == std::isfinite(b);
}

}  // namespace jackpot::testing::degenerate
