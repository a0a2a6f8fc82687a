#include <gtest/gtest.h>

#include <array>
#include <cmath>

#include "core/batch/fitted_procedure.hpp"
#include "core/estimators/registry.hpp"
#include "tests/core/statistics/functional_study.hpp"

namespace jackpot::testing {
namespace {

constexpr const char* kSmoothFunctionals = R"json({
  "design": {"stages": [{"method": "sampford", "size": "x", "n": 120}]},
  "response": {"probability": 0.85},
  "statistics": {
    "gini": {"formula": "log(gini(y)) * mean(x)", "by": "g"},
    "tied": "gini(round(y))",
    "linear": {"model": "y ~ x * factor(g)"},
    "logistic": {"model": "event ~ z + x", "family": "binomial", "by": "x > 2"},
    "cells": {"model": "event ~ factor(g) + I(x > 2)", "family": "binomial"},
    "poisson": {"model": "round(y) ~ z + offset(log(x))", "family": "poisson"}},
  "procedures": {
    "none": [],
    "raked": [{"method": "calibration", "variables": ["factor(g)", "x"], "function": "raking"}],
    "two steps": [{"method": "propensity", "variables": ["z"]},
                  {"method": "calibration", "variables": ["1", "x"]}]}})json";

TEST(Functionals, LinearisedValuesAreTheNumericalDerivatives) {
  const TestStudy file(functional_study(kSmoothFunctionals));
  Study study(file.request());
  const auto scenario = study.scenario(0);
  Batch batch;
  batch.draw(scenario->plan, 0);
  constexpr double kStep = 1e-3;
  for (std::size_t procedure = 0; procedure < 3; ++procedure) {
    batch.apply(procedure);
    const Sample& sample = batch.sample(1);
    std::vector<double> factors(sample.elements(), 1);
    std::vector<double> up(sample.estimates.size());
    std::vector<double> down(up.size());
    for (std::size_t k = 0; k < factors.size(); k += 7) {
      factors[k] = 1 + kStep;
      sample.reweight_elements(factors, up);
      factors[k] = 1 - kStep;
      sample.reweight_elements(factors, down);
      factors[k] = 1;
      for (const std::size_t i : batch.each_statistic()) {
        const LaneMatrix z = batch.linearized(i, 0);
        const double typical = std::sqrt(sum(z, z)(0, 1) / factors.size());
        ASSERT_GT(typical, 0);
        EXPECT_NEAR(z(sample.slots[k], 1), (up[i] - down[i]) / (2 * kStep), 1e-5 * typical)
            << "procedure " << procedure << ", output " << i << ", element " << k;
      }
    }
  }
}

TEST(Functionals, ReplicatesAreFreshFitsAndInputsReplaceThePopulationsValues) {
  const TestStudy file(functional_study(R"json({"statistics": {
    "a": "quantile(y, 0.3)", "b": "poverty_rate(y, 0.6)", "c": "quintile_ratio(y)", "d": "gini(y)",
    "e": {"model": "y ~ z + factor(g)", "family": "poisson"}}})json"));
  Study study(file.request());
  const auto scenario = study.scenario(0);
  Batch batch;
  batch.draw(scenario->plan, 0);
  Scratch scratch;
  for (std::size_t lane = 0; lane < 8; ++lane) {
    const Sample& sample = batch.sample(lane);
    const Elements& elements = sample.estimation->elements();
    std::vector<double> factors(elements.size());
    for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = (k * 7 + lane) % 4;
    if (lane % 2 == 1) factors[lane] = -0.5;
    std::vector<double> replicated(sample.estimates.size());
    sample.reweight_elements(factors, replicated);

    for (std::size_t i = 0; i < replicated.size(); ++i) {
      const Statistic& statistic = scenario->plan.statistics[i];
      const Functional& functional = *statistic.functional(statistic.node(0));
      std::vector<std::span<const double>> inputs;
      for (const Expression& formula : functional.inputs()) {
        const std::vector<double> all = study.population().evaluate(formula, "test");
        const std::span<double> own = scratch.take<double>(elements.size());
        for (std::size_t k = 0; k < own.size(); ++k) own[k] = all[elements.rows[k]];
        inputs.emplace_back(own);
      }
      const std::array<Index, 1> counts = {static_cast<Index>(elements.size())};
      const auto fresh = [&] {
        Scratch temporary;
        return functional.fit({elements, factors, 0, {}, counts, inputs}, {scratch, temporary})
            .values[statistic.node(0).b];
      };
      EXPECT_NEAR(replicated[i], fresh(), 1e-10) << i;
      // Doubling y doubles the quantile, adds log 2 to the intercept, and leaves the rest.
      const std::span<double> doubled = scratch.take<double>(elements.size());
      for (std::size_t k = 0; k < doubled.size(); ++k) doubled[k] = 2 * inputs[0][k];
      inputs[0] = doubled;
      EXPECT_NEAR(replicated[i] * (i == 0 ? 2 : 1) + (i == 4 ? std::log(2) : 0), fresh(), 1e-10);
    }
  }
}

/// A model with an intercept alone is the mean, which has closed forms of its own.
TEST(Functionals, EveryEstimatorTreatsAModelAsTheFunctionOfTotalsThatItIs) {
  std::size_t served = 0;
  for (const char* design :
       {R"({"stages": [{"method": "sampford", "size": "x", "n": 24}]})",
        R"({"strata": "g", "stages": [{"method": "srs", "n": 4, "cluster": "c"},
                                                           {"method": "srs", "n": 3}]})"}) {
    TestStudy study(functional_study(R"json({"unfit": "skip", "replicates": 4,
      "population": {"generate": {"rows": 360, "variables": {"c": "ceiling(row() / 10)",
                                                             "g": "ceiling(row() / 120)"}}},
      "statistics": {"mean": "mean(y)", "model": {"model": "y ~ 1"},
                     "log": "log(mean(y))", "poisson": {"model": "y ~ 1", "family": "poisson"}}})json"));
    study.json["design"] = Json::parse(design);
    for (const EstimatorMethod& method : estimator_methods()) {
      if (method.calibrates && method.name != "function")
        study.json["estimators"][method.name] = {{"method", method.name}};
    }
    const TestStudy::Results results = study.run();
    for (const auto& estimator : study.json["estimators"].items()) {
      if (results.bytes.find(",(Intercept)," + estimator.key() + ",") == std::string::npos)
        continue;
      ++served;
      for (const auto& [formula, model] : {std::pair("mean", "model"), {"log", "poisson"}}) {
        const auto of = [&](const char* statistic) {
          return results.get("mean-se", estimator.key(), {{"statistic", statistic}}).value;
        };
        EXPECT_NEAR(of(model) / of(formula), 1, 1e-6) << estimator.key() << " " << model;
      }
    }
  }
  EXPECT_GE(served, 30U);
}

}  // namespace
}  // namespace jackpot::testing
