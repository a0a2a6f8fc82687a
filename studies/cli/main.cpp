#include <cstdlib>
#include <new>
#include <vector>

#include "core/base/system/machine.hpp"
#include "core/base/system/program.hpp"
#include "studies/cli/command_line.hpp"

// A replicate reads a few rows from all over a large frame's tables, and with small pages most of
// those reads first wait for an address to be translated. So large arrays ask for huge pages. This
// is the program's choice: the library leaves its callers' allocation alone. A sanitizer brings
// its own.
#if defined(__linux__) && !defined(JACKPOT_SANITIZED) && !defined(__SANITIZE_ADDRESS__)
void* operator new(std::size_t bytes) {
  void* const memory = std::malloc(bytes == 0 ? 1 : bytes);
  if (memory == nullptr) throw std::bad_alloc();
  jackpot::os::ask_for_huge_pages(memory, bytes);
  return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
#endif

int main(int argc, char** argv) {
  const std::vector<std::string> arguments = jackpot::os::start_program(argc, argv);
  std::vector<const char*> words;
  words.reserve(arguments.size());
  for (const std::string& argument : arguments) words.push_back(argument.c_str());
  return jackpot::run_command_line(static_cast<int>(words.size()), words.data());
}
