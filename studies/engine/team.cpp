#include "studies/engine/team.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>

#include "core/base/system/machine.hpp"

namespace jackpot {
namespace {

/// Threads that wait for the next job rather than end, since each keeps memory to work in.
struct Team {
  struct Job {
    const std::function<void()>* work;
    int* unfinished;
  };

  [[noreturn]] void serve() {
    std::unique_lock lock(mutex);
    for (;;) {
      changed.wait(lock, [&] { return !jobs.empty(); });
      const Job job = jobs.front();
      jobs.pop_front();
      lock.unlock();
      (*job.work)();
      lock.lock();
      ++idle;
      if (--*job.unfinished == 0) changed.notify_all();
    }
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::deque<Job> jobs;
  /// Those that no job waits for.
  int idle = 0;
};

}  // namespace

void run_on_threads(int threads, const std::function<void()>& work) {
  // Never destroyed, because its threads outlive main().
  static Team* const team = new Team;
  int unfinished = 0;
  std::unique_lock lock(team->mutex);
  for (; unfinished < threads - 1; ++unfinished) {
    if (team->idle == 0 && !os::start_thread([] { team->serve(); })) break;
    if (team->idle > 0) --team->idle;
    team->jobs.push_back({&work, &unfinished});
  }
  lock.unlock();
  team->changed.notify_all();
  work();
  lock.lock();
  team->changed.wait(lock, [&] { return unfinished == 0; });
}

}  // namespace jackpot
