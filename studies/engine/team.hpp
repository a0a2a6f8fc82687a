#pragma once

#include <functional>

namespace jackpot {

/// Runs `work`, which must not throw, on this thread and so many more as make `threads`, and waits
/// for them all. If the system allows fewer, those do the work.
void run_on_threads(int threads, const std::function<void()>& work);

}  // namespace jackpot
