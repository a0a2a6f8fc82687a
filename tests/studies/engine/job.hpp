#pragma once

#include <functional>

#include "tests/support/process.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {

using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second);

/// Two stages, with a warning, an estimator that draws random numbers, a reference estimator and a
/// domain that is often empty. The last block of each scenario is not full.
extern const char* const kDomainStudy;
/// Random response and bounded calibration, which often fails, with the results split by an event.
extern const char* const kCalibratedStudy;

/// Flags for a run that ends only when it is stopped, however fast the machine.
Words endless();

/// A study of the reference frame, run by the real program. Output folders are named within the
/// study's own temporary folder.
class Job {
 public:
  explicit Job(const char* study);

  /// Merges `patch` into the study file.
  void change(const char* patch);
  std::filesystem::path operator/(const std::string& name) const { return study_.folder / name; }
  void write(const std::string& name, std::string_view content) const;

  /// On one thread, unless the flags say otherwise.
  Words command(const std::string& out, const Words& flags = {}) const;
  Finished run(const std::string& out, const Words& flags = {}) const;
  /// Runs to the end, and returns results.csv.
  std::string results(const std::string& out, const Words& flags = {}) const;
  /// Runs every shard, and returns their folders' names.
  Words run_shards(int count, const Words& flags = {}) const;
  Finished merge(const Words& shards, const std::string& out, const Words& flags = {}) const;

  std::string read(const std::string& name) const;
  Json manifest(const std::string& out) const;
  RunState saved(const std::string& out) const;
  /// Every file of a folder but its lock, by name.
  std::map<std::string, std::string> files(const std::string& out) const;

  /// Checks that a stopped run's counts agree, and that it holds just the replicates that it
  /// claims: completed, it must give the bytes of a run that was never stopped.
  void expect_resumable(const std::string& out, const Finished& stopped) const;

 private:
  TestStudy study_;
};

/// Waits until a live run has saved a state that satisfies `is_awaited`.
void await_checkpoint(const std::filesystem::path& folder,
                      const std::function<bool(const RunState&)>& is_awaited);
/// The same for any replicates at all.
void await_progress(const std::filesystem::path& folder);

/// A number of replicates a little above any that the state holds.
std::string replicates_beyond(const RunState& state);

}  // namespace jackpot::testing
