#include "core/design/sampler.hpp"

namespace jackpot {

void Sampler::draw_lanes(LaneStreams streams, Index n, Scratch& scratch, Index* out) const {
  const Scratch::Scope scope(scratch);
  const std::span<Index> sample = scratch.take<Index>(n);
  for (std::size_t lane = 0; lane < streams.lanes; ++lane) {
    const Scratch::Scope lane_scope(scratch);
    Stream stream = streams.get(lane);
    draw(stream, scratch, sample.data());
    streams.put(lane, stream);
    for (Index i = 0; i < n; ++i) out[i * streams.lanes + lane] = sample[i];
  }
}

}  // namespace jackpot
