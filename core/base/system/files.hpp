#pragma once

// This folder is all that Jackpot asks of the operating system. posix/ and windows/ each implement
// its headers. Texts are UTF-8 on both.

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <span>
#include <string_view>

namespace jackpot::os {

/// An open file of bytes, which no child process inherits. Failures throw std::system_error.
class File {
 public:
  /// kCreate refuses a file that exists, and kLock creates one that does not.
  enum class Use : std::uint8_t { kRead, kCreate, kLock };
  enum class Lock : std::uint8_t { kTaken, kHeldByAnother, kUnsupported };

  File(const std::filesystem::path& path, Use use);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// Returns how many bytes it read; 0 at the end.
  std::size_t read(std::span<char> buffer) const;
  void write(std::string_view bytes) const;
  /// Waits until what was written is on the disk.
  void sync() const;
  /// The lock lasts until the file is closed, however the process ends.
  Lock try_lock() const;

 private:
  int descriptor_;
};

/// Renames a closed file over any other, in one step that outlasts a power cut.
void replace_file(const std::filesystem::path& from, const std::filesystem::path& to);

bool is_executable(const std::filesystem::path& path);

}  // namespace jackpot::os
