#include "studies/cluster/launch.hpp"

#include <algorithm>
#include <climits>
#include <cstdlib>

#include "core/base/checksum.hpp"
#include "core/base/error.hpp"
#include "core/base/system/program.hpp"

namespace jackpot {
namespace {

/// How many copies of the program a launcher started; 1 without a launcher.
int launched_copies() {
  // Slurm comes last: under mpirun its step counts mpirun's own helpers.
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"}) {
    if (const int copies = environment_count(name); copies > 0) return copies;
  }
  return 1;
}

}  // namespace

int environment_count(const char* name) {
  const std::string text = os::variable(name).value_or("");
  return static_cast<int>(std::clamp<long>(std::strtol(text.c_str(), nullptr, 10), 0, INT_MAX));
}

bool is_launched_for_mpi() {
  const auto is_set = [](const char* name) { return os::variable(name).has_value(); };
  return launched_copies() > 1 &&
         (is_set("OMPI_COMM_WORLD_SIZE") || is_set("PMI_SIZE") || is_set("PMIX_RANK"));
}

std::string unconnected_copies_warning(const Messenger& messenger) {
  const int copies = launched_copies();
  if (copies <= messenger.ranks()) return "";
  return fmt::format(
      "a launcher started {} copies, but MPI did not connect them, so each runs alone. To share "
      "one run, {}. Copies that are meant to run alone each need their own --shard and --out",
      copies,
      Messenger::is_built_with_mpi()
          ? "start it with the mpirun of the MPI that jackpot was built with (" +
                Messenger::library_name() + "), or with srun --mpi=pmix"
          : "build jackpot from its source with MPI, which this build lacks");
}

void require_one_job(const Messenger& messenger, const JobArguments& arguments) {
  std::vector<std::string> differences;
  for (const auto& [name, value] : arguments) {
    const std::vector<std::uint64_t> hashes = messenger.gather(hash64(value));
    const auto other = std::ranges::find_if(hashes, [&](auto hash) { return hash != hashes[0]; });
    if (other != hashes.end())
      differences.push_back(fmt::format("{} (on rank {})", name, other - hashes.begin()));
  }
  if (differences.empty()) return;
  throw InputError(
      "the ranks of an MPI job share one run, but these differ from rank 0 in {}. Give every rank "
      "the same command, or start separate runs without MPI, as a job array does",
      join(differences));
}

}  // namespace jackpot
