#pragma once

#include "core/steps/imputation/class_regression.hpp"
#include "core/steps/step.hpp"

namespace jackpot {

/// The options of the step `imputation`, on the population.
struct ImputationRule {
  Imputes imputes;
  /// No codes if the sample is one class.
  Categories classes;
  Predictors predictors;
  /// By row; empty unless a model imputes.
  std::vector<double> y;
};

/// What all ways to impute share. The weights pass through unchanged.
class FittedImputation : public FittedStep {
 public:
  void pull_back(std::span<double> /*slopes*/, std::span<double> /*direct*/,
                 Scratch& /*scratch*/) const final {}
  std::string explain(Scratch& scratch) const final;

 protected:
  /// Fills in the donors' values. The recipients' are left to the subclass.
  FittedImputation(const ImputationRule& rule, const Elements& elements,
                   std::span<const double> incoming, Memory memory);
  ~FittedImputation() = default;

  const std::vector<Item::Feature>& features() const { return classes_.item.item->features; }
  void fail(Failure cause, Index recipient) {
    failure = cause;
    failed_element_ = recipient;
  }
  void donate(Index donor, Index recipient) const {
    for (const std::span<double> feature : values) feature[recipient] = feature[donor];
  }

  const ImputationRule& rule_;
  DonorClasses classes_;
  SamplePredictors x_;

 private:
  Index failed_element_ = 0;
};

/// Each takes the arguments of Step::fit.
const FittedStep& impute_from_model(const ImputationRule& rule, const Elements& elements,
                                    std::span<const double> incoming, Memory memory);
const FittedStep& impute_by_hot_deck(const ImputationRule& rule, const Elements& elements,
                                     std::span<const double> incoming, Memory memory);
const FittedStep& impute_from_nearest(const ImputationRule& rule, const Elements& elements,
                                      std::span<const double> incoming, Memory memory);

}  // namespace jackpot
