// What the resampling methods share: recalibration, failures, intervals, streams and refusals.

#include "tests/core/estimators/rivals.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing::rivals {
namespace {

constexpr std::array<const char*, 6> kBootstraps = {
    "rao-wu",      "rao-wu-yue-beaumont",   "preston",
    "antal-tille", "generalized-bootstrap", "pseudo-population"};
constexpr const char* kWholeClusters =
    R"({"stages": [{"cluster": "cluster", "method": "srs", "n": 16}]})";

TEST(Resampling, RecalibratesEveryResample) {
  // A total that the calibration fixes has no variance.
  TestStudy study = study_of(kWholeClusters, "total(size)");
  study.json["replicates"] = 8;
  study.json["estimators"]["brr"] = entry("brr");
  for (const char* method : kBootstraps)
    study.json["estimators"][method] = entry(method, R"("resamples": 20)");
  const TestStudy::Results plain = study.run();
  study.json["calibration"] = {
      {"variables", {"1", "size"}}, {"to", "population"}, {"function", "linear"}};
  const TestStudy::Results calibrated = study.run();
  for (const auto& estimator : study.json["estimators"].items()) {
    EXPECT_GT(plain("mean-se", estimator.key()), 100) << estimator.key();
    EXPECT_LT(calibrated("mean-se", estimator.key()), 1e-4) << estimator.key();
  }
}

TEST(Resampling, CalibratingToTheSampleItselfChangesNoVariance) {
  TestStudy study = study_of(kThreeStages, "total(y) / total(size)", nested_frame());
  study.json["replicates"] = 16;
  study.json["estimators"]["v"] = entry("rao-wu-yue-beaumont", R"("resamples": 21)");
  const double plain = study.run()("mean-variance", "v");
  study.json["calibration"] = {{"variables", {"1"}}, {"to", "sample"}};
  EXPECT_NEAR(study.run()("mean-variance", "v") / plain, 1, 1e-9);
}

TEST(Resampling, AnUndefinedResampleFailsTheSampleUnlessDropped) {
  // Without row 3 the ratio has no divisor. With it, the ratio is 5 or 6.
  TestStudy study =
      study_of(R"({"stages": [{"method": "srs", "n": 3}]})", kRatio, "x,y\n0,1\n0,1\n1,5\n");
  study.json["replicates"] = 8;
  study.json["estimators"] = {{"keep", entry("rao-wu")},
                              {"drop", entry("rao-wu", R"("failed": "drop")")}};
  const TestStudy::Results results = study.run();
  EXPECT_EQ(results("failures", "keep"), 8);
  EXPECT_EQ(results("failures", "drop"), 0);
  EXPECT_EQ(results("replicate-failed", "drop"), 100);
  // The estimate is 7, and 1 in 5 of the defined resamples is row 3 twice.
  expect_limit(study, entry("rao-wu", R"("failed": "drop")"), {1, 2, 3}, 0.2 * 4 + 0.8 * 1);
}

TEST(Resampling, ReportsResamplesThatDoNotCalibrate) {
  // Row 3 is alone in its cell. Every resample that holds both cells estimates 7.
  TestStudy study =
      study_of(R"({"stages": [{"method": "srs", "n": 3}]})", kTotal, "x,y\n0,1\n0,1\n1,5\n");
  study.json["calibration"] = {{"variables", {"1 - x", "x"}}, {"to", "population"}};
  study.json["replicates"] = 8;
  study.json["estimators"] = {{"keep", entry("rao-wu")},
                              {"drop", entry("rao-wu", R"("failed": "drop")")}};
  const TestStudy::Results results = study.run();
  EXPECT_EQ(results("replicate-failed", "keep"), 100);
  EXPECT_EQ(results("replicate-failed", "drop"), 100);
  EXPECT_GT(results("mean-variance", "keep"), 1);
  EXPECT_LT(results("mean-variance", "drop"), 1e-12);
}

TEST(Resampling, ReportsNegativeWeightsWhichTauPrevents) {
  TestStudy study = study_of(kWholeClusters);
  study.json["replicates"] = 8;
  // The last has too many factors to keep, so it draws them twice.
  study.json["estimators"] = {{"plain", entry("generalized-bootstrap", R"("tau": 1)")},
                              {"fixed", entry("generalized-bootstrap", R"("tau": 10)")},
                              {"auto", entry("generalized-bootstrap")},
                              {"many", entry("generalized-bootstrap", R"("resamples": 17001)")}};
  const TestStudy::Results results = study.run();
  EXPECT_EQ(results("negative-weights", "plain"), 100);
  for (const char* label : {"fixed", "auto", "many"})
    EXPECT_EQ(results("negative-weights", label), 0) << label;
}

TEST(Resampling, APercentileIntervalRunsBetweenTheResamplesQuantiles) {
  // Each resample is two draws from y = 1, 2, 10, each of weight 3. The totals 6, 9, 12, 33, 36 and
  // 60 have chances 1, 2, 1, 2, 2 and 1 in 9, so the quartiles are 9 and 36.
  TestStudy study =
      study_of(R"({"stages": [{"method": "srs", "n": 3}]})", kTotal, "y\n1\n2\n10\n0\n0\n0\n");
  study.json["estimators"]["v"] = entry("rao-wu", R"("interval": "percentile", "resamples": 5000)");
  for (const auto& [confidence, limits] : {std::pair(0.95, ",6,60"), std::pair(0.5, ",9,36")}) {
    study.json["confidence"] = confidence;
    const Finished done = run_jackpot(
        {"estimate", study.request().file, "--rows", study.folder.write("rows.txt", "1\n2\n3\n")});
    EXPECT_THAT(done.out, HasSubstr(limits)) << done.err;
  }
}

TEST(Resampling, APercentileIntervalOfNormalResamplesIsTheNormalInterval) {
  TestStudy study = study_of(kWholeClusters);
  study.json["replicates"] = 40;
  study.json["estimators"]["v"] =
      entry("generalized-bootstrap", R"("interval": "percentile", "tau": 3, "resamples": 3999)");
  const TestStudy::Results results = study.run();
  // The ratio's standard error is about 0.0017, so this is 5 of them.
  EXPECT_NEAR(results("width", "v") / (2 * 1.959964 * results("mean-se", "v")), 1, 0.0085);
}

TEST(Resampling, NeitherOtherEstimatorsNorThreadsChangeAResult) {
  TestStudy all = study_of(kWholeClusters, kRatio);
  all.json["replicates"] = 600;
  for (const char* method : kBootstraps)
    all.json["estimators"][method] = entry(method, R"("resamples": 10)");
  const TestStudy::Results together = all.run();
  EXPECT_EQ(all.run(3).bytes, together.bytes);
  for (const char* method : kBootstraps) {
    all.json["estimators"] = {{"alone", entry(method, R"("resamples": 10)")}};
    EXPECT_EQ(all.run()("rrmse", "alone"), together("rrmse", method)) << method;
  }
}

TEST(Resampling, CertainAndLonelyUnitsAddNothing) {
  // Stratum b is taken whole, and c has one of two. Only a's two equal rows are left.
  TestStudy study =
      study_of(R"({"strata": "h", "stages": [{"method": "srs", "n": {"a": 2, "b": 1, "c": 1}}]})",
               kTotal, "h,y\na,4\na,4\na,9\na,1\nb,50\nc,7\nc,3\n");
  std::vector<const char*> methods(kBootstraps.begin(), kBootstraps.end());
  methods.push_back("brr");
  for (const char* method : methods) {
    study.json["estimators"] = {{"v", entry(method)}};
    EXPECT_THAT(study.refusal(), HasSubstr("stratum \"c\"")) << method;
    EXPECT_NEAR(variance_of(study, entry(method, R"("lonely": "remove")"), {1, 2, 5, 6}), 0, 1e-20)
        << method;
  }
}

TEST(Resampling, RefusesWhatDoesNotFit) {
  const char* poisson = R"({"stages": [{"method": "poisson", "n": 9}]})";
  const char* replaced = R"({"stages": [{"method": "with-replacement", "n": 9}]})";
  const char* two_stages =
      R"({"stages": [{"cluster": "cluster", "method": "brewer", "size": "size", "n": 4},
                                          {"method": "srs", "n": 2}]})";
  const auto expect = [](const char* design, const Json& estimator, const char* reason) {
    EXPECT_THAT(refusal_of(design, estimator), HasSubstr(reason)) << estimator;
  };
  for (const char* method : {"rao-wu", "preston", "antal-tille", "brr"})
    expect(poisson, entry(method), "needs a fixed number");
  expect(two_stages, entry("preston"), "needs equal probabilities");
  expect(two_stages, entry("antal-tille"), "subsamples its clusters");
  expect(two_stages, entry("pseudo-population"), "subsamples its clusters");
  expect(two_stages, entry("generalized-bootstrap"), "no exact joint probabilities");
  expect(replaced, entry("generalized-bootstrap"), "with replacement");
  expect(replaced, entry("pseudo-population"), "without replacement");
  expect(replaced, entry("rao-wu", R"("fpc": true)"), "no such correction");
  expect(replaced, entry("brr"), "even number of PSUs, but 9");
  expect(kWholeClusters, entry("brr", R"("fay": 1)"), "below 1");
  expect(kWholeClusters, entry("generalized-bootstrap", R"("tau": 0.5)"), "tau");
  expect(kWholeClusters, entry("rao-wu", R"("resamples": 1)"), "resamples");
  expect(kWholeClusters, entry("rao-wu", R"("resamples": 38, "interval": "percentile")"),
         "at least 39 resamples");
  expect(kWholeClusters, entry("rao-wu", R"("resamples": 39, "interval": "percentile")"),
         "accepted");

  TestStudy study =
      study_of(R"({"stages": [{"method": "srs", "n": 4}]})", kTotal, "y\n1\n2\n3\n4\n5\n");
  for (const char* method : {"rao-wu", "brr"}) {
    study.json["estimators"] = {{"v", entry(method)}};
    EXPECT_THAT(study.refusal(true), HasSubstr("--exact cannot enumerate"));
  }
}

}  // namespace
}  // namespace jackpot::testing::rivals
