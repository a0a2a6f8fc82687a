#include "core/statistics/known.hpp"

#include <cmath>
#include <nlohmann/json.hpp>

#include "core/sample/weight_formula.hpp"
#include "core/statistics/statistic_list.hpp"

namespace jackpot {

double known_value(const Population& population, const Expression& statistic,
                   std::string_view place) {
  if (uses_weight(statistic))
    throw InputError("{}: known() is a value of the population, which has no weight()", place);
  const std::string text = to_string(statistic);
  const Json list = {{fmt::format("known({})", text), text}};
  Warnings unheard;
  return StatisticList({list, std::string(place)}, population, HUGE_VAL, unheard).truths[0];
}

}  // namespace jackpot
