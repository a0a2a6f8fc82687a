// Blank items beside donors, models, intervals and rivals that do not impute.

#include "tests/studies/combinations/support.hpp"
#include "tests/support/derivatives.hpp"

namespace jackpot::testing::combinations {
namespace {

TEST(NearestDonors, AreLinearisedWithoutBiasOnCurves) {
  TestStudy study = fault("nearest-linearisation");
  study.json["statistics"]["domain"] = "ratio(api00 * (stype == 'H'), stype == 'H')";
  study.json["design"]["stages"][0]["n"] = 300;
  expect_unbiased(study, 5);
}

TEST(Donors, GetTheWarningOfARandomResponse) {
  TestStudy study = fault("hot-deck-fpc-unwarned");
  const auto understates = HasSubstr("finite population correction to the variance of the choice");
  EXPECT_THAT(study.warnings(), understates);
  study.json["procedures"]["p"][0]["model"] = "mean";
  EXPECT_EQ(study.warnings(), "");
}

TestStudy study_with_blanks(const char* patch) {
  Json json = Json::parse(R"j({"population": {"file": "apipop.csv", "columns": {
          "given": "row() %% 3 > 0", "copy": "api00"}},
      "design": {"strata": "stype", "stages": [{"method": "srs", "n": 30}]},
      "response": {"items": {"api00": {"indicator": "given"}}}})j");
  json.merge_patch(Json::parse(patch));
  return TestStudy(json);
}

TEST(ModelledValues, HaveLinearisedModelsAndGiniIndices) {
  const TestStudy study = study_with_blanks(R"j({"procedures": {
      "mean": [{"method": "imputation", "variable": "api00", "model": "mean"}],
      "ratio": [{"method": "imputation", "variable": "api00", "model": "ratio", "variables": ["api99"]},
                {"method": "calibration", "variables": ["1", "meals"]}],
      "regression": [{"method": "imputation", "variable": "api00", "model": "regression",
                      "variables": ["api99", "meals"], "classes": "stype"}]},
      "statistics": {"gini": {"formula": "gini(api00)", "by": "meals > 40"},
          "response": {"model": "log(api00) ~ meals"},
          "term": {"model": "ell ~ api00 * stype + api00:meals"},
          "logistic": {"model": "awards ~ I(api00 / 100)", "family": "binomial"},
          "offset": {"model": "ell ~ meals + offset(log(api00))", "family": "poisson"},
          "smooth": "mean(plogis(api00, 700, 50) + qnorm(api00 / 2000) + max(api00, 500, meals))"},
      "estimators": {"lin": {"method": "linearization"}}})j");
  EXPECT_EQ(study.refusal(), "accepted");
  expect_linearized_to_be_derivatives(study);
}

TEST(ImputedValues, HaveWoodruffsIntervalIfTakenAsObserved) {
  // Blanks that are imputed without error leave the interval of the true values.
  TestStudy study = study_with_blanks(R"j({"procedures": {
      "p": [{"method": "imputation", "variable": "api00", "model": "ratio", "variables": ["copy"]}]},
      "statistics": {"item": {"formula": "median(api00)", "interval": "woodruff"},
                     "true": {"formula": "median(copy)", "interval": "woodruff"}},
      "estimators": {"lin": {"method": "linearization", "imputed": "observed"},
                     "kl": {"method": "kott-liao", "imputed": "observed"}}})j");
  const auto found = estimates_of(study);
  for (const std::string label : {"lin", "kl"}) {
    EXPECT_NEAR(found.at("p,item," + label).lower, found.at("p,true," + label).lower, 1e-9);
    EXPECT_NEAR(found.at("p,item," + label).upper, found.at("p,true," + label).upper, 1e-9);
  }
  study.json["estimators"]["kl"].erase("imputed");
  EXPECT_THAT(study.refusal(), HasSubstr("Woodruff's interval cannot allow for the imputation"));
}

TEST(CompleteCases, AreTheDomainOfTheRowsThatGaveTheItem) {
  TestStudy study = study_with_blanks(R"j({"procedures": {"complete": [],
      "calibrated": [{"method": "calibration", "variables": ["1", "api99"]}],
      "imputed": [{"method": "imputation", "variable": "api00", "model": "mean"}]},
      "estimators": {"lin": {"method": "linearization"}, "jk": {"method": "jackknife"}}})j");
  const std::vector<std::string> formulas = {"total(Y)", "mean(Y)", "correlation(Y, meals)",
                                             "gini(Y)", "ratio(Y, api99)"};
  for (std::string formula : formulas) {
    const auto with = [&](const char* column) {
      return std::string(formula).replace(formula.find('Y'), 1, column);
    };
    study.json["statistics"] = {{"item", with("api00")},
                                {"domain", {{"formula", with("copy")}, {"by", "given"}}}};
    const auto found = estimates_of(study);
    for (const std::string procedure : {"complete", "calibrated"}) {
      for (const std::string label : {"lin", "jk"}) {
        const Estimate item = found.at(fmt::format("{},item,,{}", procedure, label));
        const Estimate domain = found.at(fmt::format("{},domain,1,{}", procedure, label));
        EXPECT_NEAR(item.value / domain.value, 1, 1e-9) << formula;
        EXPECT_NEAR(item.variance / domain.variance, 1, 1e-7) << formula;
      }
    }
  }
  EXPECT_THAT(study.warnings(), AllOf(HasSubstr("procedures.complete: it does not impute api00"),
                                      Not(HasSubstr("procedures.imputed"))));
}

}  // namespace
}  // namespace jackpot::testing::combinations
