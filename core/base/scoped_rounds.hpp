#pragma once

#include <iterator>
#include <optional>

#include "core/base/scratch.hpp"

namespace jackpot {

/// The numbers from 0 to count - 1, for a range-based loop. What a round takes from the scratch is
/// given back when it ends.
class ScopedRounds {
 public:
  class Round {
   public:
    Round(std::size_t count, Scratch& scratch)
        : count_(count), scratch_(scratch), scope_(scratch) {}

    std::size_t operator*() const { return number_; }
    bool operator!=(std::default_sentinel_t /*end*/) const { return number_ < count_; }
    void operator++() {
      ++number_;
      scope_.emplace(scratch_);
    }

   private:
    std::size_t number_ = 0;
    std::size_t count_;
    Scratch& scratch_;
    std::optional<Scratch::Scope> scope_;
  };

  ScopedRounds(std::size_t count, Scratch& scratch) : count_(count), scratch_(scratch) {}

  Round begin() const { return {count_, scratch_}; }
  static std::default_sentinel_t end() { return {}; }

 private:
  std::size_t count_;
  Scratch& scratch_;
};

}  // namespace jackpot
