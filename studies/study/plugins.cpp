#include "studies/study/plugins.hpp"

#include <dlfcn.h>

#include "core/support/checksum.hpp"
#include "core/support/files.hpp"
#include "studies/plugin.hpp"

namespace jackpot {
namespace {

std::vector<Plugin> plugins_in_use;

/// Read from the file's bytes, since a library built for another version may not even load.
void check_plugin_version(const std::filesystem::path& file, std::string_view bytes) {
  constexpr std::string_view kMark = JACKPOT_PLUGIN_MARK;
  const std::size_t start = bytes.find(kMark);
  if (start == std::string_view::npos) {
    throw InputError("{}: not a Jackpot plug-in; its source needs the line JACKPOT_PLUGIN(...)",
                     file.string());
  }
  bytes = bytes.substr(start + kMark.size(), 64);
  const std::string_view version = bytes.substr(0, bytes.find('\0'));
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
