#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

namespace jackpot::testing {

/// A path inside the checkout.
std::filesystem::path source_path(const std::filesystem::path& relative);

/// A new empty folder, removed when this ends.
class TemporaryFolder {
 public:
  TemporaryFolder();
  ~TemporaryFolder();
  TemporaryFolder(const TemporaryFolder&) = delete;
  TemporaryFolder& operator=(const TemporaryFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(const std::filesystem::path& name) const { return path_ / name; }
  std::filesystem::path write(const std::filesystem::path& name, std::string_view content) const;

 private:
  std::filesystem::path path_;
};

/// The message of the InputError that `action` throws, or "accepted" if it throws none.
std::string refusal(const std::function<void()>& action);

}  // namespace jackpot::testing
