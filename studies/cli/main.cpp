#include "studies/cli/command_line.hpp"

int main(int argc, char** argv) { return jackpot::run_command_line(argc, argv); }
