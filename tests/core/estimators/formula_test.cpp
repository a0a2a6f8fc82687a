// Each estimator, with each option, against its printed formula, on the samples that `run` draws.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "tests/core/estimators/plain_formulas.hpp"

namespace jackpot::testing::plain {
namespace {

/// Options as a sweep: a list gives one estimator for each of its values.
std::vector<Json> every_combination(const Json& options) {
  for (const auto& [key, values] : options.items()) {
    if (!values.is_array()) continue;
    std::vector<Json> all;
    for (const Json& value : values) {
      Json one = options;
      one[key] = value;
      for (Json& each : every_combination(one)) all.push_back(std::move(each));
    }
    return all;
  }
  return {options};
}

struct FormulaCase {
  std::string name;
  RandomFrame::Shape shape;
  std::string design;
  /// A list of estimators, each with lists of options.
  std::string estimators;
  /// More keys of the study.
  std::string more = "{}";
  int frames = 2;
};

void PrintTo(const FormulaCase& test, std::ostream* out) { *out << test.name; }

std::string forms(const std::string& options) {
  return fmt::format(R"({{"method": ["linearization", "campbell"], {0}}},
                        {{"method": "escobar-berger", "alpha": [0, 1, 1.5, "b"], {0}}})",
                     options);
}

const std::string kBothForms = forms(R"("form": ["ht", "syg"])");
const std::string kHtForms = forms(R"("form": "ht")");
const std::string kApproximated =
    forms(R"("form": ["ht", "syg"], "joint": ["hajek", "asok-sukhatme"])") +
    R"(, {"method": "two-stage-unbiased", "joint": ["hajek", "asok-sukhatme"]})";
const std::string kAnyDesign = R"(
    {"method": "with-replacement"}, {"method": "delete-cluster", "fpc": [false, true]},
    {"method": "jackknife", "center": ["mean", "estimate"], "fpc": [false, true]})";
const std::string kFixedPsus = kAnyDesign + R"(, {"method": "group-jackknife"},
    {"method": "arnab-arcos", "squares": ["population", "sample"]})";
const std::string kUnbiased = R"({"method": "two-stage-unbiased"})";
const std::string kOneStage = join({kBothForms, kFixedPsus, kUnbiased, R"({"method": "berger"})"});
const std::string kTwoStageJackknife =
    R"({"method": "two-stage-jackknife", "d": ["population", "sample"]})";
const std::string kLonely = R"("lonely": ["certainty", "remove", "adjust", "average"])";
const std::string kRemovable =
    R"({"method": ["group-jackknife", "arnab-arcos", "jackknife"], "lonely": "remove"})";

constexpr RandomFrame::Shape kRows = {3, {4, 5}, {1, 1}, {3, 5}};
constexpr RandomFrame::Shape kClusters = {3, {6, 9}, {1, 1}, {4, 7}};
constexpr RandomFrame::Shape kThreeLevels = {2, {5, 7}, {3, 5}, {3, 5}};

std::vector<FormulaCase> formula_cases() {
  return {
      {"Srs", kRows, R"({"stages": [{"method": "srs", "n": 9}]})", kOneStage},
      {"Sampford", kRows, R"({"stages": [{"method": "sampford", "size": "size", "n": 8}]})",
       join({kOneStage, kApproximated})},
      {"ManyPairsWithCertainUnits", kRows,
       R"({"stages": [{"method": "midzuno", "size": "size", "n": 19}]})",
       join({kOneStage, kApproximated})},
      {"FrameTooLargeToTabulate",
       {1, {3100, 3100}, {1, 1}, {1, 1}},
       R"({"stages": [{"method": "midzuno", "size": "size + (psu < 2) * 9000", "n": 7}]})",
       R"({"method": "linearization", "form": ["ht", "syg"], "joint": ["exact", "hajek"]})",
       "{}",
       1},
      {"StrataOfDifferentSizes", kRows,
       R"({"strata": "stratum", "stages": [{"method": "srs", "n": {"1": 2, "2": 7, "3": 4}}]})",
       kOneStage},
      {"StrataWithCertainUnits", kRows,
       R"({"strata": "stratum",
           "stages": [{"method": "tille", "size": "size", "n": {"1": 3, "2": 8, "3": 5}}]})",
       join({kOneStage, kApproximated})},
      {"StratumTakenWhole", kRows,
       R"({"strata": "stratum", "stages": [{"method": "rejective", "size": "size",
           "n": {"1": 3, "2": 99, "3": 4}, "if_fewer": "take-all"}]})",
       kOneStage},
      {"MidzunoSen", kRows,
       R"({"stages": [{"method": "midzuno-sen", "size": "size", "n": 7, "cap": false}]})",
       kOneStage},
      {"Poisson", kRows,
       R"({"strata": "stratum",
           "stages": [{"method": "poisson", "size": "size", "n": {"1": 2, "2": 9, "3": 5}}]})",
       join({kHtForms, kAnyDesign, kUnbiased,
             R"({"method": ["with-replacement", "delete-cluster"], "lonely": "remove"})"})},
      {"WithReplacement", kRows,
       R"({"strata": "stratum", "stages": [{"method": "with-replacement", "size": "size",
           "cap": false, "n": {"1": 3, "2": 8, "3": 5}}]})",
       join({kAnyDesign, R"({"method": "group-jackknife"})"})},
      {"WholeClusters", kClusters,
       R"({"stages": [{"cluster": "psu", "method": "sampford", "size": "psu_size", "n": 4}]})",
       join({kHtForms, kFixedPsus, kUnbiased, kTwoStageJackknife})},
      {"SelfWeighted", kClusters,
       R"j({"stages": [{"cluster": "psu", "method": "brewer", "size": "count()", "n": 5},
                       {"method": "srs", "n": 3}]})j",
       join({forms(R"("form": ["ht", "syg"], "joint": "two-stage")"), kFixedPsus,
             kTwoStageJackknife})},
      {"StratifiedTwoStages", kClusters,
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "sampford", "size": "psu_size", "n": {"1": 2, "2": 4, "3": 3}},
           {"method": "srs", "n": 2}]})",
       join({kBothForms, kFixedPsus, kUnbiased, kTwoStageJackknife, kApproximated})},
      {"UnequalProbabilitiesAtBothStages", kClusters,
       R"({"stages": [{"cluster": "psu", "method": "rejective", "size": "psu_size", "n": 5},
                      {"method": "sampford", "size": "size", "n": 3}]})",
       join({kBothForms, kFixedPsus, kUnbiased, kApproximated,
             R"({"method": "arnab-arcos", "joint": ["hajek", "asok-sukhatme"]})"})},
      {"SecondStageFraction", kClusters,
       R"({"strata": "stratum", "stages": [{"cluster": "psu", "method": "srs", "n": 2},
                                           {"method": "srs", "fraction": 0.5}]})",
       join({kHtForms, kFixedPsus, kUnbiased, kTwoStageJackknife})},
      {"SmallClustersTakenWhole",
       {1, {14, 18}, {1, 1}, {1, 5}},
       R"j({"stages": [{"cluster": "psu", "method": "midzuno", "size": "count()", "n": 7},
                       {"method": "srs", "n": 2, "if_fewer": "take-all"}]})j",
       join({kHtForms, kFixedPsus, kUnbiased, kTwoStageJackknife})},
      {"PoissonThenSrs", kClusters,
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "poisson", "size": "psu_size", "n": 3},
           {"method": "srs", "n": 3}]})",
       join({kHtForms, kAnyDesign, kUnbiased})},
      {"SrsThenPoisson", kClusters,
       R"({"strata": "stratum", "stages": [{"cluster": "psu", "method": "srs", "n": 3},
                                           {"method": "poisson", "size": "size", "n": 2}]})",
       join({kHtForms, kFixedPsus, kUnbiased})},
      {"ClustersWithReplacement", kClusters,
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "with-replacement", "size": "psu_size", "n": 3, "cap": false},
           {"method": "srs", "n": 2}]})",
       join({kAnyDesign, R"({"method": "group-jackknife"})"})},
      {"ThreeStages", kThreeLevels,
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "sampford", "size": "psu_size", "n": {"1": 3, "2": 2}},
           {"cluster": "ssu", "method": "midzuno", "size": "ssu_size", "n": 2},
           {"method": "srs", "n": 2}]})",
       join({kBothForms, kFixedPsus, kUnbiased})},
      {"ThreeStagesOfRandomSize", kThreeLevels,
       R"({"stages": [{"cluster": "psu", "method": "srs", "n": 4},
                      {"cluster": "ssu", "method": "poisson", "size": "ssu_size", "n": 2},
                      {"method": "tille", "size": "size", "fraction": 0.6}]})",
       join({kHtForms, kFixedPsus, kUnbiased})},
      {"LonelyRows", kRows,
       R"({"strata": "stratum",
           "stages": [{"method": "sampford", "size": "size", "n": {"1": 5, "2": 1, "3": 4}}]})",
       join({forms(R"("form": ["ht", "syg"], )" + kLonely), kRemovable,
             R"({"method": ["berger", "jackknife", "with-replacement", "delete-cluster",
                            "two-stage-unbiased"], )" +
                 kLonely + "}"})},
      {"LonelyClusters", kClusters,
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "sampford", "size": "psu_size", "n": {"1": 1, "2": 3, "3": 1}},
           {"method": "srs", "n": 3}]})",
       join({forms(R"("form": ["ht", "syg"], )" + kLonely), kRemovable,
             R"({"method": ["two-stage-jackknife", "with-replacement", "delete-cluster",
                            "two-stage-unbiased"], )" +
                 kLonely + "}"})},
      {"OneCertainClusterInAStratum",
       {2, {6, 6}, {1, 1}, {4, 7}},
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "sampford", "size": "(psu < 7) * psu_size", "n": {"1": 3, "2": 1}},
           {"method": "srs", "n": 3}]})",
       join({kBothForms, kFixedPsus, kUnbiased, kTwoStageJackknife})},
      {"NonresponseWithoutCalibration", kClusters,
       R"({"strata": "stratum", "stages": [{"cluster": "psu", "method": "srs", "n": 3},
                                           {"method": "srs", "n": 3}]})",
       join({kBothForms, kFixedPsus, kUnbiased, kTwoStageJackknife}),
       R"({"response": {"probability": 0.8}})"},
      {"RandomGroups",
       {2, {7, 9}, {1, 1}, {3, 5}},
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "brewer", "size": "psu_size", "n": {"1": 4, "2": 5}},
           {"method": "srs", "n": 2}]})",
       R"({"method": "group-jackknife", "groups": [2, 3, 4]})"},
      {"Subsamples",
       {2, {6, 8}, {1, 1}, {2, 6}},
       R"({"strata": "stratum", "stages": [
           {"cluster": "psu", "method": "brewer", "size": "psu_size", "n": {"1": 2, "2": 3}},
           {"method": "srs", "n": 2}]})",
       R"({"method": "two-stage-jackknife", "subsample": [0.25, 0.5, 1]})"},
  };
}

class PrintedFormula : public ::testing::TestWithParam<FormulaCase> {};

TEST_P(PrintedFormula, GivesTheEnginesVariances) {
  const FormulaCase& test = GetParam();
  Json json = Json::parse(test.more);
  json["design"] = Json::parse(test.design);
  json["statistics"] = statistics();
  for (const Json& family : Json::parse("[" + test.estimators + "]")) {
    for (const Json& options : every_combination(family))
      json["estimators"][options.dump()] = options;
  }

  std::size_t compared = 0;
  std::size_t finite = 0;
  std::map<std::string, std::string> first_misses;
  const auto compare = [&](const Drawn& sample, const Outcomes& outcomes, std::size_t r) {
    std::size_t cell = r;
    for (const auto& entry : json["statistics"].items()) {
      Formulas formulas(sample, statistic(entry.key(), sample));
      const Real theta = formulas.estimate();
      ASSERT_PRED3(agree, outcomes.estimates[cell], theta, 1e-11 * (1 + std::abs(theta)))
          << entry.key();
      for (std::size_t e = 0; const Json& options : json["estimators"]) {
        if (!std::isfinite(theta)) break;
        const double found = outcomes.estimators[e++].variances[cell];
        const Vector expected = options.contains("groups") || options.contains("subsample")
                                    ? formulas.possible_variances(options)
                                    : Vector{formulas.variance(options)};
        const auto matches = [&](Real value) {
          return agree(found, value, 1e-8 * (std::abs(value) + formulas.magnitude()));
        };
        if (std::ranges::none_of(expected, matches)) {
          first_misses.emplace(options["method"].get<std::string>() + " of " + entry.key(),
                               fmt::format("{}: {}, not {}", options.dump(), found, expected[0]));
        }
        ++compared;
        finite += std::isfinite(found) ? 1 : 0;
      }
      cell += outcomes.length;
    }
  };
  for (int seed = 1; seed <= test.frames; ++seed) {
    const RandomFrame frame(seed, test.shape);
    for_each_replicate(TestStudy(json, frame.csv()), frame, 4, compare);
  }
  for (const auto& [what, miss] : first_misses) ADD_FAILURE() << what << " " << miss;
  EXPECT_GT(finite, compared / 3) << "too few variances have a value for the test to mean much";
}

INSTANTIATE_TEST_SUITE_P(Estimators, PrintedFormula, ::testing::ValuesIn(formula_cases()),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace jackpot::testing::plain
