// Each resampling method against R, a theorem or an enumeration. R's values are those of
// tests/fixtures/rivals/values.R.

#include "tests/core/estimators/rivals.hpp"

namespace jackpot::testing::rivals {
namespace {

constexpr const char* kTwoEach = R"({"strata": "stratum", "stages": [{"method": "srs", "n": 2}]})";
const std::vector<Index> kPairedRows = {2,   9,   27,  34,  53,  60,  85,  92,
                                        123, 130, 179, 186, 242, 249, 257, 264};

TEST(Brr, MatchesR) {
  const auto expect = [](TestStudy& study, const char* options, double value) {
    EXPECT_NEAR(variance_of(study, entry("brr", options), kPairedRows) / value, 1, 1e-9) << options;
  };
  TestStudy total = study_of(kTwoEach, kTotal);
  TestStudy ratio = study_of(kTwoEach, kRatio);
  expect(total, "", 216687088.75);
  expect(ratio, "", 0.0164732120637279);
  expect(ratio, R"("center": "mean")", 0.0162938138824078);
  expect(ratio, R"("fay": 0.3)", 0.0143966759616851);
  total.json["calibration"] = {
      {"variables", {"1", "size"}}, {"to", "population"}, {"function", "linear"}};
  expect(total, R"("fay": 0.3)", 797837.642446569);
}

TEST(Brr, IsTheWithReplacementEstimatorOfATotalInEverySample) {
  TestStudy study = study_of(
      R"({"strata": "stratum", "stages": [{"cluster": "district", "method": "srs", "n": 2}]})",
      kTotal, nested_frame());
  study.json["estimators"] = {{"brr", entry("brr", R"("fay": 0.5)")},
                              {"wr", entry("with-replacement")}};
  const TestStudy::Results results = study.run_exact();
  EXPECT_NEAR(results("rb", "brr"), results("rb", "wr"), 1e-9);
  EXPECT_NEAR(results("rrmse", "brr"), results("rrmse", "wr"), 1e-9);
}

TEST(Bootstraps, MatchRForARatioInTwoStages) {
  TestStudy study = two_stage_study(kRatio);
  expect_limit(study, entry("rao-wu"), kTwoStageRows, 0.256807360311072, 0.00147696334419954);
  expect_limit(study, entry("preston"), kTwoStageRows, 0.0702701079577308, 0.000237539302354411);
}

TEST(Bootstraps, TendToTheTextbookVarianceOfATotalInTwoStages) {
  TestStudy study = two_stage_study(kTotal);
  for (const char* method : {"rao-wu-yue-beaumont", "preston", "generalized-bootstrap"}) {
    expect_limit(study, entry(method), kTwoStageRows, 305127927.444444);
  }
  const double ultimate = variance_of(study, entry("with-replacement"), kTwoStageRows);
  expect_limit(study, entry("rao-wu"), kTwoStageRows, ultimate);
  expect_limit(study, entry("rao-wu", R"("fpc": true, "center": "mean")"), kTwoStageRows,
               ultimate / 2);
}

TEST(GeneralizedBootstrap, TendsToTheFormThatItIsGiven) {
  TestStudy study = study_of(kUnequal);
  for (const char* joint : {"exact", "hajek"}) {
    const std::string options = fmt::format(R"("form": "syg", "joint": "{}")", joint);
    expect_limit(study, entry("generalized-bootstrap", options + R"(, "tau": 4)"), kUnequalRows,
                 variance_of(study, entry("linearization", options), kUnequalRows));
  }
  // The HT matrix of these rows is positive definite, and that of the next is not.
  const char* frame = "x,y\n2,9\n3,1\n7,20\n8,4\n";
  TestStudy small =
      study_of(R"({"stages": [{"method": "sampford", "size": "x", "n": 2}]})", kTotal, frame);
  const Json ht = entry("generalized-bootstrap", R"("form": "ht")");
  expect_limit(small, ht, {3, 4}, variance_of(small, entry("linearization"), {3, 4}));
  EXPECT_TRUE(std::isnan(variance_of(small, ht, {1, 2})));
}

/// Rows 2, 4 and 5 have pi = 0.3, 0.6 and 0.9.
constexpr const char* kSixRows = "x,y\n2,5\n3,9\n4,1\n6,2\n9,27\n6,8\n";
constexpr const char* kThreeOfSix = R"({"stages": [{"method": "brewer", "size": "x", "n": 3}]})";
constexpr std::array<double, 3> kThreePi = {0.3, 0.6, 0.9};
constexpr std::array<double, 3> kThreeY = {9, 2, 27};

TEST(RaoWuYueBeaumont, MatchesTheEnumerationOfItsResamplesForUnequalProbabilities) {
  double expected = 0;
  for (int draws = 0; draws < 9; ++draws) {
    double size = 0;
    double total = 0;
    for (int k = 0; k < 3; ++k) {
      const double times = (draws / 3 == k ? 1 : 0) + (draws % 3 == k ? 1 : 0);
      const double a = 1 + std::sqrt(1 - kThreePi[k]) * (1.5 * times - 1);
      size += a;
      total += a * kThreeY[k] / kThreePi[k];
    }
    expected += std::pow(3 * total / size - (30 + 2 / 0.6 + 30), 2) / 9;
  }
  TestStudy study = study_of(kThreeOfSix, kTotal, kSixRows);
  expect_limit(study, entry("rao-wu-yue-beaumont"), {2, 4, 5}, expected);
}

TEST(AntalTille, MatchesTheEnumerationOfItsFirstStep) {
  // y / pi is 30, 10 / 3 and 30. A doubled half of r units has variance r s^2.
  const double gap = std::pow(30 - 10 / 3.0, 2);
  const auto [a, b, c] = kThreePi;
  const double two_or_three_left = (1 - b) * (1 - a * c) * gap;
  // The odds 7/3, 2/3 and 1/9 make the first unit certain, and the second its partner 6 times in 7.
  const double one_left = (1 - a) * b * c + a * (1 - b) * c + a * b * (1 - c);
  TestStudy study = study_of(kThreeOfSix, kTotal, kSixRows);
  expect_limit(study, entry("antal-tille"), {2, 4, 5},
               two_or_three_left + one_left / 2 * 6 / 7 * gap);
}

/// The exact variance of the total when 3 are drawn by Brewer's method from these copies.
double variance_in_copies(std::array<int, 3> copies, std::array<double, 3> size) {
  std::string csv = "x,y\n";
  for (int k = 0; k < 3; ++k) {
    for (int copy = 0; copy < copies[k]; ++copy) csv += fmt::format("{},{}\n", size[k], kThreeY[k]);
  }
  return study_of(kThreeOfSix, kTotal, csv).run_exact()("variance");
}

TEST(PseudoPopulation, TendsToTheMeanVarianceOfHolmbergsPopulations) {
  double expected = 0;
  for (int extra = 0; extra < 8; ++extra) {
    std::array<int, 3> copies{};
    double chance = 1;
    for (int k = 0; k < 3; ++k) {
      const double whole = std::floor(1 / kThreePi[k]);
      const int more = extra >> k & 1;
      copies[k] = static_cast<int>(whole) + more;
      chance *= more == 1 ? 1 / kThreePi[k] - whole : 1 + whole - 1 / kThreePi[k];
    }
    expected += chance * variance_in_copies(copies, kThreePi);
  }
  TestStudy study = study_of(kThreeOfSix, kTotal, kSixRows);
  expect_limit(study, entry("pseudo-population"), {2, 4, 5}, expected);
}

TEST(PseudoPopulation, TendsToTheKnownValuesUnderSimpleRandomSampling) {
  const char* design = R"({"stages": [{"method": "srs", "n": 3}]})";
  TestStudy six = study_of(design, kTotal, kSixRows);
  // Where n divides N, the textbook value times (n - 1) / n * N / (N - 1).
  expect_limit(six, entry("pseudo-population"), {2, 4, 5},
               0.8 * variance_of(six, entry("linearization"), {2, 4, 5}));
  TestStudy seven = study_of(design, kTotal, std::string(kSixRows) + "1,1\n");
  expect_limit(
      seven, entry("pseudo-population"), {2, 4, 5},
      (variance_in_copies({3, 2, 2}, {1, 1, 1}) + variance_in_copies({2, 3, 2}, {1, 1, 1}) +
       variance_in_copies({2, 2, 3}, {1, 1, 1})) /
          3);
}

/// Each bias is within 4.5 standard errors of 0 (7 false alarms in a million), and each of those
/// is under 1 point.
void expect_unbiased(const std::string& design, const std::vector<const char*>& methods) {
  SCOPED_TRACE(design);
  TestStudy study = study_of(design, kTotal, nested_frame());
  study.json["replicates"] = 60'000;
  for (const char* method : methods) {
    study.json["estimators"][method] =
        entry(method, method == std::string("brr") ? "" : R"("resamples": 16)");
  }
  const TestStudy::Results results = study.run();
  for (const char* method : methods) {
    const TestStudy::Result bias = results.get("rb", method);
    EXPECT_NEAR(bias.value, 0, 4.5 * bias.mcse) << method;
    EXPECT_LT(bias.mcse, 1) << method;
    EXPECT_EQ(results("failures", method), 0) << method;
  }
}

TEST(Bootstraps, AreUnbiasedForATotalWhereTheorySaysSo) {
  const char* beaumont = "rao-wu-yue-beaumont";
  const char* generalized = "generalized-bootstrap";
  expect_unbiased(kThreeStages, {beaumont, "preston", generalized});
  expect_unbiased(
      R"({"strata": "stratum", "stages": [{"cluster": "block", "method": "srs", "n": 5}]})",
      {beaumont, "preston", generalized, "antal-tille"});
  expect_unbiased(R"({"stages": [{"cluster": "district", "method": "srs", "n": 3}]})",
                  {"antal-tille"});
  expect_unbiased(
      R"({"stages": [{"cluster": "block", "method": "poisson", "size": "district + 1", "n": 4}]})",
      {beaumont, generalized, "pseudo-population"});
  expect_unbiased(R"({"stages": [{"cluster": "district", "method": "srs", "n": 3},
                                 {"method": "poisson", "size": "size", "n": 2}]})",
                  {beaumont, generalized});
  expect_unbiased(
      R"({"stages": [{"cluster": "district", "method": "sampford", "size": "district + 1", "n": 6},
                                 {"method": "rejective", "size": "size", "n": 3}]})",
      {generalized});
  expect_unbiased(R"({"stages": [
                      {"cluster": "block", "method": "with-replacement", "size": "district + 1", "n": 6},
                      {"method": "srs", "n": 1}]})",
                  {"rao-wu", beaumont, "preston", "antal-tille", "brr"});
}

}  // namespace
}  // namespace jackpot::testing::rivals
