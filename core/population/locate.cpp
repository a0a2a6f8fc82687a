#include "core/population/locate.hpp"

#include <algorithm>
#include <string>

#include "core/population/population.hpp"

namespace jackpot {

std::filesystem::path locate_population(const Settings& file,
                                        const std::vector<std::filesystem::path>& folders) {
  std::filesystem::path name = file.text();
  if (name.empty()) file.fail("expected a file's name, found \"\"");
  std::error_code unreachable;
  if (name.is_absolute()) {
    if (std::filesystem::exists(name, unreachable)) return name;
    throw MissingPopulation("{}: there is no file \"{}\"", file.place(), name.string());
  }
  std::vector<std::string> searched;
  for (const std::filesystem::path& folder : folders) {
    if (std::filesystem::exists(folder / name, unreachable)) return folder / name;
    const std::string shown = folder.empty() ? "." : folder.string();
    if (std::ranges::find(searched, shown) == searched.end()) searched.push_back(shown);
  }
  const bool downloadable = name == "sugar.csv" || name == "labor.RData";
  throw MissingPopulation(
      "{}: cannot find \"{}\" in any of these folders: {}. {} with --data-dir or JACKPOT_DATA",
      file.place(), name.string(), join(searched),
      downloadable ? "It cannot be shipped with Jackpot: download it with scripts/get-data "
                     "(installed as jackpot-get-data), and name its folder"
                   : "Put it beside the study file, or name its folder");
}

}  // namespace jackpot
