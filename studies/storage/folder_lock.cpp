#include "studies/storage/folder_lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

/// Version 0.1 locks with flock, which fcntl does not see. It is not kept, because NFS turns it
/// into an fcntl lock, which could then bar this run's own.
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

int lock_folder(const std::filesystem::path& folder) {
  std::error_code error;
  std::filesystem::create_directories(folder, error);
  const int file =
      error ? -1 : ::open((folder / ".lock").c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666);
  if (file < 0) {
    const std::string reason = error ? error.message() : std::strerror(errno);
    throw InputError("{}: cannot write to this folder: {}", folder.string(), reason);
  }
  const int refusal = is_held_by_flock(file) ? EAGAIN : take_record_lock(file);
  if (refusal == EAGAIN || refusal == EACCES) {
    ::close(file);
    throw InputError("{}: another run is using this folder. Wait for it, or choose another --out",
                     folder.string());
  }
  if (refusal != 0) {
    fmt::print(
        stderr,
        "warning: {}: this file system has no locks, so a second run here would go unnoticed\n",
        folder.string());
  }
  return file;
}

}  // namespace jackpot
