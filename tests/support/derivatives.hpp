#pragma once

#include <gtest/gtest.h>

#include <cmath>

#include "core/batch/batch.hpp"
#include "core/batch/fitted_procedure.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {

/// In the study's first sample, under every procedure: each linearised variable is the central
/// difference of the replicates, in four directions.
inline void expect_linearized_to_be_derivatives(const TestStudy& test) {
  constexpr double kStep = 1e-5;
  const auto direction = [](double k, std::size_t d) { return std::sin(k * (1.7 + d) + d); };
  Study study(test.request());
  const auto scenario = study.scenario(0);
  const Plan& plan = scenario->plan;
  Batch batch;
  batch.draw(plan, 0);
  for (std::size_t p = 0; p < plan.procedure_count(); ++p) {
    SCOPED_TRACE(plan.procedures[p].label);
    batch.apply(p);
    ASSERT_EQ(batch.failure(0), Failure::kNone);
    const FittedProcedure& estimation = *batch.sample(0).estimation;
    const Elements& elements = estimation.elements();
    std::vector<EightLanes> factors(elements.size());
    for (std::size_t k = 0; k < factors.size(); ++k) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
        factors[k][lane] = 1 + (lane % 2 == 0 ? kStep : -kStep) * direction(k, lane / 2);
    }
    for (const StepTreatment allowance :
         {StepTreatment::kRepeat, StepTreatment::kObserved, StepTreatment::kFixed}) {
      Scratch scratch;
      ReplicateWeights weights(elements, look_up_in(factors, elements.positions.data()),
                               EightLanes::kLanes, allowance, scratch);
      std::vector<EightLanes> moved(plan.statistics.size());
      estimation.reweight(weights, 0, moved);
      std::vector<double> linearized(elements.size());
      for (std::size_t s = 0; s < moved.size(); ++s) {
        estimation.linearize(s, allowance, linearized, scratch);
        for (std::size_t d = 0; d < 4; ++d) {
          double slope = 0;
          double size = 0;
          for (std::size_t k = 0; k < linearized.size(); ++k) {
            slope += linearized[k] * direction(k, d);
            size += std::abs(linearized[k]);
          }
          ASSERT_GT(size, 0) << s;
          ASSERT_NEAR(slope, (moved[s][2 * d] - moved[s][2 * d + 1]) / (2 * kStep), 1e-6 * size)
              << s;
        }
      }
    }
  }
}

}  // namespace jackpot::testing
