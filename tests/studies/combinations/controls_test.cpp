// Control variates where the replicates lack the rare samples.

#include "tests/studies/combinations/support.hpp"

namespace jackpot::testing::combinations {
namespace {

Json manifest_of(const TestStudy& study) {
  return Json::parse(read_file(study.folder / "out/manifest.json"));
}

bool is_marked(const TestStudy& study, const std::string& procedure, const std::string& statistic,
               const std::string& measure) {
  const Json cautions = manifest_of(study)["cautions"];
  return std::any_of(cautions.begin(), cautions.end(), [&](const Json& caution) {
    return caution["procedure"] == procedure && caution["statistic"] == statistic &&
           std::count(caution["measures"].begin(), caution["measures"].end(), measure) > 0;
  });
}

TEST(UnseenUnit, DropsTheControlsAndSaysSo) {
  TestStudy study = fault("controls-unseen-unit");
  const std::map<std::string, std::string> of_mean = {{"procedure", "ht"}, {"statistic", "m"}};
  const TestStudy::Results controlled = study.run();
  EXPECT_THAT(manifest_of(study)["warnings"].dump(), HasSubstr("control variates were dropped"));
  for (const char* measure : {"bias", "variance", "mse-ratio", "rb", "rrmse", "coverage"})
    EXPECT_TRUE(is_marked(study, "trim", "T", measure)) << measure;
  EXPECT_TRUE(is_marked(study, "ht", "m", "variance"));
  // That of an expanded total follows from the design, seen or not.
  EXPECT_FALSE(is_marked(study, "ht", "T", "variance"));
  EXPECT_GT(controlled.get("variance", "", {{"procedure", "ht"}, {"statistic", "T"}}).value, 1e7);

  study.json["control_variates"] = false;
  EXPECT_EQ(study.run().get("variance", "", of_mean).value,
            controlled.get("variance", "", of_mean).value);
}

/// The unit comes up about 80 times here. Each bound is 4 standard errors.
TEST(UnseenUnit, HasItsWeightInALongRun) {
  TestStudy study = fault("controls-unseen-unit");
  study.json.merge_patch(Json::parse(R"j({"replicates": 400000, "estimators": null})j"));
  const TestStudy::Results results = study.run();
  const TestStudy::Result variance =
      results.get("variance", "", {{"procedure", "ht"}, {"statistic", "m"}});
  const TestStudy::Result ratio =
      results.get("mse-ratio", "", {{"procedure", "trim"}, {"statistic", "T"}});
  for (const auto& [found, right] : {std::pair(variance, 0.597), {ratio, 0.122}}) {
    EXPECT_NEAR(found.value, right, 4 * found.mcse + 0.01 * right);
    EXPECT_LT(found.mcse, 0.2 * right);
  }
}

TEST(ControlVariates, ClaimNoErrorOfZeroThatTheyHaveNotProved) {
  TestStudy study = fault("controls-zero-mcse");
  // It equals the total in any sample with a row of the domain, and has no value in the others.
  study.json["statistics"]["rare"] = "total(SS82 * d) + 0 * log(total(d))";
  const std::map<std::string, std::string> rare = {{"statistic", "rare"}};
  study.json["control_variates"] = false;
  study.json["replicates"] = 1'000'000;
  const TestStudy::Result right = study.run().get("rb", "lin", rare);
  EXPECT_NEAR(right.value, 3.28, 4 * right.mcse);

  study.json["control_variates"] = true;
  study.json["replicates"] = 200;
  int without_failure = 0;
  for (int seed = 1; seed <= 60; ++seed) {
    study.json["seed"] = seed;
    const TestStudy::Results results = study.run();
    const TestStudy::Result total = results.get("rb", "lin", {{"domain", "1"}});
    EXPECT_NEAR(total.value, 0, 1e-6);
    EXPECT_GT(total.mcse, 0);
    if (results.get("failures", "", rare).value > 0) continue;
    ++without_failure;
    const TestStudy::Result found = results.get("rb", "lin", rare);
    EXPECT_NEAR(found.value, 3.28, 4 * found.mcse) << seed;
    EXPECT_GT(results.get("variance", "", rare).mcse, 0);
  }
  EXPECT_GT(without_failure, 10);
}

}  // namespace
}  // namespace jackpot::testing::combinations
