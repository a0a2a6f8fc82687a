#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "studies/scripts/exchange/protocol.hpp"

namespace jackpot {

/// A file of a user's functions, and the interpreters that serve it: one for each thread that asks.
class Script {
 public:
  /// Loads the file in the calling thread's interpreter, which `command` starts. `advice` follows
  /// the error if that cannot start. For `patience`, see InterpreterProcess.
  Script(std::filesystem::path file, std::vector<std::string> command, std::string advice,
         double patience);
  ~Script();

  const std::filesystem::path& file() const { return file_; }
  const std::string& checksum() const { return checksum_; }
  const std::vector<std::string>& functions() const { return functions_; }

  /// Thread-safe. Throws ProcessLost.
  Reply exchange(std::string_view request);

 private:
  std::unique_ptr<InterpreterProcess>& own_interpreter();
  /// Starts an interpreter, and returns the names of the script's functions.
  std::vector<std::string> start(std::unique_ptr<InterpreterProcess>& interpreter) const;

  std::filesystem::path file_;
  std::string checksum_;
  std::vector<std::string> command_;
  std::string advice_;
  double patience_;
  std::mutex mutex_;
  std::map<std::thread::id, std::unique_ptr<InterpreterProcess>> interpreters_;
  std::vector<std::string> functions_;
};

}  // namespace jackpot
