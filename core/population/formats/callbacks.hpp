#pragma once

#include <sys/types.h>

#include <cstddef>
#include <exception>
#include <string_view>

namespace jackpot::formats {

/// Bytes in memory behind the file callbacks of librdata and ReadStat, so that what is parsed is
/// what was checksummed.
struct MemoryFile {
  std::string_view bytes;
  std::size_t position = 0;

  static int open(const char* /*path*/, void* /*self*/) { return 0; }
  static int close(void* /*self*/) { return 0; }

  static ssize_t read(void* buffer, std::size_t count, void* self) {
    auto& file = *static_cast<MemoryFile*>(self);
    if (file.position >= file.bytes.size()) return 0;
    const std::size_t copied = file.bytes.copy(static_cast<char*>(buffer), count, file.position);
    file.position += copied;
    return static_cast<ssize_t>(copied);
  }

  /// Both libraries number `whence` as start, current, end.
  template <class Whence>
  static off_t seek(off_t offset, Whence whence, void* self) {
    auto& file = *static_cast<MemoryFile*>(self);
    const std::size_t bases[] = {0, file.position, file.bytes.size()};
    const std::size_t target = bases[whence] + static_cast<std::size_t>(offset);
    if (static_cast<off_t>(target) < 0) return -1;
    file.position = target;
    return static_cast<off_t>(target);
  }
};

/// Makes a member function a C callback, whose last argument is the object. An exception must not
/// cross the library: it is kept in the object's `failure`, and the callback returns 1 to abort.
template <auto Member>
struct Callback;

template <class Reader, class... Arguments, int (Reader::*Member)(Arguments...)>
struct Callback<Member> {
  static int call(Arguments... arguments, void* self) {
    auto& reader = *static_cast<Reader*>(self);
    try {
      return (reader.*Member)(arguments...);
    } catch (...) {
      reader.failure = std::current_exception();
      return 1;
    }
  }
};

}  // namespace jackpot::formats
