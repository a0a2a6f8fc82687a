#include "core/base/interrupt.hpp"

#include <atomic>

namespace jackpot {
namespace {

std::atomic<bool> stop_requested = false;

}  // namespace

void set_interrupted(bool stop) { stop_requested.store(stop); }

bool is_interrupted() { return stop_requested.load(std::memory_order_relaxed); }

}  // namespace jackpot
