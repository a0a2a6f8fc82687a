#include "tests/core/estimators/rivals.hpp"

namespace jackpot::testing::rivals {
namespace {

/// One to three stages on nested_frame(), often with certain, lonely or no units in a group.
Json random_design(Stream& stream) {
  constexpr std::array<const char*, 5> kSamplers = {"srs", "sampford", "poisson",
                                                    "with-replacement", "systematic"};
  Json design;
  if (stream.below(2) == 0) design["strata"] = "stratum";
  for (const std::string cluster : {"district", "block", ""}) {
    if (stream.below(3) == 0 && (!cluster.empty() || design.contains("stages"))) continue;
    Json stage = {{"method", kSamplers[stream.below(kSamplers.size())]},
                  {"n", 1 + stream.below(4)},
                  {"if_fewer", "take-all"}};
    if (!cluster.empty()) stage["cluster"] = cluster;
    if (stage["method"] != "srs" && stream.below(2) == 0)
      stage["size"] = cluster.empty() ? "size * size" : "total(size) * total(size)";
    design["stages"].push_back(stage);
  }
  return design;
}

TEST(Rivals, OnAnyDesignThatTheyAcceptTheVarianceOfATotalExistsAndScales) {
  Stream stream(2024);
  std::map<std::string, int> accepted;
  for (int trial = 0; trial < 40; ++trial) {
    TestStudy study = study_of(random_design(stream).dump(), kTotal, nested_frame());
    SCOPED_TRACE(study.json["design"].dump());
    study.json["statistics"]["tripled"] = "total(3 * y)";
    study.json["replicates"] = 24;
    Json fitting = Json::object();
    for (const std::string method :
         {"hajek", "deville", "brewer", "hartley-rao", "successive-difference", "brr", "rao-wu",
          "rao-wu-yue-beaumont", "preston", "antal-tille", "generalized-bootstrap",
          "pseudo-population"}) {
      Json estimator = entry(method, R"("lonely": "remove")");
      // Systematic sampling's exact SYG matrix need not be a covariance.
      if (method == "generalized-bootstrap" &&
          study.json["design"].dump().find("systematic") != std::string::npos)
        continue;
      study.json["estimators"] = {{method, estimator}};
      if (study.refusal() == "accepted") fitting[method] = estimator;
    }
    study.json["estimators"] = fitting;
    const TestStudy::Results results = study.run();
    for (const auto& estimator : fitting.items()) {
      const std::string& method = estimator.key();
      const double plain = results.get("mean-variance", method, {{"statistic", "s"}}).value;
      const double tripled = results.get("mean-variance", method, {{"statistic", "tripled"}}).value;
      EXPECT_EQ(results.get("failures", method, {{"statistic", "s"}}).value, 0) << method;
      EXPECT_NEAR(tripled, 9 * plain, 1e-9 * (1 + std::abs(plain))) << method;
      ++accepted[method];
    }
  }
  EXPECT_EQ(accepted.size(), 12);
  EXPECT_EQ(accepted["rao-wu-yue-beaumont"], 40);
}

}  // namespace
}  // namespace jackpot::testing::rivals
