#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "studies/run/runner.hpp"
#include "studies/scripts/scripts.hpp"

namespace jackpot {

/// The command line, parsed. Each command reads the part that it offers.
struct Arguments {
  StudyRequest study;
  RunOptions run;
  std::filesystem::path out;
  double max_time = 0;
  std::vector<std::filesystem::path> plugins;

  std::string paper;
  std::string table;
  std::vector<std::filesystem::path> folders;
  /// The file or folder that `init` or `report` reads.
  std::filesystem::path input;

  /// `scenario` and `replicate` count from 1.
  std::uint64_t scenario = 1;
  std::optional<std::uint64_t> replicate;
  std::filesystem::path rows;
  bool joint = false;
  bool schema = false;
  std::string approximation = "exact";
  ScriptOptions scripts = {};
  bool folder = false;
};

// Each returns the exit status.
int run_command(const Arguments& arguments, Messenger& messenger);
int reproduce_command(const Arguments& arguments, Messenger& messenger);
int merge_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int draw_command(const Arguments& arguments);
int probabilities_command(const Arguments& arguments);
int estimate_command(const Arguments& arguments);
int report_command(const Arguments& arguments);
int list_command(const Arguments& arguments);
int init_command(const Arguments& arguments);

/// Writes and prints a paper's comparison and findings, and writes its report, from the results in
/// `folder`. Returns whether no cell differs.
bool finish_paper(const std::string& name, const std::vector<std::string>& studies,
                  const std::filesystem::path& folder, bool quiet);

}  // namespace jackpot
