#pragma once

// Item nonresponse. An item is a column under `response.items`, which some respondents leave blank.
// These functions make a plan in which nothing reads the true value of a blank.

#include "core/batch/plan.hpp"
#include "core/statistics/statistic_list.hpp"

namespace jackpot {

/// By row, the chance that the `indicator` or `probability` of `settings` gives.
std::vector<double> read_chances(const Settings& settings, const Population& population);
/// Whether some chance lies strictly between 0 and 1.
bool is_random(const std::vector<double>& chances);

/// Reads the items of a scenario's `response`. The plan's response_purpose must be set already.
void read_items(const Settings& response, const Population& population, Plan& plan);

/// Makes the plan's statistics read imputed values. Refuses one that cannot, and a study that has
/// no procedures to say what becomes of the blanks.
void impute_statistics(const Settings& study, const StatisticList& statistics,
                       const Population& population, Plan& plan);

/// Warns of a statistic that is left with the complete cases, and of one that compares or rounds
/// values that a model imputes.
void warn_of_items(const Settings& study, const StatisticList& statistics, const Plan& plan,
                   Warnings& warnings);

/// Refuses a design, step, domain or estimator that reads an item, and warns of a column that is
/// made from one.
void check_readers_of_items(const Settings& study, Warnings& warnings);

/// Refuses what --exact cannot enumerate: an item that is left blank at random, or random donors.
void refuse_random_items(const Settings& study, const Plan& plan);

}  // namespace jackpot
