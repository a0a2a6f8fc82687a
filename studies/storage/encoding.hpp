#pragma once

// The binary form of tallies, in checkpoints and between ranks. Every number is 8 bytes, little
// end first: a whole number, or the bits of a double.

#include <cstdint>
#include <string>
#include <string_view>

#include "core/measures/layout.hpp"
#include "studies/engine/block_tallies.hpp"
#include "studies/study/blocking.hpp"

namespace jackpot {

class Encoder {
 public:
  void operator()(std::uint64_t number);
  void operator()(double number);
  void text(std::string_view text);
  void block_tallies(const BlockTallies& tallies, const MeasureLayout& layout);
  /// Version 0.1's name for block_tallies().
  void forest(const BlockTallies& tallies, const MeasureLayout& layout) {
    block_tallies(tallies, layout);
  }

  const std::string& bytes() const { return bytes_; }

 private:
  std::string bytes_;
};

/// Throws an InputError, with the cause alone, where the bytes run out or make no sense.
class Decoder {
 public:
  explicit Decoder(std::string_view bytes) : bytes_(bytes) {}
  /// For the tallies of checkpoint format 1, which it completes as far as they allow.
  static Decoder of_format_one(std::string_view bytes);

  void operator()(std::uint64_t& number) { number = whole(); }
  void operator()(double& number) { number = real(); }
  std::uint64_t whole();
  double real();
  std::string text();
  /// `block` is the scenario's replicates in a block.
  BlockTallies block_tallies(const MeasureLayout& layout, std::uint64_t block);
  BlockTallies block_tallies(const MeasureLayout& layout, Blocking blocking);
  /// Version 0.1's name for block_tallies().
  BlockTallies forest(const MeasureLayout& layout, std::uint64_t block) {
    return block_tallies(layout, block);
  }

  bool at_end() const { return bytes_.empty(); }

 private:
  std::string_view take(std::uint64_t count);
  Tally tally(const MeasureLayout& layout);

  std::string_view bytes_;
  bool format_one_ = false;
};

}  // namespace jackpot
