#pragma once

// What the program says to whoever started it. A person reads standard error. A package names a
// file in JACKPOT_EVENTS and reads that, so that nothing a function prints can pass for a message.

#include <string>

#include "core/base/settings.hpp"

namespace jackpot {

/// Appends the event to the package's file, as one line. Returns false if there is no such file.
bool tell_caller(const Json& event);

/// Neither throws: a log that cannot be written must not end the run.
void print_warning(const std::string& text);
void print_error(const std::string& text);

/// Whether the package holds the functions itself, and will call them when it is asked to.
bool caller_has_prompt();
/// Tells the package of an event, and waits for its answer on standard input.
Json ask_caller(const Json& event);

}  // namespace jackpot
