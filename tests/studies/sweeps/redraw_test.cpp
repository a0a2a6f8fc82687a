// A population that is drawn afresh. Each statistical check allows 4.5 standard errors, a
// false-alarm rate of 7e-6.

#include <gmock/gmock.h>

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>
#include <set>

#include "core/base/kernels/instruction_set.hpp"
#include "studies/engine/simulator.hpp"
#include "tests/studies/engine/job.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

void expect_theory(const TestStudy::Result& result, double theory, double largest_se) {
  EXPECT_NEAR(result.value, theory, 4.5 * result.mcse);
  EXPECT_LT(result.mcse, largest_se);
}

/// Sizes, strata, response, calibration totals, known() and the truths all change.
const char* const kRedrawnStudy = R"j({
  "population": {"where": "row() <= 60", "redraw": true, "columns": {
    "u": "uniform(1, 3, 1)", "z": "normal(x / 10, 1, 2) + known(mean(u))", "g": "u > 2"}},
  "design": {"strata": "g", "stages": [{"method": "brewer", "size": "u", "n": 5}]},
  "response": {"probability": "0.7 + u / 10"},
  "procedures": {"ht": [], "greg": [{"method": "calibration", "variables": ["1", "u"]}]},
  "statistics": {"t": "known(total(u)) * ratio(z, u)", "d": {"formula": "mean(z)", "by": "g"}},
  "estimators": {"jk": {"method": "delete-cluster"}, "boot": {"method": "rao-wu", "resamples": 8}},
  "interval": "t", "replicates": 3})j";

Population redrawn_population(const Json& settings) {
  return Population({settings, "study.json"}, {}, {});
}

std::vector<double> values_in(const Population& population, const char* formula) {
  return population.evaluate(parse_expression(formula, ""), "");
}

TEST(Redraw, EachReplicateEqualsAFixedStudyOfItsPopulation) {
  // In the first, all is prepared again. In the second, only the statistics are.
  for (const Json& redraw : {Json(true), Json::array({"z"})}) {
    TestStudy study(kRedrawnStudy, reference_frame());
    study.json["population"]["redraw"] = redraw;
    Study loaded(study.request());
    Simulator simulator;
    const Outcomes& drawn = simulator.simulate(*loaded.scenario(0), 0, 3);
    for (std::size_t r = 0; r < 3; ++r) {
      Population population(loaded.population());
      population.redraw(r);
      const std::vector<double> u = values_in(population, "u");
      const std::vector<double> z = values_in(population, "z");
      std::string csv = "u,z,g\n";
      for (std::size_t k = 0; k < u.size(); ++k)
        csv += fmt::format("{},{},{:d}\n", u[k], z[k], u[k] > 2);
      Json plain = study.json;
      plain["population"] = Json::object();
      const TestStudy fixed(plain, csv);
      Study frozen(fixed.request());
      Simulator other;
      const Outcomes& expected = other.simulate(*frozen.scenario(0), 0, 3);
      const std::vector<double> truths = frozen.outline().layout.truths;
      for (std::size_t s = 0; s < truths.size(); ++s) {
        const auto expect_same = [&](std::span<double> ours, std::span<double> theirs) {
          const double value = expected.of(theirs, s)[r];
          const double margin = std::isnan(value) ? 0 : 1e-10 * std::abs(value);
          EXPECT_THAT(drawn.of(ours, s)[r], ::testing::NanSensitiveDoubleNear(value, margin))
              << r << " " << s;
        };
        EXPECT_DOUBLE_EQ(drawn.of(drawn.truths, s)[r], truths[s]);
        expect_same(drawn.estimates, expected.estimates);
        expect_same(drawn.critical, expected.critical);
        for (std::size_t e = 0; e < 2; ++e)
          expect_same(drawn.estimators[e].variances, expected.estimators[e].variances);
      }
    }
    EXPECT_NE(drawn.truths[0], drawn.truths[1]);
  }
}

TEST(Redraw, ErrorsFollowTheModel) {
  const TestStudy study(R"j({
    "population": {"generate": {"seed": 1, "rows": 40, "variables": {"y": "normal(3, 2)"}}, "redraw": true},
    "design": {"stages": [{"method": "srs", "n": 10}]},
    "statistics": {"finite": "mean(y)", "model": {"formula": "mean(y)", "target": 3}},
    "estimators": {"v": {"method": "hajek"}}, "interval": "t", "replicates": 6000})j");
  const TestStudy::Results results = study.run();
  const auto of = [&](const char* statistic, const char* measure, const char* estimator = "") {
    return results.get(measure, estimator, {{"statistic", statistic}});
  };
  // The error about the population's mean is normal with variance 4 (1 / n - 1 / N), and
  // independent of s^2, so the t interval is exact. About the model's mean it is 4 / n.
  expect_theory(of("finite", "mse"), 0.3, 0.007);
  expect_theory(of("finite", "true-value"), 3, 0.005);
  expect_theory(of("finite", "coverage", "v"), 95, 0.4);
  expect_theory(of("finite", "rb", "v"), 0, 2.5);
  expect_theory(of("model", "mse"), 0.4, 0.009);
  expect_theory(of("model", "rb", "v"), -25, 2);
}

TEST(Redraw, InformativeSamplingBiasesTheUnweightedTotalByTheKnownAmount) {
  // pi = n (1 + b) / sum(1 + b) with b ~ Bernoulli(1/2). Given K = sum(b), the sample holds
  // 2 n K / (N + K) ones on average.
  const TestStudy study(R"j({
    "population": {"generate": {"seed": 1, "rows": 20, "variables": {"b": "bernoulli(0.5)"}}, "redraw": true},
    "design": {"stages": [{"method": "poisson", "size": "1 + b", "n": 5}]},
    "procedures": {"ht": [], "plain": [{"method": "weights", "formula": "4"}]},
    "statistics": {"ones": "total(b)"}, "replicates": 4000})j");
  double bias = -10;
  double chance = std::pow(0.5, 20);
  for (double k = 0; k <= 20; chance *= (20 - k) / (k + 1), ++k) bias += chance * 40 * k / (20 + k);
  const TestStudy::Results results = study.run();
  expect_theory(results.get("bias", "", {{"procedure", "ht"}}), 0, 0.1);
  expect_theory(results.get("bias", "", {{"procedure", "plain"}}), bias, 0.11);
}

TEST(Redraw, DrawsFollowTheirLaws) {
  const auto gamma = [](double shape, double scale) {
    return [=](double x) { return boost::math::gamma_p(shape, x / scale); };
  };
  const auto normal = [](double z) { return std::erfc(-z / std::sqrt(2.0)) / 2; };
  struct Law {
    const char* formula;
    std::function<double(double)> at_most;
    std::vector<double> points;
  };
  for (const auto& [formula, at_most, points] : std::vector<Law>{
           {"(normal(row(), 2) - row()) / 2",
            normal,
            {-3.7, -3, -2, -1, -0.1, 0, 0.2, 1, 2.5, 3.7}},
           {"log(lognormal(0, 1))", normal, {-1, 1}},
           {"uniform(2, 6)", [](double x) { return (x - 2) / 4; }, {2.1, 4, 5.9}},
           {"exponential(2)", gamma(1, 0.5), {0.01, 0.5, 3}},
           {"gamma(0.3, 2)", gamma(0.3, 2), {0.001, 0.5, 5}},
           {"chisq(7)", gamma(3.5, 2), {1, 6, 20}},
           {"bernoulli(0.2)", [](double) { return 0.8; }, {0}},
           {"poisson(3)", [](double x) { return boost::math::gamma_q(x + 1, 3); }, {0, 3, 7}}}) {
    const int rows = points.size() > 3 ? 1'000'000 : 50'000;
    const Json settings = {
        {"generate", {{"seed", 5}, {"rows", rows}, {"variables", {{"y", formula}}}}},
        {"redraw", true}};
    const std::vector<double> y = values_in(redrawn_population(settings), "y");
    for (const double point : points) {
      const double p = at_most(point);
      EXPECT_NEAR(std::ranges::count_if(y, [&](double x) { return x <= point; }), rows * p,
                  4.5 * std::sqrt(rows * p * (1 - p)))
          << formula << " at " << point;
    }
  }
}

TEST(Redraw, OnlyTheNamedColumnsAndThoseThatReadThemChange) {
  Json settings =
      Json::parse(R"j({"generate": {"seed": 2, "clusters": 7, "cluster_sizes": "2 + poisson(3)",
    "effects": {"a": "normal(0, 1)"}, "variables": {"x": "gamma(2, 1)", "e": "normal(0, 1)", "y": "x + a"}},
    "columns": {"x": "2 * x"}})j");
  const Population fixed = redrawn_population(settings);
  settings["redraw"] = {"a"};
  Population population = redrawn_population(settings);
  const std::vector<double> first = values_in(population, "y");
  population.redraw(9);
  EXPECT_EQ(values_in(population, "x + e"), values_in(fixed, "x + e"));
  EXPECT_NE(values_in(population, "y"), first);
  EXPECT_THAT(values_in(population, "abs(y - x / 2 - a) < 1e-12"), ::testing::Each(1));
  EXPECT_TRUE(population.changes({"y"}));
  EXPECT_FALSE(population.changes({"x", "e", "cluster"}));
  population.redraw(0);
  EXPECT_EQ(values_in(population, "y"), first);

  settings["redraw"] = true;
  Population resized = redrawn_population(settings);
  EXPECT_TRUE(resized.changes({}));
  std::set<Index> sizes;
  for (std::uint64_t r = 0; r < 5; ++r) {
    resized.redraw(r);
    sizes.insert(resized.rows());
  }
  EXPECT_GT(sizes.size(), 1);
}

TEST(Redraw, ADomainThatAReplicateLacksIsACountedFailure) {
  const TestStudy study(R"j({
    "population": {"generate": {"seed": 1, "rows": 4, "variables": {"g": "ifelse(row() == 1, 1, 2 * bernoulli(0.5))"}},
                   "redraw": true},
    "design": {"stages": [{"method": "srs", "n": 4}]},
    "statistics": {"m": {"formula": "mean(g)", "by": "g"}}, "replicates": 800})j");
  EXPECT_THAT(study.warnings(), HasSubstr("the domains change with the population"));
  const TestStudy::Results results = study.run();
  EXPECT_EQ(results.get("failures", "", {{"domain", "1"}}).value, 0);
  EXPECT_EQ(results.get("mean", "", {{"domain", "1"}}).value, 1);
  EXPECT_EQ(results.get("mean", "", {{"domain", "2"}}).value, 2);
  expect_theory(results.get("failure-rate", "", {{"domain", "2"}}), 12.5, 1.5);
}

TEST(Redraw, GivesTheSameBytesHoweverItIsRun) {
  Job job(kRedrawnStudy);
  job.change(R"({"replicates": 300, "procedures": {"greg": null}, "estimators": {"boot": null}})");
  const std::string expected = job.results("plain", {"--keep-replicates", "5"});
  EXPECT_EQ(job.results("threads", {"--threads", "3"}), expected);
  const Words plainest = {"env", "JACKPOT_ISA=" + instruction_sets().back()};
  ASSERT_EQ(Process(plainest + job.command("plainest")).wait().status, 0);
  EXPECT_EQ(job.read("plainest/results.csv"), expected);
  ASSERT_EQ(job.merge(job.run_shards(2), "merged").status, 0);
  EXPECT_EQ(job.read("merged/results.csv"), expected);
  job.results("grown", {"--replicates", "270"});
  EXPECT_EQ(job.results("grown"), expected);
  EXPECT_NE(job.results("seeded", {"--seed", "2"}), expected);
  EXPECT_EQ(run_jackpot({"report", job / "plain"}).status, 0);
}

TEST(Redraw, LeavesAFixedPopulationBesideItAlone) {
  TestStudy study(R"j({
    "populations": {"fixed": {"generate": {"seed": 1, "rows": 30, "variables": {"y": "normal(3, 2)"}}}},
    "design": {"stages": [{"method": "srs", "n": 10}]}, "statistics": {"m": "mean(y)"},
    "estimators": {"v": {"method": "hajek"}}, "replicates": 50})j");
  const std::string alone = study.run().bytes;
  const Json fixed = study.json["populations"]["fixed"];
  (study.json["populations"]["fresh"] = fixed)["redraw"] = true;
  EXPECT_THAT(study.run().bytes, ::testing::StartsWith(alone));
}

TEST(Redraw, DrawShowsTheSampleThatEstimateUses) {
  Job job(kRedrawnStudy);
  job.change(R"j({"response": null, "procedures": null, "estimators": null,
                  "statistics": {"t": "total(row())", "d": null}})j");
  const std::string file = job / "study.json";
  job.write("rows.csv", run_jackpot({"draw", file, "--replicate=2", "--replicates=2"}).out);
  job.write("values.csv", run_jackpot({"estimate", file, "--replicate=3"}).out);
  double total = 0;
  for (const TextTable::Row& row : TextTable::read(job / "rows.csv").rows)
    total += row[0] == "3" ? std::stod(row[1]) * std::stod(row[2]) : 0;
  const TextTable values = TextTable::read(job / "values.csv");
  EXPECT_NEAR(std::stod(values.rows.at(0)[values.find("estimate")]), total, 1e-9);
  EXPECT_EQ(values.rows[0][values.find("truth")], "1830");
}

TEST(Redraw, MistakesAreRefused) {
  TestStudy study(kRedrawnStudy, reference_frame());
  EXPECT_THAT(study.refusal(true), HasSubstr("--exact goes through the samples of one population"));
  study.json["population"]["redraw"] = {"g"};
  EXPECT_THAT(study.refusal(),
              HasSubstr("\"g\" is not a column whose formula draws random numbers"));
  study.json["population"]["redraw"] = true;
  study.json["population"]["columns"]["w"] = "normal(0, u - 1.001, 3)";
  study.json["replicates"] = 500;
  const std::string late = refusal([&] { study.run(); });
  EXPECT_THAT(late, HasSubstr("normal(mean, sd) needs sd >= 0"));
  EXPECT_THAT(late, HasSubstr("in the population of replicate "));
  study.json["population"]["columns"] = {{"u", "x"}, {"z", "y"}, {"g", "half"}};
  EXPECT_THAT(study.refusal(), HasSubstr("none of the population's formulas draws random numbers"));
}

}  // namespace
}  // namespace jackpot::testing
