#include "studies/cluster/threads.hpp"

#include <algorithm>

#include "core/base/system/machine.hpp"
#include "studies/cluster/cpu_quota.hpp"
#include "studies/cluster/launch.hpp"
#include "studies/cluster/messenger.hpp"

namespace jackpot {

int allocated_threads() {
  if (const int asked = environment_count("OMP_NUM_THREADS"); asked > 0)
    return std::min(asked, kMostThreads);
  const int processors = std::min(os::processor_count(), cpu_quota().value_or(kMostThreads));
  int threads = processors / Messenger::ranks_sharing_processors();
  if (const int granted = environment_count("SLURM_CPUS_PER_TASK"); granted > 0)
    threads = std::min(threads, granted);
  return std::max(threads, 1);
}

}  // namespace jackpot
