#pragma once

#include "core/base/options/option.hpp"
#include "core/statistics/program_builder.hpp"

namespace jackpot {

/// A function of all the rows, such as mean() or gini(), that a statistic's formula may call.
struct StatisticMethod {
  std::string name;
  /// Their names, for the help. Each is a formula of a row.
  std::vector<std::string> arguments;
  std::string summary;
  /// Adds a call, which has that many arguments, to the program. Returns the node of its value.
  Index (*compile)(ProgramBuilder& program, const Expression& call);
  /// Whether the arguments may call weight().
  bool takes_weight = false;
  /// For a quantile: the functional of a call that is to have Woodruff's interval.
  std::shared_ptr<const Functional> (*woodruff)(ProgramBuilder& program,
                                                const Expression& call) = nullptr;
};

/// The usual value of StatisticMethod::compile, for a Functional with one term that is made from
/// the call, the population and the place that starts its errors.
template <class Method>
Index compile_functional(ProgramBuilder& program, const Expression& call) {
  return program.leaf(program.shared<const Method>(to_string(call), [&] {
    return std::make_shared<const Method>(call, program.population(), program.place());
  }));
}

const std::vector<StatisticMethod>& statistic_methods();

/// What a form of statistic is read from.
struct StatisticContext {
  /// Its entry in the study file.
  Settings entry;
  const Population& population;
  Variables& variables;
  /// Null without `by`.
  std::shared_ptr<const Domains> by;
  IntervalKind interval;
};

/// One of the numbers that an entry gives in each domain. An entry that gives just one leaves it
/// unnamed.
struct StatisticTerm {
  std::string name;
  Statistic statistic;
};

/// A way to write an entry of `statistics`: as a formula, a model or a user's function.
struct StatisticForm {
  /// The key that marks such an entry, and is the first of the options.
  std::string name;
  std::vector<Option> options;
  std::vector<StatisticTerm> (*read)(const StatisticContext&);
  /// Whether one `target` may serve all its terms.
  bool shares_target = false;
};

/// A form's own options, and then `by`, `target`, `null` and `interval`, which all forms take.
/// `intervals` is how many of the kinds of interval it allows, from the first.
std::vector<Option> statistic_options(std::vector<Option> own, std::size_t intervals);

/// For an entry that has a `target` and no other form's key. Only users' functions estimate it.
const StatisticForm& target_form();

/// The built-in forms, then any that were registered.
const std::vector<StatisticForm>& statistic_forms();
void register_statistic_form(StatisticForm form);

}  // namespace jackpot
