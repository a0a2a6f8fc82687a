#include "core/base/system/machine.hpp"

#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/utsname.h>
#include <unistd.h>
#ifdef __APPLE__
#include <sys/sysctl.h>
#endif

#include <algorithm>
#include <array>
#include <cstdint>
#include <fstream>
#include <memory>
#include <thread>

namespace jackpot::os {

std::string processor_name() {
#ifdef __APPLE__
  std::array<char, 256> name = {};
  std::size_t size = name.size() - 1;
  ::sysctlbyname("machdep.cpu.brand_string", name.data(), &size, nullptr, 0);
  return name.data();
#else
  std::ifstream info("/proc/cpuinfo");
  for (std::string line; std::getline(info, line);) {
    const std::size_t colon = line.find(": ");
    if (line.starts_with("model name") && colon != std::string::npos) return line.substr(colon + 2);
  }
  return "";
#endif
}

std::string system_name() {
  utsname names = {};
  ::uname(&names);
  return std::string(names.sysname) + " " + names.machine;
}

std::string host_name() {
  utsname names = {};
  ::uname(&names);
  return names.nodename;
}

ProcessorSet usable_processors() {
  ProcessorSet usable;
#ifdef __linux__
  std::array<cpu_set_t, ProcessorSet().size() / CPU_SETSIZE> mask = {};
  if (::sched_getaffinity(0, sizeof mask, mask.data()) == 0) {
    for (std::size_t i = 0; i < usable.size(); ++i)
      usable[i] = CPU_ISSET_S(i, sizeof mask, mask.data());
    return usable;
  }
#endif
  return usable.set();
}

int processor_count() {
  const ProcessorSet usable = usable_processors();
  return static_cast<int>(usable.all() ? std::max(std::thread::hardware_concurrency(), 1U)
                                       : usable.count());
}

bool start_thread(std::function<void()> work) {
  using Work = std::function<void()>;
  pthread_attr_t attributes;
  ::pthread_attr_init(&attributes);
  // On macOS a thread would get half a megabyte, which a deeply nested formula passes.
  ::pthread_attr_setstacksize(&attributes, std::size_t{8} << 20);
  ::pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
  const auto run = [](void* own) -> void* {
    (*std::unique_ptr<Work>(static_cast<Work*>(own)))();
    return nullptr;
  };
  Work* const own = new Work(std::move(work));
  pthread_t thread = {};
  const bool has_started = ::pthread_create(&thread, &attributes, run, own) == 0;
  ::pthread_attr_destroy(&attributes);
  if (!has_started) delete own;
  return has_started;
}

void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  if (bytes < (std::size_t{1} << 21)) return;
  const std::size_t into_page = reinterpret_cast<std::uintptr_t>(start) % ::getpagesize();
  ::madvise(static_cast<char*>(start) - into_page, bytes + into_page, MADV_HUGEPAGE);
#endif
}

}  // namespace jackpot::os
