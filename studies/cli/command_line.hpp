#pragma once

namespace jackpot {

/// The whole program. Returns its exit status: 0 done, 1 failed, 2 bad input, 3 stopped early.
int run_command_line(int argc, const char* const* argv);

}  // namespace jackpot
