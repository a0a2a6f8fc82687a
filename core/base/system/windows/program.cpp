#include "core/base/system/program.hpp"

#include <fcntl.h>
#include <io.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <stdexcept>
#include <thread>

#include "core/base/system/machine.hpp"
#include "core/base/system/windows/api.hpp"
// This needs windows.h before it.
#include <shellapi.h>

namespace jackpot::os {
namespace {

std::atomic<StopHandler> stop_handler = nullptr;
UINT console_code_page = 0;

BOOL WINAPI on_console_event(DWORD event) {
  stop_handler.load()();
  // When a window closes, the process ends as soon as this returns. It has five seconds to save.
  if (event != CTRL_C_EVENT && event != CTRL_BREAK_EVENT) ::Sleep(INFINITE);
  return TRUE;
}

void restore_console() {
  if (console_code_page != 0) ::SetConsoleOutputCP(console_code_page);
}

}  // namespace

std::vector<std::string> start_program(int /*argc*/, const char* const* /*argv*/) {
  for (const int stream : {0, 1, 2}) ::_setmode(stream, _O_BINARY);
  console_code_page = ::GetConsoleOutputCP();
  ::SetConsoleOutputCP(CP_UTF8);
  std::atexit(restore_console);
  // main()'s own arguments have lost whatever the system's code page lacks.
  int count = 0;
  wchar_t** const wide = ::CommandLineToArgvW(::GetCommandLineW(), &count);
  std::vector<std::string> arguments;
  for (int i = 0; i < count; ++i) arguments.push_back(from_wide(wide[i]));
  ::LocalFree(wide);
  return arguments;
}

std::optional<std::string> variable(const char* name) {
  const wchar_t* const text = ::_wgetenv(to_wide(name).c_str());
  return text == nullptr ? std::nullopt : std::optional(from_wide(text));
}

std::vector<std::string> all_variables() {
  std::vector<std::string> entries;
  wchar_t* const block = ::GetEnvironmentStringsW();
  for (const wchar_t* entry = block; *entry != 0; entry += std::wstring_view(entry).size() + 1)
    entries.push_back(from_wide(entry));
  ::FreeEnvironmentStringsW(block);
  return entries;
}

bool reports_to_terminal() {
  const HANDLE console = ::GetStdHandle(STD_ERROR_HANDLE);
  DWORD mode = 0;
  return ::GetConsoleMode(console, &mode) != 0 &&
         ::SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING) != 0;
}

const char* usual_python() { return "python"; }

std::filesystem::path own_file() {
  std::wstring name(32768, 0);
  name.resize(::GetModuleFileNameW(nullptr, name.data(), name.size()));
  return name;
}

/// The program is one file, with no library for a plug-in to link to.
bool can_load_libraries() { return false; }

void* load_function(const std::filesystem::path& /*library*/, const char* /*name*/) {
  throw std::logic_error("this build loads no libraries");
}

/// They would come only while MPI starts, which this build lacks.
void hold_stop_requests() {}

void catch_stop_requests(StopHandler handler, double seconds) {
  stop_handler = handler;
  ::SetConsoleCtrlHandler(on_console_event, TRUE);
  if (seconds <= 0) return;
  start_thread([=] {
    std::this_thread::sleep_for(std::chrono::duration<double>(std::min(seconds, 1e9)));
    handler();
  });
}

void watch_process(int number, StopHandler handler) {
  const HANDLE process = ::OpenProcess(SYNCHRONIZE, FALSE, number);
  if (process == nullptr) return;
  start_thread([=] {
    if (::WaitForSingleObject(process, INFINITE) == WAIT_OBJECT_0) handler();
  });
}

void kill_launcher_later(const std::vector<std::string>& /*names*/, int /*seconds*/) {}

void exit_at_once(std::string_view message, int status) {
  DWORD written = 0;
  ::WriteFile(::GetStdHandle(STD_ERROR_HANDLE), message.data(), message.size(), &written, nullptr);
  restore_console();
  ::TerminateProcess(::GetCurrentProcess(), status);
  std::_Exit(status);
}

}  // namespace jackpot::os
