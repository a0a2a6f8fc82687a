#pragma once

#include "tests/support/study.hpp"

namespace jackpot::testing {

/// A study of 60 rows from a made-up population, with more keys merged in. `y` is skewed, `event`
/// is 0 or 1, and `g` has three levels.
inline Json functional_study(const char* more) {
  Json study = Json::parse(R"json({
    "population": {"generate": {"seed": 5, "rows": 3000, "variables": {
      "x": "uniform(1, 3)", "z": "normal(0, 1)", "g": "floor(uniform(1, 4))",
      "y": "x * lognormal(2, 0.6)", "event": "bernoulli(plogis(z - 0.3))"}}},
    "design": {"stages": [{"method": "srs", "n": 60}]},
    "replicates": 16})json");
  study.merge_patch(Json::parse(more));
  return study;
}

}  // namespace jackpot::testing
