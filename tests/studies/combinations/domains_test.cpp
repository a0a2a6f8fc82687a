// Domains that a sample misses, or finds in one PSU.

#include "tests/studies/combinations/support.hpp"

namespace jackpot::testing::combinations {
namespace {

TEST(EmptySample, LeavesEachDomainsTotalEqualToItsIndicators) {
  // A third of these samples are empty.
  const TestStudy study(
      R"j({"design": {"stages": [{"method": "poisson", "n": 1}]}, "replicates": 200,
      "statistics": {"by": {"formula": "total(y)", "by": "d"}, "indicator": "total(y * d)"},
      "estimators": {"v": {"method": "rao-wu-yue-beaumont", "resamples": 16}}})j",
      "y,d\n3,0\n5,1\n8,0\n2,1\n9,1\n4,0\n");
  const TestStudy::Results results = study.run();
  const TestStudy::Result domain = results.get("mean-variance", "v", {{"domain", "1"}});
  EXPECT_EQ(domain.replicates, 200);
  EXPECT_NEAR(domain.value / results.get("mean-variance", "v", {{"statistic", "indicator"}}).value,
              1, 1e-9);
}

TEST(EmptyDomain, HasTheTotalZero) {
  TestStudy study = fault("domain-total-empty");
  study.json["replicates"] = 20000;
  study.json["procedures"] = Json::parse(R"j({"ht": [], "trim": [{"method": "trim", "max": 2}]})j");
  // A t interval needs two of the domain's PSUs, but the variance estimate does not.
  study.json["interval"] = "t";
  const TestStudy::Results results = study.run();
  for (const char* procedure : {"ht", "trim"}) {
    const auto by = [&](const char* measure, const char* estimator) {
      return results.get(measure, estimator, {{"domain", "1"}, {"procedure", procedure}});
    };
    for (const auto& [measure, estimator] :
         {std::pair("bias", ""), {"variance", ""}, {"rb", "lin"}, {"mean-se", "lin"}}) {
      const TestStudy::Result indicator =
          results.get(measure, estimator, {{"statistic", "indicator"}, {"procedure", procedure}});
      EXPECT_NEAR(by(measure, estimator).value / indicator.value, 1, 1e-9) << measure;
      EXPECT_EQ(by(measure, estimator).replicates, 20000);
    }
    EXPECT_NEAR(by("bias", "").value, 0, 4 * by("bias", "").mcse);
    // By the hypergeometric law, 17.5% of the samples have under two of the domain's 28 rows.
    EXPECT_NEAR(by("coverage", "lin").replicates / 20000, 0.825, 0.012);
    EXPECT_NEAR(
        by("coverage", "lin").value + by("lower-miss", "lin").value + by("upper-miss", "lin").value,
        100, 1e-9);
  }
}

TEST(SampleWithNoInterval, IsLeftOutOfTheWidth) {
  // Of the 4 samples, 2 have both of the domain's rows, with the variance 25 (1 - 3 / 4) / 3.
  const TestStudy study(R"j({"design": {"stages": [{"method": "srs", "n": 3}]}, "interval": "t",
      "statistics": {"m": {"formula": "mean(y)", "by": "d"}},
      "estimators": {"v": {"method": "linearization"}}})j",
                        "y,d\n0,a\n10,a\n3,b\n4,b\n");
  const TestStudy::Results results = study.run_exact();
  const double se = std::sqrt(0.25 * 1.5 * 2 * 2.5 * 2.5);
  EXPECT_NEAR(results.get("width", "v", {{"domain", "a"}}).value, 2 * 12.706204736 * se, 1e-6);
  EXPECT_NEAR(results.get("mean-se", "v", {{"domain", "a"}}).value, se / 2, 1e-9);
  EXPECT_EQ(results.get("coverage", "v", {{"domain", "a"}}).value, 100);
  EXPECT_THAT(read_file(study.folder / "out/manifest.json"), HasSubstr("no interval in 50%"));
}

TEST(DomainInOnePsu, HasNoInterval) {
  TestStudy study = fault("one-psu-domain-interval");
  study.json["statistics"]["ratio"] = {{"formula", "ratio(z * (c == 1), c == 1)"},
                                       {"interval", "korn-graubard"}};
  study.json["statistics"]["wilson"] = study.json["statistics"]["kg"];
  study.json["statistics"]["wilson"]["interval"] = "wilson";
  for (const char* critical : {"t", "normal"}) {
    study.json["interval"] = critical;
    const auto found =
        estimates_of(study, {"--rows", fault_path("one-psu-domain-interval", "rows.txt")});
    for (const char* line : {"t,TRUE,w", "kg,TRUE,w", "ratio,,w", "wilson,TRUE,w"}) {
      const bool has_none = critical[0] == 't' || line[0] != 't';
      EXPECT_NEAR(found.at(line).value, 1.0 / 3, 1e-12) << line;
      EXPECT_EQ(std::isnan(found.at(line).lower), has_none) << line;
      EXPECT_EQ(std::isnan(found.at(line).upper), has_none) << line;
    }
    EXPECT_LT(found.at("t,FALSE,w").lower, found.at("t,FALSE,w").upper);
  }
}

TEST(ProportionWrittenAsARatio, CountsTheRowsOfItsDivisor) {
  TestStudy study = fault("interval-n-of-ratio-domain");
  const std::vector<std::string> rows = {"--rows",
                                         fault_path("interval-n-of-ratio-domain", "rows.txt")};
  for (const char* formula :
       {"ratio(z * d, d)", "total(z * d) / total(d)", "mean(z * d) / mean(d)",
        "1 - ratio((1 - z) * d, d)", "total(z * d) / (total(z * d) + total((1 - z) * d))",
        "total(z * d) / (count() - total(1 - d))", "total(z * d) * total(d)^-1",
        "ratio(z * d / weight(), d / weight())"}) {
    study.json["statistics"]["ratio"].update({{"formula", formula}, {"target", 0}});
    const auto found = estimates_of(study, rows);
    // Clopper and Pearson's limit for 0 of 10, and Wilson's.
    EXPECT_NEAR(found.at("ratio,,l").upper, 1 - std::pow(0.025, 0.1), 1e-9) << formula;
    EXPECT_NEAR(found.at("by,1,l").upper, 0.3085, 5e-5);
    EXPECT_NEAR(found.at("ratio-wilson,,l").upper, 3.841459 / 13.841459, 1e-6);
  }
}

TEST(CompleteCases, HaveTheDegreesOfFreedomOfTheirOwnRows) {
  TestStudy study = fault("interval-n-of-ratio-domain");
  study.json.merge_patch(Json::parse(R"j({"procedures": {"p": []},
      "response": {"items": {"z": {"indicator": "row() %% 3 > 0"}}}})j"));
  const auto found =
      estimates_of(study, {"--rows", fault_path("interval-n-of-ratio-domain", "rows.txt")});
  EXPECT_GT(found.at("p,by,1,l").upper, 0.32);
  EXPECT_NEAR(found.at("p,by,1,l").upper, found.at("p,ratio,,l").upper, 1e-12);
}

}  // namespace
}  // namespace jackpot::testing::combinations
