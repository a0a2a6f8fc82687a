#include "studies/study/schema.hpp"

#include <gmock/gmock.h>

#include "core/base/files.hpp"
#include "studies/input/json_file.hpp"
#include "tests/support/schema_faults.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

/// A valid study with `patch` merged in; null removes a key.
Json patched_study(const char* patch) {
  Json study = Json::parse(R"j({
    "population": {"file": "mu284.csv"},
    "design": {"stages": [{"method": "srs", "n": 10}]},
    "statistics": {"Y": "total(P85)"},
    "estimators": {"v": {"method": "linearization"}}})j");
  study.merge_patch(Json::parse(patch));
  return study;
}

TEST(Schema, ThePublishedFileIsCurrent) {
  EXPECT_TRUE(read_file(source_path("configs/study.schema.json")) == study_schema().dump(2) + "\n")
      << "Run: build/jackpot list --schema > configs/study.schema.json";
}

TEST(Schema, AcceptsEveryShippedStudy) {
  int studies = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(source_path("configs"))) {
    if (entry.path().extension() != ".json") continue;
    const Json study = read_json_file(entry.path());
    if (!study.contains("design") && !study.contains("designs")) continue;
    EXPECT_EQ(schema_faults(study.dump()), "") << entry.path();
    ++studies;
  }
  EXPECT_GE(studies, 12);
}

TEST(Schema, AcceptsWhatTheProgramAccepts) {
  for (
      const char* patch :
      {"{}", R"({"$schema": "x", "version": 1, "title": "t", "replicates": 1e6, "seed": 0})",
       R"({"confidence": 0.9, "interval": "t", "degrees_of_freedom": 7.5, "reference": "v"})",
       R"({"precision": {"measure": "rb", "se": 1, "max_replicates": 1e5, "statistic": "Y", "estimator": "v"}})",
       R"({"population": {"where": "P85 < 200", "columns": {"one": "1"}, "missing": "drop", "duplicate": {"units": 2}}})",
       R"({"population": {"delimiter": ",", "decimal": ".", "encoding": "utf-8", "skip": 0, "skip_last": 0, "na": ["x"], "labels": ["REG"]}})",
       R"j({"population": {"file": null, "generate": {"seed": 1, "cluster_sizes": [20, 30], "effects": {"u": "normal(0, 1)"}, "variables": {"P85": "u + uniform(0, 1)"}}}})j",
       R"({"design": {"stages": [{"method": ["srs", "sampford"], "size": ["S82", 1], "fraction": [0.1, 0.2], "cap": true}]}})",
       R"({"design": {"strata": "REG", "stages": [{"method": "srs", "n": {"total": [40, 60], "allocation": "neyman", "variable": "P75", "minimum": 2}}]}})",
       R"({"population": {"where": "REG < 3"}, "design": {"strata": "REG", "stages": [{"method": "srs", "n": {"1": [2, 3], "2": 4}}]}})",
       R"({"design": {"stages": [{"method": "srs", "cluster": "CL", "n": 5}, {"method": "srs", "n": 7, "if_fewer": "take-all"}]}})",
       R"({"response": {"probability": [0.5, "S82 / 200"]}, "calibration": {"variables": [1, "P75"], "model": [1, "S82"], "to": "sample", "function": "logit", "bounds": [1, 9], "center": 2}})",
       R"({"report": {"measures": ["cv", "rb"], "rows": ["measure"], "columns": ["estimator"], "digits": {"cv": 3}, "mcse": true, "plots": [], "x": "statistic", "labels": {"estimator=v": "V"}}})"}) {
    const Json study = patched_study(patch);
    EXPECT_EQ(TestStudy(study).refusal(), "accepted") << patch;
    EXPECT_EQ(schema_faults(study.dump()), "") << patch;
  }
}

TEST(Schema, RefusesWhatTheProgramRefuses) {
  for (const char* patch :
       {R"({"replicate": 5})",
        R"({"version": 2})",
        R"({"title": 1})",
        R"({"replicates": 1})",
        R"({"replicates": 10.5})",
        R"({"replicates": "100"})",
        R"({"seed": -1})",
        R"({"confidence": 95})",
        R"({"interval": "z"})",
        R"({"design": null})",
        R"({"population": null})",
        R"({"population": {"file": null}})",
        R"({"population": {"generate": {"seed": 1, "rows": 50}}})",
        R"({"population": {"were": "1"}})",
        R"({"population": {"where": 1}})",
        R"({"population": {"columns": {"one": 1}}})",
        R"({"population": {"missing": "keep"}})",
        R"({"population": {"delimiter": ":"}})",
        R"({"population": {"na": "NA"}})",
        R"({"population": {"duplicate": {"clusters": 2}}})",
        R"({"design": {"stages": []}})",
        R"({"design": {"stratum": "REG"}})",
        R"({"design": {"stages": [{"method": "srs"}]}})",
        R"({"design": {"stages": [{"n": 5}]}})",
        R"({"design": {"stages": [{"method": "pps", "n": 5}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": 0}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": []}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": [5, 5]}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": [[5]]}]}})",
        R"({"design": {"stages": [{"method": "srs", "fraction": 2}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": 5, "fraction": 0.1}]}})",
        R"({"design": {"stages": [{"method": "srs", "n": {"total": 9, "allocation": "best"}}]}})",
        R"({"response": {}})",
        R"({"response": {"indicator": 1, "probability": 1}})",
        R"({"calibration": {}})",
        R"({"calibration": {"variables": [1], "to": "frame"}})",
        R"({"calibration": {"variables": [1], "function": "logit", "bounds": [1]}})",
        R"j({"statistics": {"": "total(P85)"}})j",
        R"({"statistics": {"Y": 3}})",
        R"({"estimators": {"v": "jackknife"}})",
        R"({"estimators": {"v": {"method": "magic"}}})",
        R"({"estimators": {"v": {"method": null}}})",
        R"({"estimators": {"v": {"fpc": true}}})",
        R"({"estimators": {"v": {"form": "yg"}}})",
        R"({"estimators": {"v": {"method": "jackknife", "fpc": "yes"}}})",
        R"({"split": {"estimator": "v"}})",
        R"({"precision": {"measure": "rb", "se": 1}})",
        R"({"report": {"row": []}})",
        R"({"report": {"measures": ["skewness"]}})",
        R"({"report": {"columns": []}})",
        R"({"report": {"digits": 13}})",
        R"({"report": {"mcse": 1}})"}) {
    const Json study = patched_study(patch);
    EXPECT_NE(TestStudy(study).refusal(), "accepted") << patch;
    EXPECT_NE(schema_faults(study.dump()), "") << patch;
  }
}

TEST(Schema, ListsOnlyChoicesThatTheEstimatorsKnow) {
  const Json schema = study_schema();
  int choices = 0;
  for (const Json& rule : schema["definitions"]["estimator"]["allOf"]) {
    for (const auto& option : rule["then"]["properties"].items()) {
      if (!option.value().is_object()) continue;
      for (const Json& choice : option.value().value("enum", Json::array())) {
        Json study = patched_study("{}");
        study["estimators"]["v"] = {{"method", rule["if"]["properties"]["method"]["const"]},
                                    {option.key(), choice}};
        EXPECT_THAT(TestStudy(study).refusal(), ::testing::Not(::testing::HasSubstr("unknown")))
            << study;
        ++choices;
      }
    }
  }
  EXPECT_GT(choices, 40);
}

}  // namespace
}  // namespace jackpot::testing
