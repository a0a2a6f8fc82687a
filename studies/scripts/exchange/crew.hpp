#pragma once

// How many calls of users' functions run at once, and the threads that spread them.

#include <functional>
#include <future>

namespace jackpot {

/// Sets how many interpreters may be busy at once, over all scripts. Call it before any other.
void set_crew_size(int size);
int crew_size();

/// While one lives, its thread is one of those that may keep an interpreter busy.
class CrewPlace {
 public:
  /// Waits for a free place.
  CrewPlace();
  ~CrewPlace();
  CrewPlace(const CrewPlace&) = delete;
  CrewPlace& operator=(const CrewPlace&) = delete;
};

/// Runs a job on another thread, in the order of the jobs' coming.
std::future<void> hand_to_crew(std::function<void()> job);

/// Waits for the jobs in hand, drops the others and ends the threads.
void dismiss_crew();

}  // namespace jackpot
