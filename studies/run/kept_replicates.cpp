#include "studies/run/kept_replicates.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <mutex>

#include "core/base/file_writer.hpp"
#include "studies/engine/simulator.hpp"
#include "studies/engine/team.hpp"
#include "studies/output/replicate_rows.hpp"
#include "studies/storage/run_folder.hpp"

namespace jackpot {
namespace {

/// The threads take a batch each, and write in turn.
void write_replicates(const Scenario& scenario, const Outline& outline, std::size_t index,
                      std::uint64_t begin, std::uint64_t end, int threads, FileWriter& writer) {
  const auto before = [&](std::uint64_t replicate) {
    TextTable::Row cells = {std::to_string(index + 1), std::to_string(replicate)};
    std::ranges::copy(outline.scenarios[index].settings, std::back_inserter(cells));
    return cells;
  };
  const std::uint64_t lanes = scenario.plan.lanes;
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  const auto attempt = [&](const auto& step) {
    try {
      if (!failed) step();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  std::atomic<std::uint64_t> next_batch = begin - begin % lanes;
  std::uint64_t next_to_write = next_batch;
  std::mutex mutex;
  std::condition_variable written;
  run_on_threads(threads, [&] {
    Simulator simulator;
    for (std::uint64_t start = 0; (start = next_batch.fetch_add(lanes)) < end;) {
      const std::uint64_t first = std::max(start, begin);
      const std::size_t count = std::min(start + lanes, end) - first;
      std::string lines;
      attempt([&] {
        lines = replicate_lines(outline, index, simulator.simulate(scenario, first, count), 0,
                                count, before);
      });
      std::unique_lock lock(mutex);
      written.wait(lock, [&] { return next_to_write == start; });
      attempt([&] { writer.write(lines); });
      next_to_write += lanes;
      written.notify_all();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace

void keep_replicates(Study& study, const RunState& state, std::uint64_t count, int threads,
                     const std::filesystem::path& folder) {
  const Outline& outline = state.outline;
  TextTable::Row header = {"scenario", "replicate"};
  std::ranges::copy(outline.swept, std::back_inserter(header));
  std::ranges::copy(replicate_columns(outline), std::back_inserter(header));
  FileWriter writer(folder / kReplicatesName);
  writer.write(csv_line(header));
  for (std::size_t s = 0; s < outline.scenarios.size(); ++s) {
    const std::uint64_t begin = outline.scenarios[s].blocking().first_of(state.share(s).begin);
    const std::uint64_t end = std::min(count, begin + state.scenarios[s].done.replicates());
    if (begin < end) write_replicates(*study.scenario(s), outline, s, begin, end, threads, writer);
  }
  writer.finish();
}

}  // namespace jackpot
