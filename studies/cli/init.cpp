#include "core/base/files.hpp"
#include "studies/cli/commands.hpp"
#include "studies/input/starter_study.hpp"

namespace jackpot {

int init_command(const Arguments& arguments) {
  const std::filesystem::path file = arguments.out.empty() ? "study.json" : arguments.out;
  if (std::filesystem::exists(file) && !arguments.run.overwrite) {
    throw InputError("{}: the file exists. Choose another --out, or add --overwrite",
                     file.string());
  }
  const std::filesystem::path folder = file.has_parent_path() ? file.parent_path() : ".";
  const std::string study = starter_study(arguments.input, folder);
  std::filesystem::create_directories(folder);
  write_file(file, study);
  fmt::print("Wrote {0}. Edit it, then: jackpot run {0} --out results\n", file.string());
  return 0;
}

}  // namespace jackpot
