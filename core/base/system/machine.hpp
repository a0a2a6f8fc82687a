#pragma once

#include <bitset>
#include <cstddef>
#include <functional>
#include <string>

namespace jackpot::os {

/// Empty if it is unknown.
std::string processor_name();
/// Such as "Linux x86_64".
std::string system_name();
std::string host_name();

/// How many processors this process may run on.
int processor_count();
/// Which they are. All are set where the system does not say.
using ProcessorSet = std::bitset<4096>;
ProcessorSet usable_processors();

/// Starts a thread that nobody joins, with a stack as large as the main thread's usually is.
/// Returns false if the system allows no more.
bool start_thread(std::function<void()> work);

/// Huge pages spare a large array most of its page faults and address translations. It is a hint.
void ask_for_huge_pages(void* start, std::size_t bytes);

}  // namespace jackpot::os
