#pragma once

// This process: its arguments, its environment, its code, and requests that it stop.

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace jackpot::os {

/// The first call of main(). It makes standard input and output carry UTF-8 unchanged, and returns
/// the arguments.
std::vector<std::string> start_program(int argc, const char* const* argv);

std::optional<std::string> variable(const char* name);
/// Each as NAME=VALUE.
std::vector<std::string> all_variables();

bool reports_to_terminal();
/// The command that usually starts Python 3.
const char* usual_python();

/// The file that holds this function: Jackpot's library, or the program if that is linked in.
std::filesystem::path own_file();

bool can_load_libraries();
/// Loads a shared library for good, and returns a function of it. Throws std::runtime_error.
void* load_function(const std::filesystem::path& library, const char* name);

/// Must be safe in a signal handler.
using StopHandler = void (*)();
/// Calls the handler when a user or a scheduler asks the job to end, and after `seconds` if they
/// are above 0.
void catch_stop_requests(StopHandler handler, double seconds);
/// Holds such requests back until catch_stop_requests() is called.
void hold_stop_requests();
/// Calls the handler, from a thread of its own, once the process of this number has ended.
void watch_process(int number, StopHandler handler);
/// Kills the nearest process that has one of these names and started this one, directly or not, if
/// it still lives after so long. It does not wait, and does nothing where names cannot be read.
void kill_launcher_later(const std::vector<std::string>& names, int seconds);
/// Prints the message to standard error, and exits without cleaning up. Safe in a signal handler.
[[noreturn]] void exit_at_once(std::string_view message, int status);

}  // namespace jackpot::os
