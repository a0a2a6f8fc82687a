#include "studies/run/audit.hpp"

#include <algorithm>

#include "core/base/system/program.hpp"
#include "studies/caller/caller.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/scripts/answers.hpp"
#include "studies/scripts/call_scopes.hpp"
#include "studies/scripts/user_function.hpp"
#include "studies/study/locations.hpp"

namespace jackpot {
namespace {

/// Preparing the study has called most functions. This calls the rest once, in the first scenario
/// that uses each.
void find_specimens(Study& study, const Outline& outline,
                    const std::vector<UserFunction*>& functions, std::uint64_t tries) {
  const SpecimenSearch search;
  Simulator simulator;
  const auto has_only_failed = [](const UserFunction* function) {
    return function->has_specimen() && function->wants_specimen();
  };
  for (std::size_t s = 0; s < study.scenarios(); ++s) {
    const bool have_one = std::ranges::all_of(functions, &UserFunction::has_specimen);
    if (have_one && (s > 0 || tries == 1)) return;
    const std::shared_ptr<const Scenario> scenario = study.scenario(s);
    for (std::uint64_t r = 0; r < std::min(tries, outline.scenarios[s].replicates); ++r) {
      if (r == 0 ? !have_one : std::ranges::any_of(functions, has_only_failed))
        simulator.simulate(*scenario, r, 1);
    }
  }
}

std::string describe_call(const Specimen& specimen) {
  return fmt::format("in replicate {}", specimen.replicate);
}

void compare_with_prompt(UserFunction& function, const Specimen& specimen) {
  const std::filesystem::path events = os::variable("JACKPOT_EVENTS").value_or("");
  const Json answer = ask_caller(
      {{"call", function.name()},
       {"role", function.role().name},
       {"seed", specimen.seed},
       {"has_terms", specimen.has_terms},
       {"saved", function.save_input(specimen.request, (events.parent_path() / "sample").string())},
       {"workers", (shipped_folder() / "bindings/workers").string()}});
  // The package could not seed a generator as the worker had.
  if (answer.empty()) return;
  SavedResult at_prompt = answer_from_json({answer, "the calling session"});
  at_prompt.is_table = function.role().returns_table && at_prompt.values.size() > 1;
  if (answers_agree(at_prompt, specimen.result, kToleranceBetweenProcesses)) return;
  throw InputError(
      "function {} does not give in a worker what it gives in this session. On the same sample and "
      "seed, {}, it {} here, and it {} there. So it uses something that does not travel, such as a "
      "module that was changed after it was loaded, or a state outside the language. Set that up "
      "inside the function or in a script. The argument verify turns this check off",
      function.name(), describe_call(specimen), describe_answer(at_prompt, specimen.result),
      describe_answer(specimen.result, at_prompt));
}

/// Empty if a second call gives the same.
std::string describe_second_answer(UserFunction& function, const Specimen& specimen) {
  const SavedResult again = function.repeat(specimen.request);
  if (answers_agree(again, specimen.result, kToleranceInOneProcess)) return "";
  return fmt::format(
      "{}: called twice on the same sample and seed, {}, it {} and then it {}. It draws random "
      "numbers that the seed does not reach, or keeps something from call to call, so its results "
      "cannot be repeated",
      function.place(), describe_call(specimen), describe_answer(specimen.result, again),
      describe_answer(again, specimen.result));
}

/// A sampler's long list of 0 and 1 is kept as the positions of the latter.
SavedResult abridged(SavedResult result, const UserFunction& function) {
  constexpr std::size_t kMostKept = 1000;
  if (result.terms.size() > kMostKept) result.terms.resize(kMostKept);
  if (result.values.size() <= kMostKept) return result;
  std::vector<double> kept;
  const bool are_indicators =
      function.role().name == kSamplerRole.name && std::ranges::max(result.values) < 2;
  for (std::size_t k = 0; k < result.values.size() && kept.size() < kMostKept; ++k) {
    if (!are_indicators || result.values[k] > 0.5)
      kept.push_back(are_indicators ? k + 1.0 : result.values[k]);
  }
  result.values = std::move(kept);
  return result;
}

}  // namespace

void audit_functions(Study& study, Outline& outline, const AuditOptions& options) {
  const std::vector<UserFunction*> functions = used_functions();
  find_specimens(study, outline, functions, options.tries);
  for (UserFunction* const function : functions) {
    std::vector<Specimen> specimens = function->take_specimens();
    // Such a call would end the user's own session too.
    std::erase_if(specimens, [](const Specimen& own) { return own.result.was_deadly; });
    if (specimens.empty()) continue;
    const Specimen& last = specimens.back();
    const bool repeats = allows_unrepeatable() || (options.repeats && !last.is_confirmed);
    if (const std::string change = repeats ? describe_second_answer(*function, last) : "";
        !change.empty()) {
      if (!allows_unrepeatable()) {
        throw InputError(
            "{}. Seed its generator from the language's own inside the function, or accept this "
            "with --allow-unrepeatable",
            change);
      }
      outline.warnings.push_back(change);
      continue;
    }
    for (const Specimen& specimen : specimens) {
      if (caller_has_prompt()) compare_with_prompt(*function, specimen);
    }
    outline
        .first_answers[fmt::format("{}'s function {}", function->role().name, function->name())] =
        answer_to_json(abridged(last.result, *function));
  }
}

}  // namespace jackpot
