#include "studies/storage/compatibility.hpp"

#include <algorithm>
#include <cmath>

#include "studies/scripts/answers.hpp"

namespace jackpot {
namespace {

/// A generated population has no checksum, and another version may generate other values.
bool has_same_truths(const Outline& one, const Outline& other) {
  const auto agree = [](const std::vector<double>& these, const std::vector<double>& those) {
    return std::ranges::equal(these, those, [](double a, double b) {
      return (std::isnan(a) && std::isnan(b)) ||
             std::abs(a - b) <= 1e-9 * std::max({1.0, std::abs(a), std::abs(b)});
    });
  };
  return agree(one.layout.truths, other.layout.truths) &&
         std::ranges::equal(one.scenarios, other.scenarios,
                            [&](const Outline::Scenario& a, const Outline::Scenario& b) {
                              return a.outputs == b.outputs && a.fixed_truths == b.fixed_truths &&
                                     agree(a.truths, b.truths);
                            });
}

bool has_same_shape(const Outline& one, const Outline& other) {
  return one.scenarios.size() == other.scenarios.size() && one.terms == other.terms &&
         one.layout.estimators() == other.layout.estimators() &&
         one.layout.subsets() == other.layout.subsets() &&
         one.layout.truth_varies == other.layout.truth_varies &&
         one.layout.procedures == other.layout.procedures &&
         one.layout.further == other.layout.further &&
         one.layout.reference == other.layout.reference &&
         one.layout.controlled == other.layout.controlled &&
         one.layout.own_replicates == other.layout.own_replicates &&
         one.layout.sample_measures == other.layout.sample_measures &&
         one.precision.has_value() == other.precision.has_value();
}

/// The part of a top-level setting that decides the results.
Json decisive_part(const Outline& outline, const std::string& key) {
  if (key == "$schema" || key == "title" || key == "report") return {};
  if (key == "replicates" && !outline.precision) return {};
  Json part = outline.study.value(key, Json());
  if (part.is_object() && key == "population") part.erase("file");
  if (part.is_object() && key == "populations") {
    for (Json& population : part) {
      if (population.is_object()) population.erase("file");
    }
  }
  if (part.is_object() && key == "precision") part.erase("max_replicates");
  return part;
}

}  // namespace

bool is_same_study(const Outline& one, const Outline& other) {
  return one.identity == other.identity && has_same_shape(one, other) &&
         has_same_truths(one, other) &&
         describe_changed_answer(one.first_answers, other.first_answers).empty();
}

std::string describe_difference(const Outline& one, const Outline& other) {
  std::vector<std::string> changed;
  for (const Outline* outline : {&one, &other}) {
    for (const auto& member : outline->study.items()) {
      const std::string& key = member.key();
      if (decisive_part(one, key) != decisive_part(other, key) &&
          std::ranges::count(changed, key) == 0) {
        changed.push_back(key);
      }
    }
  }
  if (one.layout.exact != other.layout.exact) changed.emplace_back("--exact");
  if (!changed.empty()) return fmt::format("another study (it differs in {})", join(changed));
  if (one.inputs != other.inputs)
    return "this study on other data, functions or plug-ins (the checksums differ)";
  if (std::string change = describe_changed_answer(one.first_answers, other.first_answers);
      !change.empty())
    return change;
  return has_same_truths(one, other) ? "another study"
                                     : "this study on other data (the true values differ)";
}

void warn_of_other_program(Outline& outline) {
  const std::string warning =
      "another version of Jackpot computed some or all of these replicates. They count like any "
      "others, but a fresh run may round otherwise, or differ where a fault has been corrected";
  if (std::ranges::count(outline.warnings, warning) == 0) outline.warnings.push_back(warning);
}

}  // namespace jackpot
