#include "core/base/system/machine.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <thread>

#include "core/base/system/program.hpp"
#include "core/base/system/windows/api.hpp"

namespace jackpot::os {

std::string processor_name() {
  std::array<wchar_t, 256> name = {};
  DWORD bytes = sizeof name - sizeof(wchar_t);
  ::RegGetValueW(HKEY_LOCAL_MACHINE, LR"(HARDWARE\DESCRIPTION\System\CentralProcessor\0)",
                 L"ProcessorNameString", RRF_RT_REG_SZ, nullptr, name.data(), &bytes);
  return from_wide(name.data());
}

std::string system_name() { return "Windows x86_64"; }

std::string host_name() { return variable("COMPUTERNAME").value_or(""); }

ProcessorSet usable_processors() { return ProcessorSet().set(); }

int processor_count() {
  DWORD_PTR own = 0;
  DWORD_PTR all = 0;
  // A mask covers only one group of up to 64 processors.
  if (::GetProcessAffinityMask(::GetCurrentProcess(), &own, &all) != 0 && own != 0 && own != all)
    return std::popcount(own);
  return std::max(static_cast<int>(::GetActiveProcessorCount(ALL_PROCESSOR_GROUPS)), 1);
}

/// Every thread gets the size of stack that the program was linked with.
bool start_thread(std::function<void()> work) {
  try {
    std::thread(std::move(work)).detach();
    return true;
  } catch (const std::system_error&) {
    return false;
  }
}

/// Windows gives them only to accounts with a privilege.
void ask_for_huge_pages(void* /*start*/, std::size_t /*bytes*/) {}

}  // namespace jackpot::os
