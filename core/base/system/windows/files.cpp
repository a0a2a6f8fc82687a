#include "core/base/system/files.hpp"

#include <fcntl.h>
#include <io.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "core/base/system/windows/api.hpp"

namespace jackpot::os {
namespace {

/// The C library counts bytes in 32 bits.
constexpr std::size_t kMostAtOnce = std::size_t{1} << 30;

[[noreturn]] void throw_errno() { throw std::system_error(errno, std::generic_category()); }

int flags_for(File::Use use) {
  if (use == File::Use::kRead) return _O_RDONLY;
  return use == File::Use::kCreate ? _O_WRONLY | _O_CREAT | _O_EXCL : _O_RDWR | _O_CREAT;
}

}  // namespace

File::File(const std::filesystem::path& path, Use use)
    : descriptor_(
          ::_wopen(path.c_str(), flags_for(use) | _O_BINARY | _O_NOINHERIT, _S_IREAD | _S_IWRITE)) {
  if (descriptor_ < 0) throw_errno();
}

File::~File() { ::_close(descriptor_); }

std::size_t File::read(std::span<char> buffer) const {
  const int got = ::_read(descriptor_, buffer.data(), std::min(buffer.size(), kMostAtOnce));
  if (got < 0) throw_errno();
  return got;
}

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const int written = ::_write(descriptor_, bytes.data(), std::min(bytes.size(), kMostAtOnce));
    if (written < 0) throw_errno();
    bytes.remove_prefix(written);
  }
}

void File::sync() const {
  if (::_commit(descriptor_) != 0) throw_errno();
}

File::Lock File::try_lock() const {
  OVERLAPPED from_start = {};
  if (::LockFileEx(reinterpret_cast<HANDLE>(::_get_osfhandle(descriptor_)),
                   LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0, &from_start) != 0)
    return Lock::kTaken;
  return ::GetLastError() == ERROR_LOCK_VIOLATION ? Lock::kHeldByAnother : Lock::kUnsupported;
}

void replace_file(const std::filesystem::path& from, const std::filesystem::path& to) {
  // A virus scanner or an indexer often has a new file open for a moment.
  for (int tries_left = 40;; --tries_left) {
    constexpr DWORD kFlags = MOVEFILE_REPLACE_EXISTING | MOVEFILE_WRITE_THROUGH;
    if (::MoveFileExW(from.c_str(), to.c_str(), kFlags) != 0) return;
    const DWORD error = ::GetLastError();
    if (tries_left == 0 || (error != ERROR_ACCESS_DENIED && error != ERROR_SHARING_VIOLATION))
      throw_last_error();
    ::Sleep(50);
  }
}

bool is_executable(const std::filesystem::path& path) {
  return ::_wcsicmp(path.extension().c_str(), L".exe") == 0;
}

}  // namespace jackpot::os
