#include <gmock/gmock.h>

#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

Json study_of_rows(int rows) {
  Json study = Json::parse(R"j({
    "population": {"generate": {"seed": 1, "variables": {"y": "row()"}}},
    "design": {"stages": [{"method": "srs", "n": 20}]},
    "statistics": {"m": "mean(y)"}})j");
  study["population"]["generate"]["rows"] = rows;
  return study;
}

TEST(Limits, OfClassesAndCrossedCategories) {
  TestStudy study(study_of_rows(200));
  study.json["statistics"]["m"] = {{"formula", "mean(y)"}, {"by", "cut(y, 1e6)"}};
  EXPECT_THAT(study.refusal(), HasSubstr("labels at most 100000"));
  study.json["statistics"]["m"] = "mean(cut(y, 1e6, labels = FALSE))";
  EXPECT_EQ(study.refusal(), "accepted");

  study.json = study_of_rows(20'000);
  study.json["design"]["strata"] =
      fmt::format("interaction({})", join(std::vector<std::string>(40, "y")));
  EXPECT_THAT(study.refusal(), HasSubstr("limit of 500000 categories"));
}

TEST(Limits, OfAPropensityModel) {
  TestStudy study(study_of_rows(50'001));
  study.json["response"] = {{"probability", 0.8}};
  study.json["procedures"]["p"][0] = {{"method", "propensity"}, {"variables", {"factor(y)"}}};
  EXPECT_THAT(study.refusal(), HasSubstr("50001 categories, above the limit of 50000"));
}

TEST(Limits, OfParameters) {
  TestStudy study(study_of_rows(200));
  for (int i = 0; i <= 1000; ++i) study.json["parameters"][fmt::format("p{}", i)] = 1;
  EXPECT_THAT(study.refusal(), HasSubstr("parameters: has 1001 entries; the limit is 1000"));
}

}  // namespace
}  // namespace jackpot::testing
