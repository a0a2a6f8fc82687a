#include "core/statistics/registry.hpp"

#include "core/base/options/registry.hpp"

namespace jackpot {

// One line a file of statistics. That file defines the function.
// clang-format off
#define JACKPOT_STATISTICS(METHODS) \
  METHODS(moment_statistics) \
  METHODS(quantile_statistics)
// clang-format on

#define JACKPOT_DECLARE(describe) std::vector<StatisticMethod> describe();
JACKPOT_STATISTICS(JACKPOT_DECLARE)
#undef JACKPOT_DECLARE
StatisticForm formula_form();
StatisticForm model_form();

namespace {

std::vector<StatisticForm>& registered_forms() {
  static std::vector<StatisticForm> forms = {formula_form(), model_form()};
  return forms;
}

}  // namespace

const std::vector<StatisticMethod>& statistic_methods() {
  static const std::vector<StatisticMethod> methods = [] {
    std::vector<StatisticMethod> all;
#define JACKPOT_LIST(describe) std::ranges::move(describe(), std::back_inserter(all));
    JACKPOT_STATISTICS(JACKPOT_LIST)
#undef JACKPOT_LIST
    return all;
  }();
  return methods;
}

std::vector<Option> statistic_options(std::vector<Option> own, std::size_t intervals) {
  using T = ValueType;
  const T truth = T::formula(T::Reads::kTruth);
  own.push_back({"by", "a category, for one result in each domain", T::category()});
  own.push_back({"target",
                 "the truth, if not its value in the population; for a model, term: truth",
                 T::either({truth, T::labelled(truth)})});
  own.push_back({"null", "a value to test, for the measure rejection; or term: value",
                 T::either({truth, T::labelled(truth)})});
  own.push_back({"interval", "how the limits are found",
                 T::word({kIntervalNames.begin(), kIntervalNames.begin() + intervals})});
  return own;
}

const std::vector<StatisticForm>& statistic_forms() { return registered_forms(); }

void register_statistic_form(StatisticForm form) {
  add_method(registered_forms(), std::move(form), "a form of statistic");
}

}  // namespace jackpot
