#include "studies/study/plugins.hpp"

#include <dlfcn.h>

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/files.hpp"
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
  const std::string bytes = read_file(file);
  check_plugin_version(file, bytes);
  // Never closed: the registries keep pointers into it.
  void* library = ::dlopen(std::filesystem::absolute(file).c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? ::dlsym(library, "jackpot_register_plugin") : nullptr;
  if (entry == nullptr)
    throw InputError("{}: cannot load the plug-in: {}", file.string(), ::dlerror());
  try {
    reinterpret_cast<void (*)()>(entry)();
  } catch (const InputError& error) {
    throw InputError("{}: {}", file.string(), error.what());
  }
  plugins_in_use.push_back({file, sha256(bytes)});
}

const std::vector<Plugin>& loaded_plugins() { return plugins_in_use; }

}  // namespace jackpot
