#include "studies/scripts/answers.hpp"
#include "core/population/text/encoding.hpp"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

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

std::string describe_values(const CallResult& result) {
  constexpr std::size_t kMostShown = 8;
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(result.values.size(), kMostShown); ++i) {
    shown.push_back(fmt::format("{}{}", i < result.terms.size() ? result.terms[i] + " = " : "",
                                result.values[i]));
  }
  if (result.values.size() > kMostShown) shown.emplace_back("...");
  return shown.empty() ? "nothing" : join(shown);
}

std::string describe_answer(const SavedResult& result, const SavedResult& other) {
  if (result.failed) return fmt::format("failed ({})", result.message);
  if (!result.is_table) return "gave " + describe_values(result.view());
  const auto is_same = [](double a, double b) {
    return a == b || (std::isnan(a) && std::isnan(b));
  };
  const auto differing = std::ranges::mismatch(result.values, other.values, is_same).in1;
  if (result.terms != other.terms || result.values.size() != other.values.size() ||
      differing == result.values.end())
    return fmt::format("gave a table of {} rows with {}", result.values[1],
                       excerpt(join(result.terms)));
  return fmt::format("gave a table with {}", *differing);
}

Json answer_to_json(const SavedResult& result) {
  if (result.failed) return {{"error", result.message}};
  Json values = Json::array();
  for (const double x : result.values) values.push_back(std::isfinite(x) ? Json(x) : Json());
  Json saved = {{"values", values}, {"terms", result.terms}};
  if (result.is_table) saved["is_table"] = true;
  return saved;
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
  result.is_table = saved.flag("is_table", false) && result.values.size() > 1;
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
        function, describe_answer(before, after), describe_answer(after, before));
  }
  return "";
}

}  // namespace jackpot
