#include "studies/scripts/exchange/process.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "core/base/interrupt.hpp"
#include "core/base/system/program.hpp"

namespace jackpot {
namespace {

/// One core for each interpreter, and nothing that differs from run to run. It must not take itself
/// for a rank of this job, or write to this program's caller.
std::vector<std::string> interpreter_environment() {
  std::vector<std::string> entries = {"JACKPOT_PROTOCOL=1", "JACKPOT_NEWEST_PROTOCOL=2",
                                      "OMP_NUM_THREADS=1",  "OPENBLAS_NUM_THREADS=1",
                                      "MKL_NUM_THREADS=1",  "PYTHONHASHSEED=0"};
  std::vector<std::string> withheld = {"JACKPOT_REQUESTS=",
                                       "JACKPOT_REPLIES=",
                                       "TMPDIR=",
                                       "JACKPOT_EVENTS=",
                                       "JACKPOT_PROMPT=",
                                       "JACKPOT_CALLER=",
                                       "OMPI_",
                                       "PMI_",
                                       "PMIX_",
                                       "SLURM_STEP_NUM_TASKS="};
  for (const std::string& own : entries) withheld.push_back(own.substr(0, own.find('=') + 1));
  for (const std::string& entry : os::all_variables()) {
    if (std::ranges::none_of(withheld, [&](const auto& start) { return entry.starts_with(start); }))
      entries.push_back(entry);
  }
  return entries;
}

}  // namespace

InterpreterProcess::InterpreterProcess(const std::vector<std::string>& command, double patience)
    : patience_(patience), child_(command, interpreter_environment()) {}

InterpreterProcess::~InterpreterProcess() {
  hang_up();
  // Time to close the script's own files.
  if (is_running()) child_.await_end(2000);
}

void InterpreterProcess::lose(const std::string& how, bool died) {
  child_.kill();
  // A scheduler's signal may have reached the interpreter first.
  if (!is_interrupted()) std::this_thread::sleep_for(std::chrono::milliseconds(100));
  throw_if_interrupted();
  if (died) throw ProcessDied(how);
  throw ProcessLost(how);
}

void InterpreterProcess::lose_connection() {
  const std::string how = child_.await_end(2000);
  lose(how.empty() ? "closed its connection" : how, true);
}

os::Child::Waiting InterpreterProcess::waiting() {
  return [this, start = std::chrono::steady_clock::now()] {
    if (is_interrupted()) lose("was stopped");
    if (const std::string how = child_.await_end(0); !how.empty()) lose(how, true);
    const std::chrono::duration<double> waited = std::chrono::steady_clock::now() - start;
    if (patience_ > 0 && waited.count() > patience_)
      lose(fmt::format("gave no answer in {} s, the --script-timeout", patience_));
  };
}

void InterpreterProcess::write(std::string_view bytes) {
  if (!child_.write(bytes, waiting())) lose_connection();
}

void InterpreterProcess::read(void* out, std::size_t bytes) {
  if (!child_.read(out, bytes, waiting())) lose_connection();
}

}  // namespace jackpot
