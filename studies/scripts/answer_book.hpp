#pragma once

#include <atomic>
#include <fstream>
#include <list>
#include <mutex>
#include <unordered_map>
#include <unordered_set>

#include "studies/scripts/exchange/answer_file.hpp"

namespace jackpot {

/// The answers that users' functions have given, so that no call is made twice. Thread-safe.
///
/// Those given while a study is prepared stay in memory. Those of its run go to a file, and only
/// where they lie there is in memory.
class AnswerBook {
 public:
  enum class Source : std::uint8_t { kThisProcess, kOwnFolder, kOtherFolder };

  struct Found {
    SavedResult result;
    Source source;
    /// For messages. Empty for kThisProcess.
    std::filesystem::path folder;
  };
  /// Takes whole records.
  using Sink = std::function<void(const std::string&)>;

  /// Offers the answers in a run's folder. Returns whether it has any.
  bool read_folder(const std::filesystem::path& folder, Source source);
  /// From here on new answers go to the folder's file, as do those that have been given so far.
  void write_to(const std::filesystem::path& folder);
  /// For a rank that writes no file.
  void send_to(Sink sink);
  /// After a run: offers all that its folder now holds, as answers of this process.
  void read_own_again();
  /// Whether new answers go anywhere but memory.
  bool is_open() const { return is_open_; }

  /// False if it surely has no answer of that function and replicate. It spares the digest.
  bool may_have(std::uint64_t function, std::uint64_t replicate);
  std::optional<Found> find(const Digest& call);

  /// `for_preparing` keeps them in memory too. `are_saved` says that the file has them already.
  void add(std::vector<Answer> answers, bool for_preparing, bool are_saved = false);
  /// Saves the records that another rank has sent.
  void save(const std::string& records);

  /// Whether one of a function's answers from that source has been replayed and found the same.
  bool is_trusted(std::uint64_t function, Source source);
  void trust(std::uint64_t function, Source source);

  /// What other ranks need so as to repeat nothing: the answers in memory, the folders and the
  /// trust.
  std::string brief();
  void take_brief(const std::string& bytes);

  /// The replicates up to this one will be wanted again, however quick their calls are.
  std::uint64_t wanted_again = 0;

 private:
  struct Hash {
    std::size_t operator()(const Digest& digest) const { return digest.low; }
  };
  struct File {
    std::filesystem::path folder;
    Source source;
    std::ifstream input;
  };
  struct Place {
    File* file;
    std::uint64_t offset;
  };

  void note(const Answer& answer);
  void write(const std::string& records);

  std::mutex mutex_;
  std::unordered_map<Digest, Answer, Hash> in_memory_;
  std::size_t bytes_in_memory_ = 0;
  /// Records that wait for a sink.
  std::string unsaved_;
  std::list<File> files_;
  std::unordered_map<Digest, Place, Hash> in_files_;
  /// By function.
  std::unordered_map<std::uint64_t, std::uint64_t> last_replicates_;
  std::unordered_set<std::uint64_t> trusted_;
  std::filesystem::path own_folder_;
  /// Where the next record goes, if this process writes the file.
  Place written_ = {};
  Sink sink_;
  std::atomic<bool> is_open_ = false;
};

AnswerBook& answer_book();

}  // namespace jackpot
