#include <algorithm>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/line.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// Systematic sampling of the frame in a random order. The order costs O(N) a draw.
class RandomSystematic final : public Sampler {
 public:
  explicit RandomSystematic(const Selection& selection)
      : n_(selection.n), segments_(selection.pi.size()) {
    const std::vector<LinePoint> points = lay_end_to_end(selection);
    for (Index k = 0; k < segments_.size(); ++k) {
      segments_[k] = {fractional_part(points[k + 1] - points[k]), k};
    }
  }

  /// The lengths add up to exactly n, so the position wraps round exactly n times.
  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<Segment> rest = scratch.take<Segment>(segments_.size());
    std::ranges::copy(segments_, rest.begin());
    std::uint64_t position = stream();
    auto left = static_cast<Index>(rest.size());
    for (Index size = 0; size < n_;) {
      Segment& next = rest[stream.below(left)];
      position += next.length;
      out[size] = next.unit;
      size += position < next.length;
      next = rest[--left];
    }
    return n_;
  }

  std::size_t bytes() const override { return bytes_in(segments_); }

 private:
  struct Segment {
    std::uint64_t length;
    Index unit;
  };

  Index n_;
  std::vector<Segment> segments_;
};

}  // namespace

SamplerMethod random_systematic_method() {
  return {.name = "random-systematic",
          .summary = "Systematic sampling after a random permutation of the frame",
          .source = "Madow (1949)",
          .make = make_sampler<RandomSystematic>};
}

}  // namespace jackpot
