#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "core/base/system/files.hpp"

namespace jackpot {

/// write_file() in pieces, for a file too large to hold in memory. `path` changes only in finish().
class FileWriter {
 public:
  explicit FileWriter(std::filesystem::path path);
  ~FileWriter();
  FileWriter(const FileWriter&) = delete;
  FileWriter& operator=(const FileWriter&) = delete;

  void write(std::string_view content);
  void finish();

 private:
  /// Gives a failure of the step the file's name.
  template <class Step>
  void attempt(Step step);

  std::filesystem::path path_;
  std::filesystem::path temporary_;
  std::unique_ptr<os::File> file_;
};

}  // namespace jackpot
