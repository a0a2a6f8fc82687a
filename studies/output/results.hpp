#pragma once

#include <filesystem>

#include "studies/engine/run_state.hpp"
#include "studies/output/text_table.hpp"

namespace jackpot {

/// The format of a result folder, as its manifest states it: see docs/outputs.md.
inline constexpr int kResultFormat = 1;

/// How the latest invocation of the program on a run went. All 0 for a merge.
struct InvocationRecord {
  int threads = 0;
  int ranks = 0;
  double prepare_seconds = 0;
  double seconds = 0;
  double checkpoint_seconds = 0;
  int checkpoints = 0;
  std::uint64_t bytes_exchanged = 0;
};

/// The rows of results.csv, for the scenarios that have any replicates.
TextTable results_table(const RunState& state);

Json manifest(const RunState& state, const InvocationRecord& record);

/// Failures, cautions, and precision targets that were not met.
std::vector<std::string> result_warnings(const RunState& state);

/// Writes manifest.json, map.json if the study has a map, and results.csv once a run that is not a
/// shard is complete.
void write_outputs(const std::filesystem::path& folder, const RunState& state,
                   const InvocationRecord& record);

/// The main measures, for the terminal.
std::string summary(const RunState& state);

std::string stopped_message(const RunState& state, const std::filesystem::path& folder);

/// Prints the first few warnings to standard error, and the number of the rest.
void print_warnings(const std::vector<std::string>& warnings);
/// Prints the warnings that an exception cut off before they were printed. Call it before printing
/// the error.
void print_stranded_warnings();

}  // namespace jackpot
