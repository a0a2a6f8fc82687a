// The random streams, the accumulators, and the loads and divisions that set a replicate's floor.

#include <benchmark/benchmark.h>

#include <vector>

#include "core/base/kernels/kernels.hpp"
#include "core/measures/co_moments.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kTimedLanes = 16;
constexpr std::size_t kTimedRows = 64;
constexpr std::size_t kTimedItems = kTimedRows * kTimedLanes;

struct TimedArrays {
  TimedArrays() {
    for (std::size_t i = 0; i < kTimedItems; ++i) {
      x[i] = 1 + stream.uniform();
      y[i] = 1 + stream.uniform();
      indices[i] = stream.below(kTimedItems);
    }
    kernels::start_streams(1, 0, 0, streams());
  }

  LaneStreams streams() { return {states, kTimedLanes}; }

  alignas(64) double x[kTimedItems]{};
  alignas(64) double y[kTimedItems]{};
  alignas(64) double out[kTimedItems]{};
  alignas(64) std::uint64_t words[kTimedItems]{};
  alignas(64) std::uint64_t states[4 * kTimedLanes]{};
  alignas(64) Index indices[kTimedItems]{};
  Stream stream{1};
  CoMoments moments = {};
};

void register_primitive(const char* name, std::size_t items, void (*work)(TimedArrays&)) {
  benchmark::RegisterBenchmark(name, [=](benchmark::State& state) {
    TimedArrays arrays;
    for ([[maybe_unused]] auto iteration : state) {
      work(arrays);
      benchmark::ClobberMemory();
    }
    state.counters["per_item"] = {
        static_cast<double>(items),
        benchmark::Counter::kIsIterationInvariantRate | benchmark::Counter::kInvert};
  });
}

[[maybe_unused]] const bool kPrimitivesRegistered = [] {
  register_primitive("Stream/start", kTimedLanes,
                     [](TimedArrays& a) { kernels::start_streams(1, 0, 0, a.streams()); });
  register_primitive("Stream/word_alone", kTimedItems, [](TimedArrays& a) {
    Stream local = a.stream;
    for (std::uint64_t& word : a.words) word = local();
    a.stream = local;
  });
  register_primitive("Stream/word_in_lanes", kTimedItems,
                     [](TimedArrays& a) { kernels::next_words(a.streams(), kTimedRows, a.words); });
  register_primitive("Stream/integer_in_lanes", kTimedItems, [](TimedArrays& a) {
    kernels::rising_integers(a.streams(), 100, kTimedRows, a.indices);
  });
  register_primitive("Floor/indexed_load", kTimedItems,
                     [](TimedArrays& a) { kernels::gather(a.x, a.indices, kTimedItems, a.out); });
  register_primitive("Floor/division", kTimedItems, [](TimedArrays& a) {
    kernels::combine(kernels::Binary::kDivide, {a.x, kTimedLanes}, {a.y, kTimedLanes},
                     {kTimedRows, kTimedLanes}, a.out);
  });
  register_primitive("Accumulator/co_moments", kTimedItems,
                     [](TimedArrays& a) { a.moments = CoMoments::of(a.x, a.x, a.y); });
  register_primitive("Accumulator/intervals", kTimedItems, [](TimedArrays& a) {
    kernels::tally_intervals(a.x, a.x, a.x, a.y, 1.5, kTimedItems, a.out, a.moments.sums.data());
  });
  register_primitive("Accumulator/merge", 1, [](TimedArrays& a) {
    a.moments.merge({.weight = 1, .mean_x = a.x[0], .mean_y = a.y[0]});
  });
  return true;
}();

}  // namespace
}  // namespace jackpot
