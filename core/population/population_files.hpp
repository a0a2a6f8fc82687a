#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/population/context.hpp"
#include "core/population/prepare.hpp"

namespace jackpot {

/// Reads each file once, with the columns that any of a study's populations needs.
class PopulationFiles {
 public:
  struct File {
    std::string path;
    std::string checksum;
    Table table;
  };

  /// Announces a population before any is read. `preparation` says which columns it needs.
  void expect(const Settings& population, Preparation preparation);

  /// A population's file, with only the columns that it needs. The file is read unless an earlier
  /// call kept it; `keep` keeps it for later calls.
  File take(const Settings& population, const Preparation& preparation,
            const std::vector<std::filesystem::path>& folders, const Parameters& parameters,
            bool keep);

 private:
  struct Entry {
    std::vector<Preparation> readers;
    std::optional<File> file;
  };

  /// By the settings that say what is read, and how.
  std::map<std::string, Entry> entries_;
};

}  // namespace jackpot
