#include "studies/scripts/answers.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "studies/scripts/user_function.hpp"

namespace jackpot {

bool answers_agree(const SavedResult& one, const SavedResult& other, double tolerance) {
  if (one.failed || other.failed) return one.failed == other.failed;
  // What is 0 but for rounding has no digits in common with its twin.
  const double floor = tolerance * tolerance;
  return one.terms == other.terms &&
         std::ranges::equal(one.values, other.values, [&](double a, double b) {
           if (!std::isfinite(a) || !std::isfinite(b)) return std::isfinite(a) == std::isfinite(b);
           return std::abs(a - b) <= tolerance * std::max(std::abs(a), std::abs(b)) + floor;
         });
}

std::string describe_answer(const SavedResult& result) {
  return result.failed ? fmt::format("failed ({})", result.message)
                       : "gave " + describe_values(result.view());
}

Json answer_to_json(const SavedResult& result) {
  if (result.failed) return {{"error", result.message}};
  Json values = Json::array();
  for (const double x : result.values) values.push_back(std::isfinite(x) ? Json(x) : Json());
  return {{"values", values}, {"terms", result.terms}};
}

SavedResult answer_from_json(const Settings& saved) {
  SavedResult result;
  result.failed = saved.has("error");
  if (result.failed) {
    result.message = saved["error"].text();
    return result;
  }
  if (!saved["values"].is_list()) saved["values"].fail("expected a list");
  for (const Json& value : saved["values"].json())
    result.values.push_back(value.is_number() ? value.get<double>() : NAN);
  result.terms = saved["terms"].texts();
  return result;
}

std::string describe_changed_answer(const Json& earlier, const Json& now) {
  if (!earlier.is_object() || !now.is_object()) return "";
  for (const auto& [function, answer] : earlier.items()) {
    if (!now.contains(function)) continue;
    const SavedResult before = answer_from_json({answer, "the checkpoint"});
    const SavedResult after = answer_from_json({now[function], "the checkpoint"});
    if (answers_agree(before, after, kToleranceBetweenProcesses)) continue;
    return fmt::format(
        "this study with another {}: on the same sample and seed, one {} and the other {}. "
        "Something that it uses has changed, such as a helper, a package or an option",
        function, describe_answer(before), describe_answer(after));
  }
  return "";
}

}  // namespace jackpot
