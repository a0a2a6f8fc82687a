#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace jackpot {

struct Plugin {
  std::filesystem::path file;
  /// Part of a study's identity, so that a rebuilt plug-in does not resume an older one's run.
  std::string checksum;
};

/// Loads a shared library that the command line names, and registers its methods.
void load_plugin(const std::filesystem::path& file);

const std::vector<Plugin>& loaded_plugins();

}  // namespace jackpot
