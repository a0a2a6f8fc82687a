#pragma once

// What scripts add to the engine.

#include "core/estimators/estimator.hpp"
#include "core/population/context.hpp"
#include "core/statistics/registry.hpp"
#include "samplers/composition/user_sampler.hpp"

namespace jackpot {

/// For a statistic's entry that has `function`.
StatisticForm script_statistic_form();
/// For a population that has `function`: see PopulationContext::call.
Table call_population_function(const Settings& function, const Parameters& parameters,
                               std::uint64_t seed, std::uint64_t replicate);

UserSamplers make_script_samplers(const Settings& settings, const Frame& frame, std::size_t stage,
                                  Warnings& warnings);

/// For an estimator's entry that has `function`.
EstimatorMethod script_estimator_method();

/// Reports the variances and limits that statistics' functions return.
EstimatorMethod own_estimator_method();

/// Limits alone need some variance to be tallied. It is never shown.
double stand_in_variance(const Limits& limits);
/// Learns what the statistics' functions return, from the first replicates in which they succeed.
void try_functions(const Plan& plan);

/// Whether any of the plan's statistics is a function that returns a variance or limits.
bool returns_own_variances(const Plan& plan);

}  // namespace jackpot
