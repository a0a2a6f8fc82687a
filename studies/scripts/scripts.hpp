#pragma once

// Users' own functions, in R, Python or any language that follows docs/script-protocol.md.

#include <filesystem>
#include <string>
#include <vector>

namespace jackpot {

struct ScriptOptions {
  std::vector<std::filesystem::path> files;
  /// The interpreters' commands.
  std::string rscript = "Rscript";
  std::string python = "python3";
  /// The most seconds that an interpreter may take over one answer; 0 for no limit.
  double timeout = 0;
  /// Whether to go on with a function that gives another answer when a call is repeated.
  bool allows_unrepeatable = false;
  /// How many interpreters may be busy at once.
  int workers = 1;
};

/// Loads the scripts that the command line names, and lets studies use their functions. `workers`
/// is the folder of worker.R and worker.py. An `exact` study refuses functions that are random.
void load_scripts(const ScriptOptions& options, const std::filesystem::path& workers, bool exact);

/// Starts all the interpreters in the background, so that they are ready when the run is.
void start_interpreters();
/// Gives up on those that are still starting. It must come before the program ends.
void end_background_work();

struct LoadedScript {
  std::filesystem::path file;
  /// Part of a study's identity.
  std::string checksum;
};

std::vector<LoadedScript> loaded_scripts();

/// Once a command has made its calls: throws an InputError if a function failed in them all, and
/// returns warnings about the others.
std::vector<std::string> judge_functions();

}  // namespace jackpot
