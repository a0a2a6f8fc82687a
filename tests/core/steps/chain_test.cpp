// Every step, alone and in chains, against what defines it: the linearised value is the derivative
// of the replicates, and a whole factor is so many copies of the row.

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>

#include "core/batch/fitted_procedure.hpp"
#include "core/statistics/statistic_list.hpp"
#include "core/steps/procedure.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

const Json& chain_study() {
  static const Json study = Json::parse(R"j({"population": {"generate": {"seed": 3, "rows": 300,
      "variables": {"x": "lognormal(0, 0.6)", "g": "floor(uniform(0, 3))", "y": "5 + 2 * x + g + normal(0, 1)",
                    "r": "uniform(0, 1) < plogis(x)", "d": "2 + 3 / x"}}},
      "response": {"indicator": "r"},
      "statistics": {"total": "total(y)", "ratio": "ratio(y, x)",
                     "by": {"formula": "mean(y)", "by": "g"},
                     "own": {"formula": "total(y * sqrt(1 + weight()^2)) / count()", "target": 1}}})j");
  return study;
}

const Json& chain_steps() {
  static const Json steps = Json::parse(R"j([
      {"method": "weights", "formula": "x + pmin(weight(), 7)^0.8 * exp(-weight() / 50)"},
      {"method": "weights", "formula": "ifelse(weight() > 6, 2 + log(weight()), abs(1 - weight()))"},
      {"method": "trim", "max": 1.3},
      {"method": "propensity", "variables": ["x", "factor(g)"]},
      {"method": "propensity", "variables": ["x"], "weighted": false},
      {"method": "propensity", "variables": ["x"], "classes": 3},
      {"method": "calibration", "variables": ["factor(g)", "x"], "function": "raking"},
      {"method": "calibration", "variables": ["1", "x"], "to": "sample"},
      {"method": "calibration", "variables": ["1", "x"], "function": "empirical-likelihood"},
      {"method": "calibration", "variables": ["1", "x"], "function": "truncated", "bounds": [0.2, 20]}])j");
  return steps;
}

/// Given rows of the population, taken through a chain of steps.
class Chained {
 public:
  Chained(const Json& chain, std::vector<Index> rows)
      : rows_(std::move(rows)), json_(chain_study()) {
    json_["procedures"]["p"] = chain;
    const Settings study(json_, "study");
    static const Population population(Settings(chain_study(), "study")["population"], {},
                                       {"x", "g", "y", "r", "d"});
    Warnings warnings;
    procedures_ = read_procedures(study, population, warnings);
    for (const auto& step : procedures_[0].steps) steps_.push_back(step.get());
    static const StatisticList statistics(study["statistics"], population, 1e9, warnings);
    const auto column = [&](const std::vector<double>& all) {
      std::vector<double> own(rows_.size());
      for (std::size_t k = 0; k < own.size(); ++k) own[k] = all[rows_[k]];
      return own;
    };
    weights_ = column(population.evaluate(parse_expression("d", ""), ""));
    responds_ = column(population.evaluate(parse_expression("r", ""), ""));
    for (std::size_t q = 0; q < statistics.variables().size(); ++q) {
      std::vector<double>& own = weighted_.emplace_back(column(statistics.variables()[q]));
      for (std::size_t k = 0; k < own.size(); ++k) own[k] *= weights_[k] * responds_[k];
    }
    views_.assign(weighted_.begin(), weighted_.end());
    positions_.resize(rows_.size());
    std::iota(positions_.begin(), positions_.end(), 0);
    ones_.assign(rows_.size(), 1);
    elements_ = {rows_, weights_, responds_, false, views_, positions_};
    estimation.emplace(steps_, statistics.outputs, elements_, ones_, Memory{kept_, scratch});
    outputs = statistics.outputs.size();
  }

  std::vector<EightLanes> replicate(const std::vector<EightLanes>& factors,
                                    StepTreatment allowance) {
    const Scratch::Scope scope(scratch);
    ReplicateWeights weights(elements_, look_up_in(factors, positions_.data()), EightLanes::kLanes,
                             allowance, scratch);
    std::vector<EightLanes> out(outputs);
    estimation->reweight(weights, 0, out);
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      EXPECT_EQ(weights.failure(lane), Failure::kNone);
    return out;
  }

  Scratch scratch;
  std::optional<FittedProcedure> estimation;
  std::size_t outputs;

 private:
  std::vector<Index> rows_;
  Json json_;
  std::vector<Procedure> procedures_;
  std::vector<const Step*> steps_;
  std::vector<double> weights_, responds_, ones_;
  std::vector<std::vector<double>> weighted_;
  std::vector<std::span<const double>> views_;
  std::vector<Index> positions_;
  Elements elements_;
  Scratch kept_;
};

/// Each step alone, each ordered pair, and some longer chains.
std::vector<Json> chains() {
  const Json& steps = chain_steps();
  std::vector<Json> all = {Json::array()};
  for (std::size_t a = 0; a < steps.size(); ++a) {
    all.push_back(Json::array({steps[a]}));
    for (const Json& second : steps) {
      // Trimming twice puts weights exactly on the cap, where there is no derivative.
      if (second != steps[a]) all.push_back(Json::array({steps[a], second}));
    }
    all.push_back(
        Json::array({steps[a], steps[(a + 3) % steps.size()], steps[(a + 6) % steps.size()]}));
  }
  return all;
}

std::vector<Index> chain_rows() {
  std::vector<Index> rows(62);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

TEST(Steps, LineariseToTheNumericalDerivativeInAnyChain) {
  constexpr double kStep = 1e-5;
  const std::size_t n = chain_rows().size();
  for (const Json& chain : chains()) {
    SCOPED_TRACE(chain.dump());
    Chained sample(chain, chain_rows());
    ASSERT_EQ(sample.estimation->failure(), Failure::kNone);
    // Four directions, each taken both ways.
    const auto direction = [](std::size_t k, std::size_t d) { return std::sin(k * (d + 1.7) + d); };
    std::vector<EightLanes> factors(n);
    for (std::size_t k = 0; k < n; ++k) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        factors[k][lane] = 1 + (lane % 2 == 0 ? kStep : -kStep) * direction(k, lane / 2);
    }
    for (const StepTreatment allowance :
         {StepTreatment::kRepeat, StepTreatment::kOneStep, StepTreatment::kFixed}) {
      const std::vector<EightLanes> moved = sample.replicate(factors, allowance);
      for (std::size_t s = 0; s < sample.outputs; ++s) {
        std::vector<double> linearized(n);
        sample.estimation->linearize(s, allowance, linearized, sample.scratch);
        for (std::size_t d = 0; d < 4; ++d) {
          double slope = 0;
          double size = 0;
          for (std::size_t k = 0; k < n; ++k) {
            slope += linearized[k] * direction(k, d);
            size += std::abs(linearized[k]);
          }
          ASSERT_NEAR(slope, (moved[s][2 * d] - moved[s][2 * d + 1]) / (2 * kStep), 1e-6 * size)
              << s;
        }
      }
    }
  }
}

TEST(Steps, TakeAWholeFactorForSoManyCopiesOfTheRow) {
  std::vector<Index> copies;
  std::vector<EightLanes> factors;
  for (const Index row : chain_rows()) {
    const std::size_t count = row % 7 == 0 ? 0 : row % 5 == 0 ? 2 : 1;
    factors.push_back(EightLanes::all(count));
    copies.insert(copies.end(), count, row);
  }
  for (const Json& chain : chains()) {
    const std::vector<EightLanes> replicated =
        Chained(chain, chain_rows()).replicate(factors, StepTreatment::kRepeat);
    const Chained copied(chain, copies);
    for (std::size_t s = 0; s < copied.outputs; ++s)
      ASSERT_NEAR(replicated[s][3] / copied.estimation->estimate(s), 1, 1e-9) << chain << s;
  }
}

}  // namespace
}  // namespace jackpot::testing
