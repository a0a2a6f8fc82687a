#pragma once

// What a launcher, such as mpirun or srun, started, and whether that can be one job.

#include <string>
#include <utility>
#include <vector>

#include "studies/cluster/messenger.hpp"

namespace jackpot {

/// The positive number with which an environment variable starts; else 0.
int environment_count(const char* name);

/// Whether a launcher started several copies of the program, and offers MPI a way to connect them.
bool is_launched_for_mpi();

/// Advice if a launcher started several copies that MPI did not connect; else empty.
std::string unconnected_copies_warning(const Messenger& messenger);

/// The names and values of the arguments that say what is run, and where to.
using JobArguments = std::vector<std::pair<std::string, std::string>>;

/// The other ranks work on rank 0's job, so a different job given to one would never be done.
/// Every rank calls this, and rank 0 throws an InputError if their arguments differ.
void require_one_job(const Messenger& messenger, const JobArguments& arguments);

}  // namespace jackpot
