#include "core/base/files.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <random>

#include "core/base/error.hpp"
#include "core/base/file_writer.hpp"

namespace jackpot {
namespace {

class Descriptor {
 public:
  Descriptor(const std::filesystem::path& path, int flags)
      : number_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {}
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  int number() const { return number_; }

 private:
  int number_;
};

constexpr std::string_view kTemporaryMark = ".tmp-";
constexpr std::size_t kTemporaryDigits = 16;

/// Random, because writers on different nodes may have the same process number.
std::string temporary_name(const std::filesystem::path& path) {
  std::random_device device;
  const std::uint64_t number = std::uint64_t{device()} << 32 | device();
  return fmt::format("{}{}{:0{}x}", path.string(), kTemporaryMark, number, kTemporaryDigits);
}

/// Huge pages cut a large buffer's page faults 500-fold. They otherwise take longer than the read.
void ask_for_huge_pages([[maybe_unused]] std::string& buffer) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t kHuge = 1 << 21;
  if (buffer.capacity() < 2 * kHuge) return;
  const std::size_t skipped = kHuge - reinterpret_cast<std::uintptr_t>(buffer.data()) % kHuge;
  ::madvise(buffer.data() + skipped, (buffer.capacity() - skipped) / kHuge * kHuge, MADV_HUGEPAGE);
#endif
}

}  // namespace

std::string read_file(const std::filesystem::path& path) {
  const auto fail = [&] {
    const int reason = errno;
    throw InputError("{}: cannot read the file: {}", path.string(), std::strerror(reason));
  };
  const Descriptor file(path, O_RDONLY);
  if (file.number() < 0) fail();
  std::string content;
  std::error_code unknown_size;
  const auto size = std::filesystem::file_size(path, unknown_size);
  if (!unknown_size) content.reserve(size);
  ask_for_huge_pages(content);
  std::array<char, 1 << 16> buffer;
  while (const ssize_t got = ::read(file.number(), buffer.data(), buffer.size())) {
    if (got < 0 && errno != EINTR) fail();
    if (got > 0) content.append(buffer.data(), got);
  }
  return content;
}

FileWriter::FileWriter(std::filesystem::path path)
    : path_(std::move(path)),
      temporary_(temporary_name(path_)),
      descriptor_(::open(temporary_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) fail();
}

FileWriter::~FileWriter() {
  ::close(descriptor_);
  if (!temporary_.empty()) ::unlink(temporary_.c_str());
}

void FileWriter::fail() const {
  const int reason = errno;
  throw std::runtime_error(
      fmt::format("{}: cannot write the file: {}. Any earlier version of it is intact.",
                  path_.string(), std::strerror(reason)));
}

void FileWriter::write(std::string_view content) {
  while (!content.empty()) {
    const ssize_t written = ::write(descriptor_, content.data(), content.size());
    if (written < 0 && errno != EINTR) fail();
    if (written > 0) content.remove_prefix(written);
  }
}

void FileWriter::finish() {
  // EINVAL: the file system has no syncing to do.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail();
  if (::rename(temporary_.c_str(), path_.c_str()) != 0) fail();
  temporary_.clear();
  // Makes the rename durable. Some network file systems refuse this, which loses nothing.
  const Descriptor folder(std::filesystem::absolute(path_).parent_path(), O_RDONLY | O_DIRECTORY);
  if (folder.number() >= 0) ::fsync(folder.number());
}

void write_file(const std::filesystem::path& path, std::string_view content) {
  FileWriter writer(path);
  writer.write(content);
  writer.finish();
}

void remove_unfinished_writes(const std::filesystem::path& path) {
  const std::string start = path.filename().string().append(kTemporaryMark);
  const std::filesystem::path folder = std::filesystem::absolute(path).parent_path();
  std::error_code harmless;
  for (const auto& entry : std::filesystem::directory_iterator(folder, harmless)) {
    const std::string name = entry.path().filename();
    if (name.starts_with(start) && name.size() == start.size() + kTemporaryDigits)
      std::filesystem::remove(entry.path(), harmless);
  }
}

}  // namespace jackpot
