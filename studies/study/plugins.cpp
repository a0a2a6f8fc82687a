#include "studies/study/plugins.hpp"

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/files.hpp"
#include "core/base/system/machine.hpp"
#include "core/base/system/program.hpp"
#include "core/version.hpp"
#include "studies/study/plugin_mark.hpp"

namespace jackpot {
namespace {

std::vector<Plugin> plugins_in_use;

/// The version that follows the mark; empty if there is none. Jackpot's own library holds the mark
/// alone.
std::string_view marked_version(std::string_view bytes) {
  constexpr std::string_view kMark = JACKPOT_PLUGIN_MARK;
  for (std::size_t at = 0; (at = bytes.find(kMark, at)) != std::string_view::npos;) {
    const std::string_view rest = bytes.substr(at += kMark.size(), 32);
    const std::size_t end = rest.find_first_not_of("0123456789.");
    if (end > 0 && end < rest.size() && rest[end] == '\0') return rest.substr(0, end);
  }
  return {};
}

/// Reads the version from the file's bytes, since a library built for another may not even load.
void check_plugin_version(const std::filesystem::path& file, std::string_view bytes) {
  const std::string_view version = marked_version(bytes);
  if (version.empty()) {
    throw InputError(
        "{}: not a Jackpot plug-in. Name a shared library whose source has the line "
        "JACKPOT_PLUGIN(...)",
        file.string());
  }
  if (version == JACKPOT_VERSION) return;
  throw InputError(
      "{}: built for Jackpot {}, and this is {}. Rebuild it against this version's headers",
      file.string(), version, JACKPOT_VERSION);
}

}  // namespace

void load_plugin(const std::filesystem::path& file) {
  if (!os::can_load_libraries()) {
    throw InputError(
        "{}: Jackpot for {} takes no C++ plug-ins. Write the method as a function in R or Python",
        file.string(), os::system_name());
  }
  const std::string bytes = read_file(file);
  check_plugin_version(file, bytes);
  void* entry = nullptr;
  try {
    entry = os::load_function(file, "jackpot_register_plugin");
  } catch (const std::runtime_error& error) {
    throw InputError("{}: cannot load the plug-in: {}", file.string(), error.what());
  }
  try {
    reinterpret_cast<void (*)()>(entry)();
  } catch (const InputError& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
  plugins_in_use.push_back({file, sha256(bytes)});
}

const std::vector<Plugin>& loaded_plugins() { return plugins_in_use; }

}  // namespace jackpot
