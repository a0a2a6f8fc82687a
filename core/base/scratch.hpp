#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <new>
#include <span>
#include <vector>

#include "core/base/index.hpp"

#if defined(__SANITIZE_ADDRESS__)
#define JACKPOT_POISONS_SCRATCH
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define JACKPOT_POISONS_SCRATCH
#endif
#endif

namespace jackpot {

/// One thread's working memory. It grows during the first replicates and is then reused, so that
/// a replicate allocates nothing.
///
/// Under AddressSanitizer, all but the arrays in use is poisoned, with a gap after each. An overrun
/// or a use after its Scope then stops the program, and what was never written reads as NaN.
class Scratch {
 public:
  /// Gives back, when it ends, everything taken during its life.
  class Scope {
   public:
    explicit Scope(Scratch& scratch)
        : scratch_(scratch), chunk_(scratch.chunk_), used_(scratch.used_) {}
    ~Scope() { scratch_.rewind(chunk_, used_); }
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
    const std::size_t bytes = (count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment + kGap;
    if (chunk_ == chunks_.size() || used_ + bytes > chunks_[chunk_].size) advance(bytes);
    void* start = chunks_[chunk_].bytes.get() + used_;
    used_ += bytes;
    if constexpr (kGap > 0) unpoison(start, count * sizeof(T));
    return {static_cast<T*>(start), count};
  }

  /// As take(), with `value` in every place.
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
  void reset() { rewind(0, 0); }

  std::size_t bytes_held() const;

 private:
  static constexpr std::size_t kAlignment = 64;
#ifdef JACKPOT_POISONS_SCRATCH
  static constexpr std::size_t kGap = kAlignment;
#else
  static constexpr std::size_t kGap = 0;
#endif

  struct Free {
    void operator()(std::byte* bytes) const {
      ::operator delete (bytes, std::align_val_t{kAlignment});
    }
  };
  struct Chunk {
    std::unique_ptr<std::byte, Free> bytes;
    std::size_t size;
  };

  void advance(std::size_t bytes);
  /// Gives back all that was taken since chunk_ and used_ had these values.
  void rewind(std::size_t chunk, std::size_t used) {
    if constexpr (kGap > 0) poison_since(chunk, used);
    chunk_ = chunk;
    used_ = used;
  }
  void poison_since(std::size_t chunk, std::size_t used) const;
  static void unpoison(void* start, std::size_t bytes);

  std::vector<Chunk> chunks_;
  std::size_t chunk_ = 0;
  std::size_t used_ = 0;
  std::vector<Index> zeros_;
};

}  // namespace jackpot
