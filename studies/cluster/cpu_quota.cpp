#include "studies/cluster/cpu_quota.hpp"

#include <algorithm>
#include <climits>
#include <cmath>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace jackpot {
namespace {

namespace fs = std::filesystem;

/// Version 1 has a hierarchy for the cpu controller; version 2 has one for all controllers.
enum class CgroupVersion { kOne, kTwo };

bool lists_cpu(const std::string& commas) {
  return ("," + commas + ",").find(",cpu,") != std::string::npos;
}

/// This process's control group; empty if it has none of that version. Each line of the file is
/// "ID:CONTROLLERS:PATH", with no controllers under version 2.
fs::path own_group(const fs::path& root, CgroupVersion version) {
  std::ifstream lines(root / "proc/self/cgroup");
  std::string id, controllers, path;
  while (std::getline(lines, id, ':') && std::getline(lines, controllers, ':') &&
         std::getline(lines, path)) {
    if (version == CgroupVersion::kOne ? lists_cpu(controllers) : controllers.empty()) return path;
  }
  return {};
}

/// The folders of the group and of those above it, as far as they are mounted.
std::vector<fs::path> group_folders(const fs::path& root, CgroupVersion version) {
  const fs::path group = own_group(root, version);
  std::vector<fs::path> folders;
  std::ifstream mounts(root / "proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    // proc(5): "ID PARENT DEVICE TOP MOUNT-POINT ... - TYPE SOURCE OPTIONS".
    std::istringstream fields(line);
    std::string skipped, top, point, type, options;
    fields >> skipped >> skipped >> skipped >> top >> point;
    while (fields >> skipped && skipped != "-") continue;
    fields >> type >> skipped >> options;
    if (version == CgroupVersion::kOne ? type != "cgroup" || !lists_cpu(options)
                                       : type != "cgroup2")
      continue;
    // A container mounts only its own part of the hierarchy.
    const fs::path below = group.lexically_relative(top);
    if (below.empty() || *below.begin() == "..") continue;
    folders.push_back(root / fs::path(point).relative_path());
    for (const fs::path& name : below) folders.push_back(folders.back() / name);
  }
  return folders;
}

/// In processors. A group without a quota has "max" in version 2, and -1 in version 1.
std::optional<double> quota_of(const fs::path& folder, CgroupVersion version) {
  double time = 0;
  double period = 0;
  if (version == CgroupVersion::kTwo) {
    std::ifstream(folder / "cpu.max") >> time >> period;
  } else {
    std::ifstream(folder / "cpu.cfs_quota_us") >> time;
    std::ifstream(folder / "cpu.cfs_period_us") >> period;
  }
  return time > 0 && period > 0 ? std::optional(time / period) : std::nullopt;
}

}  // namespace

std::optional<int> cpu_quota(const fs::path& root) {
  double least = INT_MAX;
  for (const CgroupVersion version : {CgroupVersion::kOne, CgroupVersion::kTwo}) {
    for (const fs::path& folder : group_folders(root, version))
      least = std::min(least, quota_of(folder, version).value_or(least));
  }
  return least < INT_MAX ? std::optional(static_cast<int>(std::ceil(least))) : std::nullopt;
}

}  // namespace jackpot
