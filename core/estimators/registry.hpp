#pragma once

#include <vector>

#include "core/estimators/estimator.hpp"

namespace jackpot {

/// The built-in methods, then those of plug-ins.
const std::vector<EstimatorMethod>& estimator_methods();

/// Adds a plug-in's method, before any study is read. A repeated name is an InputError.
void register_estimator(EstimatorMethod method);

/// The method that an estimator's entry names.
const EstimatorMethod& find_estimator(const Settings& options);

/// The options that every method takes.
const std::vector<Option>& common_estimator_options();
/// A method's own options, and then the common ones.
std::vector<Option> all_options(const EstimatorMethod& method);

/// Prepares the estimator that context.options describes, or refuses it with the reason.
std::unique_ptr<Estimator> prepare_estimator(const EstimatorContext& context);

}  // namespace jackpot
