// Exact studies, and the theorems that they confirm.

#include <gmock/gmock.h>

#include <bit>
#include <cmath>

#include "core/population/text/numbers.hpp"
#include "tests/support/random_frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

const RandomFrame& enumerable_frame() {
  static const RandomFrame frame(4, {2, {3, 3}, {2, 2}, {2, 2}});
  return frame;
}

TestStudy study_of_a_total(const std::string& design, const char* estimators) {
  return TestStudy(Json{{"design", Json::parse("{" + design + "}")},
                        {"statistics", {{"Y", "total(y)"}}},
                        {"estimators", Json::parse(estimators)}},
                   enumerable_frame().csv());
}

std::string two_stages(const char* first, int n, const char* second = "srs") {
  return fmt::format(
      R"j("stages": [{{"cluster": "psu", "method": "{}", "size": "total(x)", "n": {}}},
                                    {{"method": "{}", "size": "x", "n": 2}}])j",
      first, n, second);
}

TEST(ExactStudy, FindsTheEstimatorsOfATotalUnbiased) {
  const std::string fixed_size[] = {
      R"("stages": [{"method": "sampford", "size": "size", "n": 3}])",
      R"("strata": "stratum", "stages": [{"method": "rejective", "size": "size", "n": {"1": 2, "2": 10}}])",
      R"("strata": "stratum", "stages": [{"cluster": "psu", "method": "srs", "n": 2}, {"method": "srs", "n": 3}])",
      two_stages("sampford", 3),
      two_stages("midzuno-sen", 2, "rejective"),
      R"("stages": [{"cluster": "stratum", "method": "srs", "n": 2},
                    {"cluster": "psu", "method": "sampford", "size": "psu + 4", "n": 2},
                    {"method": "srs", "n": 2}])",
      R"("stages": [{"cluster": "psu", "method": "srs", "n": 2}])"};
  const std::string random_size[] = {two_stages("poisson", 2),
                                     two_stages("sampford", 2, "poisson")};
  const auto expect_unbiased = [](const TestStudy& study) {
    const auto results = study.run_exact();
    EXPECT_NEAR(results("estimate-rb"), 0, 1e-10);
    for (const auto& estimator : study.json["estimators"].items()) {
      EXPECT_NEAR(results("rb", estimator.key()), 0, 1e-8)
          << estimator.key() << study.json["design"];
      EXPECT_EQ(results.get("rb", estimator.key()).mcse, 0);
    }
  };
  const char* estimators =
      R"({"ht": {"method": "linearization"}, "2.6": {"method": "two-stage-unbiased"},
                               "replicate": {"method": "escobar-berger"}})";
  for (const std::string& design : random_size)
    expect_unbiased(study_of_a_total(design, estimators));
  for (const std::string& design : fixed_size) {
    TestStudy study = study_of_a_total(design, estimators);
    study.json["estimators"]["syg"] = {{"method", "linearization"}, {"form", "syg"}};
    expect_unbiased(study);
  }
}

TEST(ExactStudy, FindsTheUltimateClusterEstimatorUnbiasedWithReplacement) {
  const auto results = study_of_a_total(two_stages("with-replacement", 3),
                                        R"({"wr": {"method": "with-replacement"},
                                            "jackknife": {"method": "delete-cluster"}})")
                           .run_exact();
  EXPECT_NEAR(results("rb", "wr"), 0, 1e-8);
  EXPECT_NEAR(results("rb", "jackknife"), 0, 1e-8);
}

/// n / (n - 1) (V_pps - V_pips), from the frame and Sampford's p(s) for n of 6 clusters.
double bias_by_theorem(int n) {
  const RandomFrame& frame = enumerable_frame();
  std::vector<double> y(6);
  std::vector<double> p(6);
  double total = 0;
  double size = 0;
  for (std::size_t k = 0; k < frame.rows(); ++k) {
    y[frame["psu"][k]] += frame["y"][k];
    p[frame["psu"][k]] += frame["x"][k];
    total += frame["y"][k];
    size += frame["x"][k];
  }
  double v_pps = 0;
  for (int i = 0; i < 6; ++i) {
    p[i] /= size;
    v_pps += p[i] * std::pow(y[i] / p[i] - total, 2) / n;
  }
  double squares = 0;
  double mass = 0;
  for (unsigned s = 0; s < 64; ++s) {
    if (std::popcount(s) != n) continue;
    double odds = 1;
    double slack = 0;
    double estimate = 0;
    for (int i = 0; i < 6; ++i) {
      if ((s >> i & 1) == 0) continue;
      odds *= n * p[i] / (1 - n * p[i]);
      slack += 1 - n * p[i];
      estimate += y[i] / (n * p[i]);
    }
    mass += odds * slack;
    squares += odds * slack * std::pow(estimate - total, 2);
  }
  return n / (n - 1.0) * (v_pps - squares / mass);
}

TEST(ExactStudy, ConfirmsTheoremThreeOneOfArnabAndArcos) {
  for (const int n : {2, 3, 4}) {
    for (const char* second : {"srs", "sampford"}) {
      const auto results = study_of_a_total(two_stages("sampford", n, second),
                                            R"({"v": {"method": "group-jackknife"}})")
                               .run_exact();
      EXPECT_NEAR((results("mean-variance", "v") - results("variance")) / bias_by_theorem(n), 1,
                  1e-9);
    }
  }
}

// The comparisons below allow five standard errors: each has a false-alarm rate of 6e-7.

TEST(ExactStudy, GivesTheMeanOfEstimatorsThatDrawRandomNumbers) {
  TestStudy study = study_of_a_total(two_stages("sampford", 4), R"({
      "each": {"method": "group-jackknife"}, "4.1": {"method": "two-stage-jackknife"}})");
  const auto exact = study.run_exact();
  study.json["replicates"] = 100'000;
  study.json["estimators"] = Json::parse(R"({"2": {"method": "group-jackknife", "groups": 2},
      "3": {"method": "group-jackknife", "groups": 3},
      "4.6": {"method": "two-stage-jackknife", "subsample": 0.25}})");
  const auto simulated = study.run();
  for (const auto& [random, fixed] : {std::pair{"2", "each"}, {"3", "each"}, {"4.6", "4.1"}}) {
    const TestStudy::Result mean = simulated.get("mean-variance", random);
    EXPECT_NEAR(mean.value, exact("mean-variance", fixed), 5 * mean.mcse) << random;
  }
}

TEST(ExactStudy, IsWhatASimulationConvergesTo) {
  TestStudy study = study_of_a_total(two_stages("sampford", 3, "poisson"), R"({
      "ht": {"method": "linearization"}, "jackknife": {"method": "delete-cluster"},
      "adjusted": {"method": "arnab-arcos"}})");
  study.json["statistics"]["R"] = "total(y) / (total(x) + 50)";
  study.json["reference"] = "jackknife";
  study.json["interval"] = "t";
  study.json["replicates"] = 200'000;
  const TextTable exact = study.run_exact().table;
  const TextTable simulated = study.run().table;
  ASSERT_EQ(exact.rows.size(), simulated.rows.size());
  const std::size_t value = exact.find("value");
  for (std::size_t i = 0; i < exact.rows.size(); ++i) {
    const double truth = read_plain_number(exact.rows[i][value]);
    // A share near 0 can be seen no times, and its estimated error is then 0.
    const double rare =
        exact.rows[i][value - 1].ends_with("miss") || exact.rows[i][value - 1] == "negative" ? 0.007
                                                                                             : 0;
    EXPECT_NEAR(read_plain_number(simulated.rows[i][value]), truth,
                5 * read_plain_number(simulated.rows[i][exact.find("mcse")]) + rare)
        << join(simulated.rows[i]);
  }
}

TEST(ExactStudy, CountsItsSamples) {
  // 3 of 6 clusters, and 2 of 4 rows in each.
  EXPECT_EQ(study_of_a_total(two_stages("sampford", 3), "{}").run_exact().get("mean").replicates,
            20 * 6 * 6 * 6);
}

TEST(ExactStudy, RefusesTooManySamplesAndSaysHowMany) {
  const auto refusal_of = [](const char* design) {
    return TestStudy(Json{{"design", Json::parse(design)}, {"statistics", {{"Y", "total(y)"}}}},
                     reference_frame())
        .refusal(true);
  };
  EXPECT_THAT(refusal_of(R"({"stages": [{"method": "srs", "n": 4}]})"),
              HasSubstr("at most 10000000 samples, and this design has as many as 265368251."));
  EXPECT_THAT(refusal_of(R"({"stages": [{"method": "srs", "n": 142}]})"), HasSubstr("1.47e+84"));
  EXPECT_THAT(refusal_of(R"({"stages": [{"method": "poisson", "n": 3}]})"), HasSubstr("3.108e+85"));
  EXPECT_THAT(refusal_of(R"({"stages": [{"method": "srs", "n": 281}]})"),
              HasSubstr("3777484 samples"));
}

TEST(ExactStudy, RefusesWhatItCannotEnumerate) {
  EXPECT_THAT(study_of_a_total(two_stages("pareto", 3), "{}").refusal(true),
              HasSubstr("not known for pareto"));
  TestStudy study = study_of_a_total(two_stages("sampford", 4),
                                     R"({"v": {"method": "group-jackknife", "groups": 2}})");
  EXPECT_THAT(study.refusal(true), HasSubstr("estimators.v: --exact cannot"));
  study.json["estimators"] = Json::object();
  study.json["response"]["probability"] = 0.5;
  EXPECT_THAT(study.refusal(true), HasSubstr("random response"));
}

}  // namespace
}  // namespace jackpot::testing
