#pragma once

#include <filesystem>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "studies/scripts/exchange/reply.hpp"
#include "studies/scripts/exchange/request.hpp"

namespace jackpot {

/// A file of a user's functions, and the interpreters that serve it: as many as are busy at once.
class Script {
 public:
  /// Loads the file in a first interpreter, which `command` starts. `advice` follows
  /// the error if that cannot start. For `patience`, see InterpreterProcess.
  Script(std::filesystem::path file, std::vector<std::string> command, std::string advice,
         double patience);
  ~Script();

  const std::filesystem::path& file() const { return file_; }
  const std::string& checksum() const { return checksum_; }
  const std::vector<std::string>& functions() const { return functions_; }

  int protocol() const { return protocol_; }
  /// Whether its workers hold the data frame of the calling package.
  bool holds_frame() const { return holds_frame_; }

  /// Whether a function takes a second argument.
  bool takes_frame(const std::string& function) const;

  /// Starts the rest of the crew's interpreters in the background.
  void start_all();

  /// Both are thread-safe, wait for a place in the crew, and throw ProcessLost.
  Reply exchange(const Signature& signature, std::span<const FunctionCall> calls);
  Reply exchange(std::string_view lone_request);

 private:
  struct Worker {
    std::unique_ptr<InterpreterProcess> process;
    RequestEncoder encoder{1};
    bool is_busy = false;
    std::thread::id last_user = {};
  };
  class Lease;

  /// Starts an interpreter, and returns its greeting.
  Reply start(Worker& worker) const;

  std::filesystem::path file_;
  std::string checksum_;
  std::vector<std::string> command_;
  std::string advice_;
  double patience_;
  std::mutex mutex_;
  std::list<Worker> workers_;
  std::vector<std::string> functions_;
  /// By function; it may be empty.
  std::vector<double> takes_frame_;
  int protocol_ = 1;
  bool holds_frame_ = false;
};

}  // namespace jackpot
