#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>
#include <new>

#include "studies/cli/command_line.hpp"

// A replicate reads a few rows from all over a large frame's tables, and with small pages most of
// those reads first wait for an address to be translated. So large arrays ask for huge pages. This
// is the program's choice: the library leaves its callers' allocation alone. A sanitizer brings
// its own.
#if defined(MADV_HUGEPAGE) && !defined(JACKPOT_SANITIZED) && !defined(__SANITIZE_ADDRESS__)
void* operator new(std::size_t bytes) {
  constexpr std::size_t kLarge = std::size_t{1} << 21;
  void* const memory = std::malloc(bytes == 0 ? 1 : bytes);
  if (memory == nullptr) throw std::bad_alloc();
  if (bytes >= kLarge) {
    const std::size_t into_page = reinterpret_cast<std::uintptr_t>(memory) % ::getpagesize();
    ::madvise(static_cast<char*>(memory) - into_page, bytes + into_page, MADV_HUGEPAGE);
  }
  return memory;
}
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }
#endif

int main(int argc, char** argv) { return jackpot::run_command_line(argc, argv); }
