#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <span>
#include <vector>

#include "core/support/index.hpp"

namespace jackpot {

/// One thread's working memory. It grows during the first replicates and is then reused, so that
/// a replicate allocates nothing.
class Scratch {
 public:
  /// Gives back, when it ends, everything taken during its life.
  class Scope {
   public:
    explicit Scope(Scratch& scratch)
        : scratch_(scratch), chunk_(scratch.chunk_), used_(scratch.used_) {}
    ~Scope() {
      scratch_.chunk_ = chunk_;
      scratch_.used_ = used_;
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Scratch& scratch_;
    std::size_t chunk_;
    std::size_t used_;
  };

  /// Uninitialised room on a cache-line boundary, valid until the enclosing Scope ends.
  template <class T>
  std::span<T> take(std::size_t count) {
    const std::size_t bytes = (count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    if (chunk_ == chunks_.size() || used_ + bytes > chunks_[chunk_].size) advance(bytes);
    void* start = chunks_[chunk_].bytes.get() + used_;
    used_ += bytes;
    return {static_cast<T*>(start), count};
  }

  /// The same, with `value` in every place.
  template <class T>
  std::span<T> filled(std::size_t count, T value) {
    const std::span<T> values = take<T>(count);
    std::ranges::fill(values, value);
    return values;
  }

  /// `count` zeros that the caller must leave as zeros. Marking and unmarking n of N units costs
  /// O(n), where clearing would cost O(N). Every call returns the same array.
  std::span<Index> zeros(std::size_t count) {
    if (zeros_.size() < count) zeros_.resize(count);
    return {zeros_.data(), count};
  }

  /// Gives back everything taken.
  void reset() { chunk_ = used_ = 0; }

  std::size_t bytes_held() const;

 private:
  static constexpr std::size_t kAlignment = 64;

  struct Free {
    void operator()(std::byte* bytes) const { std::free(bytes); }
  };
  struct Chunk {
    std::unique_ptr<std::byte, Free> bytes;
    std::size_t size;
  };

  void advance(std::size_t bytes);

  std::vector<Chunk> chunks_;
  std::size_t chunk_ = 0;
  std::size_t used_ = 0;
  std::vector<Index> zeros_;
};

}  // namespace jackpot
