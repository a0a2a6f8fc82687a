#pragma once

#include <string>

namespace jackpot {

/// Identifies the program that drew a run's replicates: its version, and a checksum of the first
/// samples that it draws for the study. Runs with one fingerprint give the same bytes.
struct ProgramFingerprint {
  std::string fingerprint;
  /// Version 0.1's name for `fingerprint`. A copy must refer to its own, hence the members below.
  std::string& origin = fingerprint;

  ProgramFingerprint() = default;
  ProgramFingerprint(const ProgramFingerprint& other) : fingerprint(other.fingerprint) {}
  ProgramFingerprint& operator=(const ProgramFingerprint& other) {
    if (this != &other) fingerprint = other.fingerprint;
    return *this;
  }
};

}  // namespace jackpot
