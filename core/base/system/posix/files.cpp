#include "core/base/system/files.hpp"

#include <fcntl.h>
#include <sys/file.h>

#include <cstdio>

#include "core/base/system/posix/descriptor.hpp"

namespace jackpot::os {
namespace {

int flags_for(File::Use use) {
  if (use == File::Use::kRead) return O_RDONLY;
  return use == File::Use::kCreate ? O_WRONLY | O_CREAT | O_EXCL : O_RDWR | O_CREAT;
}

/// Version 0.1 locks with flock, which fcntl does not see. The flock that tests for that is given
/// up at once, because NFS turns it into an fcntl lock, which could then bar this run's own.
bool is_held_by_flock(int file) {
  if (::flock(file, LOCK_EX | LOCK_NB) != 0) return errno == EWOULDBLOCK;
  ::flock(file, LOCK_UN);
  return false;
}

/// Other nodes see an fcntl lock on GPFS, where flock is local. Returns 0, or an errno.
int take_record_lock(int file) {
  struct flock whole_file = {};
  whole_file.l_type = F_WRLCK;
  whole_file.l_whence = SEEK_SET;
#ifdef F_OFD_SETLK
  // This kind belongs to the descriptor, so it also keeps apart two runs in one process.
  if (::fcntl(file, F_OFD_SETLK, &whole_file) == 0) return 0;
  if (errno != EINVAL) return errno;
#endif
  return ::fcntl(file, F_SETLK, &whole_file) == 0 ? 0 : errno;
}

}  // namespace

File::File(const std::filesystem::path& path, Use use)
    : descriptor_(::open(path.c_str(), flags_for(use) | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) throw_system_error();
}

File::~File() { ::close(descriptor_); }

std::size_t File::read(std::span<char> buffer) const {
  for (;;) {
    if (const ssize_t got = ::read(descriptor_, buffer.data(), buffer.size()); got >= 0) return got;
    if (errno != EINTR) throw_system_error();
  }
}

void File::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw_system_error();
    if (written > 0) bytes.remove_prefix(written);
  }
}

void File::sync() const {
  // EINVAL: the file system has no syncing to do.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) throw_system_error();
}

File::Lock File::try_lock() const {
  const int refusal = is_held_by_flock(descriptor_) ? EAGAIN : take_record_lock(descriptor_);
  if (refusal == EAGAIN || refusal == EACCES) return Lock::kHeldByAnother;
  return refusal == 0 ? Lock::kTaken : Lock::kUnsupported;
}

void replace_file(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (::rename(from.c_str(), to.c_str()) != 0) throw_system_error();
  // Some network file systems refuse to sync a folder, which loses nothing.
  const Descriptor folder(::open(std::filesystem::absolute(to).parent_path().c_str(),
                                 O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder.number() >= 0) ::fsync(folder.number());
}

bool is_executable(const std::filesystem::path& path) { return ::access(path.c_str(), X_OK) == 0; }

}  // namespace jackpot::os
