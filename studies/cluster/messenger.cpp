#include "studies/cluster/messenger.hpp"

#ifdef JACKPOT_HAS_MPI
#include <mpi.h>
#endif

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdlib>
#include <list>
#include <stdexcept>
#include <thread>

#include "core/base/system/machine.hpp"
#include "core/base/system/program.hpp"
#include "studies/cluster/launch.hpp"
#include "studies/engine/signals.hpp"

namespace jackpot {
namespace {

int sharing_ranks = 1;

void sleep_between_polls(bool under_way) {
  std::this_thread::sleep_for(std::chrono::microseconds(under_way ? 1000 : 4000));
}

}  // namespace

int Messenger::ranks_sharing_processors() { return sharing_ranks; }

#ifdef JACKPOT_HAS_MPI

/// The messages under way. A list keeps each buffer where MPI was told to find it.
struct Messenger::Traffic {
  struct Transfer {
    Message message;
    MPI_Request request = MPI_REQUEST_NULL;

    bool is_over() {
      int over = 0;
      MPI_Test(&request, &over, MPI_STATUS_IGNORE);
      return over != 0;
    }
  };

  std::list<Transfer> outgoing;
  std::list<Transfer> incoming;

  void forget_sent() {
    outgoing.remove_if([](Transfer& transfer) { return transfer.is_over(); });
  }

  /// Starts to receive whatever has been sent here.
  void accept() {
    // A probe may only take in what has arrived, and leave it for the next to find.
    for (int misses = 0; misses < 2;) {
      int arrived = 0;
      MPI_Status status;
      MPI_Iprobe(MPI_ANY_SOURCE, MPI_ANY_TAG, MPI_COMM_WORLD, &arrived, &status);
      if (arrived == 0) {
        ++misses;
        continue;
      }
      int size = 0;
      MPI_Get_count(&status, MPI_BYTE, &size);
      incoming.push_back({{status.MPI_SOURCE, status.MPI_TAG, std::string(size, '\0')}});
      MPI_Irecv(incoming.back().message.bytes.data(), size, MPI_BYTE, status.MPI_SOURCE,
                status.MPI_TAG, MPI_COMM_WORLD, &incoming.back().request);
    }
  }
};

namespace {

int count_sharing_ranks() {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  int neighbours = 0;
  MPI_Comm_size(node, &neighbours);
  const os::ProcessorSet own = os::usable_processors();
  std::vector<os::ProcessorSet> all(neighbours);
  MPI_Allgather(&own, sizeof own, MPI_BYTE, all.data(), sizeof own, MPI_BYTE, node);
  MPI_Comm_free(&node);
  return static_cast<int>(
      std::ranges::count_if(all, [&](const auto& other) { return (other & own).any(); }));
}

}  // namespace

bool Messenger::is_built_with_mpi() { return true; }

std::string Messenger::library_name() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text = {};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  const std::string description = text.data();
  return description.substr(0, description.find_first_of(",\n"));
}

Messenger::Messenger() {
  if (!is_launched_for_mpi()) return;
  // A rank that a signal killed while MPI starts would fail the job, where it should stop it.
  hold_stop_signals();
  int provided = 0;
  MPI_Init_thread(nullptr, nullptr, MPI_THREAD_SERIALIZED, &provided);
  if (provided < MPI_THREAD_SERIALIZED)
    throw std::runtime_error("this MPI library does not support threads");
  traffic_ = std::make_unique<Traffic>();
  MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks_);
  sharing_ranks = count_sharing_ranks();
}

Messenger::~Messenger() {
  if (!traffic_) return;
  for (Traffic::Transfer& transfer : traffic_->outgoing)
    MPI_Wait(&transfer.request, MPI_STATUS_IGNORE);
  MPI_Finalize();
}

std::vector<std::uint64_t> Messenger::gather(std::uint64_t value) const {
  if (!traffic_) return {value};
  std::vector<std::uint64_t> values(rank_ == 0 ? ranks_ : 0);
  MPI_Gather(&value, 1, MPI_UINT64_T, values.data(), 1, MPI_UINT64_T, 0, MPI_COMM_WORLD);
  return values;
}

void Messenger::send(int rank, int kind, std::string bytes) {
  if (has_given_up(rank)) return;
  bytes_ += bytes.size();
  traffic_->outgoing.push_back({{rank_, kind, std::move(bytes)}});
  auto& [message, request] = traffic_->outgoing.back();
  MPI_Isend(message.bytes.data(), static_cast<int>(message.bytes.size()), MPI_BYTE, rank, kind,
            MPI_COMM_WORLD, &request);
}

std::optional<Messenger::Message> Messenger::poll() {
  if (!traffic_) return std::nullopt;
  traffic_->accept();
  // A short message must not overtake a long one from the same rank.
  std::vector<int> held_up;
  for (auto it = traffic_->incoming.begin(); it != traffic_->incoming.end(); ++it) {
    if (has_given_up(it->message.sender) || std::ranges::count(held_up, it->message.sender) > 0)
      continue;
    if (!it->is_over()) {
      held_up.push_back(it->message.sender);
      continue;
    }
    Message message = std::move(it->message);
    traffic_->incoming.erase(it);
    bytes_ += message.bytes.size();
    return message;
  }
  return std::nullopt;
}

void Messenger::rest() {
  if (traffic_) traffic_->forget_sent();
  sleep_between_polls(traffic_ && !(traffic_->outgoing.empty() && traffic_->incoming.empty()));
}

void Messenger::abort(int status) const {
  if (!traffic_) std::_Exit(status);
  // Open MPI's launcher would wait many minutes for a host that it cannot reach.
  os::kill_launcher_later(
      {"mpirun", "mpiexec", "orterun", "prterun", "mpirun.openmpi", "mpiexec.openmpi"}, 15);
  MPI_Abort(MPI_COMM_WORLD, status);
  std::_Exit(status);
}

#else

struct Messenger::Traffic {};

bool Messenger::is_built_with_mpi() { return false; }

std::string Messenger::library_name() { return ""; }

Messenger::Messenger() = default;

Messenger::~Messenger() = default;

std::vector<std::uint64_t> Messenger::gather(std::uint64_t value) const { return {value}; }

void Messenger::send(int /*rank*/, int /*kind*/, std::string /*bytes*/) {
  throw std::logic_error("there is no other rank");
}

std::optional<Messenger::Message> Messenger::poll() { return std::nullopt; }

void Messenger::rest() { sleep_between_polls(false); }

void Messenger::abort(int status) const { std::_Exit(status); }

#endif

}  // namespace jackpot
