#include "core/base/scratch.hpp"

#include <cstring>
#include <new>

#ifdef JACKPOT_POISONS_SCRATCH
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#define ASAN_UNPOISON_MEMORY_REGION(start, bytes) ((void)(start), (void)(bytes))
#endif

namespace jackpot {

std::size_t Scratch::bytes_held() const {
  std::size_t total = zeros_.size() * sizeof(Index);
  for (const Chunk& chunk : chunks_) total += chunk.size;
  return total;
}

void Scratch::advance(std::size_t bytes) {
  constexpr std::size_t kLeastChunk = std::size_t{1} << 20;
  used_ = 0;
  if (chunk_ < chunks_.size()) ++chunk_;
  while (chunk_ < chunks_.size() && chunks_[chunk_].size < bytes) ++chunk_;
  if (chunk_ < chunks_.size()) return;
  // Twice the request, so that samples of slowly growing size do not each add a chunk.
  const std::size_t size = std::max(kLeastChunk, 2 * bytes);
  auto* start = static_cast<std::byte*>(::operator new (size, std::align_val_t{kAlignment}));
  chunks_.push_back({std::unique_ptr<std::byte, Free>(start), size});
  ASAN_POISON_MEMORY_REGION(start, size);
}

void Scratch::poison_since(std::size_t chunk, std::size_t used) const {
  for (; chunk <= chunk_ && chunk < chunks_.size(); ++chunk, used = 0) {
    const std::size_t end = chunk == chunk_ ? used_ : chunks_[chunk].size;
    if (end > used) ASAN_POISON_MEMORY_REGION(chunks_[chunk].bytes.get() + used, end - used);
  }
}

void Scratch::unpoison(void* start, std::size_t bytes) {
  ASAN_UNPOISON_MEMORY_REGION(start, bytes);
  std::memset(start, 0xFF, bytes);
}

}  // namespace jackpot
