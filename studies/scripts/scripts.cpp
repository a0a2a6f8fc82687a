#include "studies/scripts/scripts.hpp"

#include <algorithm>
#include <list>
#include <map>

#include "core/base/interrupt.hpp"
#include "core/base/system/files.hpp"
#include "core/estimators/registry.hpp"
#include "samplers/composition/user_sampler.hpp"
#include "studies/scripts/exchange/crew.hpp"
#include "studies/scripts/methods.hpp"
#include "studies/scripts/user_function.hpp"

namespace jackpot {
namespace {

/// Destroyed as the program ends, which ends the interpreters.
std::list<Script> scripts_in_use;
bool study_is_exact = false;
bool unrepeatable_is_allowed = false;
std::mutex functions_mutex;
/// By name and role.
std::map<std::pair<std::string, std::string_view>, UserFunction> functions_in_use;

void load_script(const std::filesystem::path& file, const ScriptOptions& options,
                 const std::filesystem::path& workers) {
  const std::string path = std::filesystem::absolute(file).string();
  const auto add = [&](std::vector<std::string> command, std::string advice) {
    scripts_in_use.emplace_back(file, std::move(command), std::move(advice), options.timeout);
  };
  if (file.extension() == ".R" || file.extension() == ".r") {
    add({options.rscript, (workers / "worker.R").string(), path},
        "Install R, or name its Rscript with --rscript or JACKPOT_RSCRIPT");
  } else if (file.extension() == ".py") {
    add({options.python, (workers / "worker.py").string(), path},
        "Install Python, or name it with --python or JACKPOT_PYTHON");
  } else if (os::is_executable(file) || !std::filesystem::exists(file)) {
    add({path}, "See docs/script-protocol.md");
  } else {
    throw InputError(
        "{}: a script's name ends in .R or .py. Any other must be a program that follows "
        "docs/script-protocol.md",
        file.string());
  }
}

Script& script_defining(const Settings& name) {
  Script* found = nullptr;
  std::vector<std::string> names;
  std::vector<std::string> files;
  for (Script& script : scripts_in_use) {
    std::ranges::copy(script.functions(), std::back_inserter(names));
    files.push_back(script.file().string());
    if (std::ranges::count(script.functions(), name.text()) == 0) continue;
    if (found != nullptr)
      name.fail("both {} and {} define {}", found->file().string(), files.back(), name.text());
    found = &script;
  }
  if (found == nullptr) {
    name.fail("there is no function \"{}\" in {}{}", name.text(), join(files),
              names.empty() ? "" : ". " + suggestion(name.text(), names));
  }
  return *found;
}

}  // namespace

void load_scripts(const ScriptOptions& options, const std::filesystem::path& workers, bool exact) {
  if (options.files.empty()) return;
  set_crew_size(options.workers);
  study_is_exact = exact;
  unrepeatable_is_allowed = options.allows_unrepeatable;
  for (const std::filesystem::path& file : options.files) load_script(file, options, workers);
  register_statistic_form(script_statistic_form());
  supply_user_samplers(make_script_samplers);
  register_estimator(script_estimator_method());
  register_estimator(own_estimator_method());
}

void start_interpreters() {
  for (Script& script : scripts_in_use) script.start_all();
}

void end_background_work() {
  const bool was_interrupted = is_interrupted();
  set_interrupted(true);
  dismiss_crew();
  set_interrupted(was_interrupted);
}

std::vector<LoadedScript> loaded_scripts() {
  std::vector<LoadedScript> loaded;
  loaded.reserve(scripts_in_use.size());
  for (const Script& script : scripts_in_use) loaded.push_back({script.file(), script.checksum()});
  return loaded;
}

UserFunction& find_function(const Settings& name, Role role) {
  if (scripts_in_use.empty()) name.fail("name the file that defines it with --script");
  Script& script = script_defining(name);
  if (role.returns_table && script.protocol() == 1)
    name.fail("{} follows protocol 1, which has no function for a {}", script.file().string(),
              role.name);
  // Only what a replicate calls has to be enumerated.
  const bool refuses_random = study_is_exact && role.name != kPopulationRole.name;
  const std::lock_guard lock(functions_mutex);
  return functions_in_use
      .try_emplace({name.text(), role.name}, script, name.text(), role, refuses_random)
      .first->second;
}

bool allows_unrepeatable() { return unrepeatable_is_allowed; }

std::vector<UserFunction*> used_functions() {
  const std::lock_guard lock(functions_mutex);
  std::vector<UserFunction*> functions;
  functions.reserve(functions_in_use.size());
  for (auto& [key, function] : functions_in_use) functions.push_back(&function);
  return functions;
}

void settle_parts(std::size_t otherwise) {
  const std::lock_guard lock(functions_mutex);
  for (auto& [key, function] : functions_in_use) function.settle_parts(otherwise);
}

std::vector<std::string> judge_functions() {
  std::vector<std::string> warnings;
  for (const auto& [key, function] : functions_in_use) {
    function.refuse_if_always_failing(1);
    if (!function.ignores_weights()) continue;
    warnings.push_back(fmt::format(
        "{}: no replicate weights changed its value, so jackknives and bootstraps give it a "
        "variance of 0. They act through .weight alone: does it use that?",
        function.place()));
  }
  return warnings;
}

}  // namespace jackpot
