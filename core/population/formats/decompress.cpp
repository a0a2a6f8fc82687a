#include "core/population/formats/expansion.hpp"
#include "core/population/formats/formats.hpp"

#ifdef JACKPOT_HAS_COMPRESSED
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#ifdef JACKPOT_HAS_ZSTD
#include <zstd.h>
#endif

#include <algorithm>
#include <array>
#include <cstdint>
#include <utility>
#endif

namespace jackpot::formats {
namespace {

#ifdef JACKPOT_HAS_COMPRESSED

enum class Progress { kMore, kDone, kDamaged };

Progress progress_of(int code, int more, int done) {
  return code == done ? Progress::kDone : code == more ? Progress::kMore : Progress::kDamaged;
}

// The three libraries' streams have the same fields, and differ only in these calls.
bool start(z_stream& stream) { return inflateInit2(&stream, MAX_WBITS + 16) == Z_OK; }
bool start(bz_stream& stream) { return BZ2_bzDecompressInit(&stream, 0, 0) == BZ_OK; }
bool start(lzma_stream& stream) { return lzma_stream_decoder(&stream, UINT64_MAX, 0) == LZMA_OK; }
Progress step(z_stream& stream) {
  return progress_of(inflate(&stream, Z_NO_FLUSH), Z_OK, Z_STREAM_END);
}
Progress step(bz_stream& stream) {
  return progress_of(BZ2_bzDecompress(&stream), BZ_OK, BZ_STREAM_END);
}
Progress step(lzma_stream& stream) {
  const lzma_ret code = lzma_code(&stream, LZMA_RUN);
  if (code == LZMA_MEM_ERROR) throw std::bad_alloc();
  return progress_of(code, LZMA_OK, LZMA_STREAM_END);
}
void stop(z_stream& stream) { inflateEnd(&stream); }
void stop(bz_stream& stream) { BZ2_bzDecompressEnd(&stream); }
void stop(lzma_stream& stream) { lzma_end(&stream); }

#ifdef JACKPOT_HAS_ZSTD
/// Gives zstd the fields of the others.
struct ZstdStream {
  ZSTD_DStream* state;
  char* next_in;
  std::size_t avail_in;
  char* next_out;
  std::size_t avail_out;
};
bool start(ZstdStream& stream) { return (stream.state = ZSTD_createDStream()) != nullptr; }
Progress step(ZstdStream& stream) {
  ZSTD_inBuffer in = {stream.next_in, stream.avail_in, 0};
  ZSTD_outBuffer out = {stream.next_out, stream.avail_out, 0};
  const std::size_t left = ZSTD_decompressStream(stream.state, &out, &in);
  stream.avail_in -= in.pos;
  stream.avail_out -= out.pos;
  if (ZSTD_isError(left) != 0) return Progress::kDamaged;
  return left == 0 ? Progress::kDone : Progress::kMore;
}
void stop(ZstdStream& stream) { ZSTD_freeDStream(stream.state); }
#endif

/// Keeps what is expanded while it fits in `room`, and past that only counts it.
struct Expanded {
  const ExpansionLimit& limit;
  std::size_t room;
  std::size_t size = 0;
  std::string bytes = {};

  void append(std::string_view more) {
    limit.check(size += more.size());
    if (size <= room) bytes += more;
  }
};

/// Appends the member that starts at `at` to `out`, and moves `at` past it.
template <class State>
bool expand_member(std::string& bytes, std::size_t& at, Expanded& out) {
  struct Decoder {
    State stream{};
    ~Decoder() { stop(stream); }
  } decoder;
  State& stream = decoder.stream;
  if (!start(stream)) return false;
  std::array<char, 1 << 16> buffer;
  for (;;) {
    const std::size_t offered = std::min(buffer.size(), bytes.size() - at);
    stream.next_in = reinterpret_cast<decltype(stream.next_in)>(bytes.data() + at);
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<decltype(stream.next_out)>(buffer.data());
    stream.avail_out = buffer.size();
    const Progress progress = step(stream);
    at += offered - stream.avail_in;
    out.append({buffer.data(), buffer.size() - stream.avail_out});
    if (progress != Progress::kMore) return progress == Progress::kDone;
    if (offered == 0 && stream.avail_out == buffer.size()) return false;
  }
}

#endif

}  // namespace

std::string decompress(std::string bytes, const std::string& file) {
  return decompress(std::move(bytes), file, {});
}

std::string decompress(std::string bytes, const std::string& file,
                       [[maybe_unused]] const ReadOptions& options) {
  const bool gzip = bytes.starts_with("\x1F\x8B");
  const bool bzip2 =
      bytes.starts_with("BZh") && bytes.size() > 10 && bytes.substr(4, 6) == "1AY&SY";
  const bool xz = bytes.starts_with("\3757zXZ");
  const bool zstd = bytes.starts_with("\x28\xB5\x2F\xFD");
  if (!gzip && !bzip2 && !xz && !zstd) return bytes;
#ifdef JACKPOT_HAS_COMPRESSED
  auto expand = gzip    ? expand_member<z_stream>
                : bzip2 ? expand_member<bz_stream>
                        : expand_member<lzma_stream>;
#ifdef JACKPOT_HAS_ZSTD
  if (zstd) expand = expand_member<ZstdStream>;
#else
  if (zstd) refuse_unbuilt(file, "zstd", "libzstd-dev");
#endif
  const auto expand_all = [&](Expanded& out) {
    // Parallel compressors write several members, one after another, and zeros may pad them.
    for (std::size_t at = 0; (at = bytes.find_first_not_of('\0', at)) != std::string::npos;) {
      if (!expand(bytes, at, out)) {
        throw InputError("{}: the compressed file is damaged or cut short", file);
      }
    }
  };
  // A file that expands unusually far is measured before it is given the memory.
  const ExpansionLimit limit(bytes, file, options);
  Expanded out = {limit,
                  std::max<std::size_t>(1 << 24, 20 * options.size_on_disk.value_or(bytes.size()))};
  expand_all(out);
  if (out.size > out.room) {
    out.room = std::exchange(out.size, 0);
    out.bytes.clear();
    out.bytes.reserve(out.room);
    expand_all(out);
  }
  return std::move(out.bytes);
#else
  refuse_unbuilt(file, "compressed", "zlib1g-dev, libbz2-dev and liblzma-dev");
#endif
}

}  // namespace jackpot::formats
