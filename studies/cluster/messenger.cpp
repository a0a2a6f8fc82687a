#include "studies/cluster/messenger.hpp"

#ifdef JACKPOT_HAS_MPI
#include <mpi.h>
#endif

#include <cstdlib>

#include "core/support/error.hpp"

namespace jackpot {
namespace {

bool launched_among_several() {
  const auto above_one = [](const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr && std::strtol(value, nullptr, 10) > 1;
  };
  return above_one("OMPI_COMM_WORLD_SIZE") || above_one("PMI_SIZE") ||
         (std::getenv("PMIX_RANK") != nullptr && above_one("SLURM_STEP_NUM_TASKS"));
}

}  // namespace

#ifdef JACKPOT_HAS_MPI

Messenger::Messenger() : started_(launched_among_several()) {
  if (!started_) return;
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED)
    throw std::runtime_error("this MPI library does not support threads");
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
}

Messenger::~Messenger() {
  if (started_) MPI_Finalize();
}

void Messenger::send(int rank, int kind, const std::string& bytes) {
  bytes_ += bytes.size();
  MPI_Send(bytes.data(), static_cast<int>(bytes.size()), MPI_BYTE, rank, kind, MPI_COMM_WORLD);
}

std::optional<Messenger::Message> Messenger::poll() {
  int arrived = 0;
  MPI_Status status;
  // A probe may only take in what has arrived, and leave it for the next to find.
  for (int probe = 0; started_ && probe < 2 && arrived == 0; ++probe) {
    MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
  }
  if (arrived == 0) return std::nullopt;
  int size = 0;
  MPI_Get_count(&status, MPI_BYTE, &size);
  Message message{status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')};
  MPI_Recv(message.bytes.data(), size, MPI_BYTE, message.sender, message.kind, MPI_COMM_WORLD,
           MPI_STATUS_IGNORE);
  bytes_ += size;
  return message;
}

void Messenger::abort(int status) const {
  if (started_) MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

#else

Messenger::Messenger() : started_(launched_among_several()) {
  if (started_)
    throw InputError("this jackpot was built without MPI; rebuild it with MPI, or use --shard");
}

Messenger::~Messenger() = default;

void Messenger::send(int /*rank*/, int /*kind*/, const std::string& /*bytes*/) {
  throw std::logic_error("there is no other rank");
}

std::optional<Messenger::Message> Messenger::poll() { return std::nullopt; }

void Messenger::abort(int status) const { std::_Exit(status); }

#endif

}  // namespace jackpot
