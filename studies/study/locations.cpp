#include "studies/study/locations.hpp"

#include "core/base/system/program.hpp"

namespace jackpot {
namespace {

std::filesystem::path find_shipped_folder() {
  std::error_code unreadable;
  auto installed = std::filesystem::weakly_canonical(
      os::own_file().parent_path() / JACKPOT_LIBRARY_TO_DATA, unreadable);
  if (std::filesystem::is_directory(installed / "configs", unreadable)) return installed;
  return JACKPOT_CHECKOUT;
}

}  // namespace

std::filesystem::path shipped_folder() {
  // Every read of a study's settings asks for it, to name the file.
  static const std::filesystem::path folder = find_shipped_folder();
  return folder;
}

}  // namespace jackpot
