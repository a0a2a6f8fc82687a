#include "studies/scripts/exchange/crew.hpp"

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

namespace jackpot {
namespace {

struct Crew {
  void serve() {
    std::unique_lock lock(mutex);
    for (;;) {
      job_came.wait(lock, [&] { return is_dismissed || !jobs.empty(); });
      if (is_dismissed) return;
      std::packaged_task<void()> job = std::move(jobs.front());
      jobs.pop_front();
      lock.unlock();
      job();
      lock.lock();
    }
  }

  std::mutex mutex;
  std::condition_variable job_came;
  std::condition_variable place_freed;
  int size = 1;
  int busy = 0;
  bool is_dismissed = false;
  std::deque<std::packaged_task<void()>> jobs;
  std::vector<std::thread> threads;
};

/// Never destroyed, so that the scripts can dismiss it as the program ends.
Crew& crew() {
  static Crew* const own = new Crew;
  return *own;
}

}  // namespace

void set_crew_size(int size) { crew().size = size; }
int crew_size() { return crew().size; }

CrewPlace::CrewPlace() {
  std::unique_lock lock(crew().mutex);
  crew().place_freed.wait(lock, [] { return crew().busy < crew().size; });
  ++crew().busy;
}

CrewPlace::~CrewPlace() {
  const std::lock_guard lock(crew().mutex);
  --crew().busy;
  crew().place_freed.notify_one();
}

std::future<void> hand_to_crew(std::function<void()> job) {
  const std::lock_guard lock(crew().mutex);
  if (std::ssize(crew().threads) < crew().size) crew().threads.emplace_back(&Crew::serve, &crew());
  crew().job_came.notify_one();
  return crew().jobs.emplace_back(std::move(job)).get_future();
}

void dismiss_crew() {
  std::unique_lock lock(crew().mutex);
  crew().is_dismissed = true;
  crew().job_came.notify_all();
  lock.unlock();
  for (std::thread& thread : crew().threads) thread.join();
  crew().threads.clear();
}

}  // namespace jackpot
