// A statistic that has only a `target`.

#include <algorithm>

#include "core/statistics/compiler.hpp"
#include "core/statistics/registry.hpp"

namespace jackpot {
namespace {

std::vector<StatisticTerm> read_target_alone(const StatisticContext& context) {
  check_options(context.entry, target_form().options);
  const Settings target = context.entry["target"];
  const std::vector<std::string> names =
      target.is_object() ? target.keys() : std::vector{std::string()};
  if (names.empty()) target.fail("needs a term and its value, as in {{\"area\": 0.5}}");
  if (target.is_object() && std::ranges::count(names, "") > 0) target.fail("a term needs a name");
  const Statistic stand_in = context.variables.compile(parse_expression("total(1)", target.place()),
                                                       target.place(), context.by);
  std::vector<StatisticTerm> terms;
  terms.reserve(names.size());
  for (const std::string& name : names) terms.push_back({name, stand_in});
  return terms;
}

}  // namespace

const StatisticForm& target_form() {
  static const StatisticForm form = [] {
    // All kinds of interval but the last, which is Woodruff's.
    std::vector<Option> options = statistic_options({}, kIntervalNames.size() - 1);
    std::ranges::find(options, "target", &Option::name)->is_required = true;
    return StatisticForm{"target", options, read_target_alone};
  }();
  return form;
}

}  // namespace jackpot
