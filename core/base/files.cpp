#include "core/base/files.hpp"

#include <array>
#include <cstdint>
#include <random>
#include <system_error>

#include "core/base/error.hpp"
#include "core/base/file_writer.hpp"
#include "core/base/system/machine.hpp"

namespace jackpot {
namespace {

constexpr std::string_view kTemporaryMark = ".tmp-";
constexpr std::size_t kTemporaryDigits = 16;

/// Random, because writers on different nodes may have the same process number.
std::string temporary_name(const std::filesystem::path& path) {
  std::random_device device;
  const std::uint64_t number = std::uint64_t{device()} << 32 | device();
  return fmt::format("{}{}{:0{}x}", path.string(), kTemporaryMark, number, kTemporaryDigits);
}

}  // namespace

std::string read_file(const std::filesystem::path& path) try {
  const os::File file(path, os::File::Use::kRead);
  std::string content;
  std::error_code unknown_size;
  const auto size = std::filesystem::file_size(path, unknown_size);
  if (!unknown_size) content.reserve(size);
  os::ask_for_huge_pages(content.data(), content.capacity());
  std::array<char, 1 << 16> buffer;
  while (const std::size_t got = file.read(buffer)) content.append(buffer.data(), got);
  return content;
} catch (const std::system_error& error) {
  throw InputError("{}: cannot read the file: {}", path.string(), error.code().message());
}

template <class Step>
void FileWriter::attempt(Step step) {
  try {
    step();
  } catch (const std::system_error& error) {
    throw std::runtime_error(
        fmt::format("{}: cannot write the file: {}. Any earlier version of it is intact.",
                    path_.string(), error.code().message()));
  }
}

FileWriter::FileWriter(std::filesystem::path path)
    : path_(std::move(path)), temporary_(temporary_name(path_)) {
  attempt([&] { file_ = std::make_unique<os::File>(temporary_, os::File::Use::kCreate); });
}

FileWriter::~FileWriter() {
  file_.reset();
  std::error_code renamed;
  std::filesystem::remove(temporary_, renamed);
}

void FileWriter::write(std::string_view content) {
  attempt([&] { file_->write(content); });
}

void FileWriter::finish() {
  attempt([&] {
    file_->sync();
    file_.reset();
    os::replace_file(temporary_, path_);
  });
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
    const std::string name = entry.path().filename().string();
    if (name.starts_with(start) && name.size() == start.size() + kTemporaryDigits)
      std::filesystem::remove(entry.path(), harmless);
  }
}

}  // namespace jackpot
