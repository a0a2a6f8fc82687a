#include <algorithm>
#include <utility>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/line.hpp"
#include "samplers/methods/parts/pair_formula.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// The units, laid end to end in frame order, that hold the points u, u + 1, ..., u + n - 1.
///
/// Wrapped round a circle of length 1, each unit is an arc, and is taken when u falls in it.
class Systematic final : public Sampler {
 public:
  explicit Systematic(const Selection& selection)
      : n_(selection.n),
        population_(static_cast<Index>(selection.pi.size())),
        cells_(population_ / n_ + 1),
        points_(lay_end_to_end(selection)) {
    guide_.reserve(std::size_t{n_} * cells_);
    Index k = 0;
    for (Index i = 0; i < n_; ++i) {
      for (Index cell = 0; cell < cells_; ++cell) {
        while (points_[k + 1] <= whole_point(i) + whole_point(cell) / cells_) ++k;
        guide_.push_back(k);
      }
    }
  }

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    select(stream(), out);
    return n_;
  }

  /// pi_kl is the overlap of two arcs.
  std::unique_ptr<JointProbabilities> joint() const override {
    const auto overlap = [this](Index k, Index l) {
      // Measured from the start of k's arc, l's runs to the end of the circle, then wraps round.
      const std::uint64_t start = fractional_part(points_[l] - points_[k]);
      const std::uint64_t end = start + length(l);
      const std::uint64_t span = std::min(end, length(k)) - std::min(start, length(k));
      return static_cast<double>(end < start ? span + length(k) : span) * 0x1p-64;
    };
    return joint_from_formula(overlap, std::nullopt);
  }

  /// Whether some arc ends before another starts and starts after that one ends. Two turns of the
  /// circle are swept backwards, with the earliest end among the arcs that start later.
  bool excludes_pairs() const override {
    std::vector<std::pair<LinePoint, LinePoint>> arcs;
    for (Index k = 0; k < population_; ++k) {
      const LinePoint start = fractional_part(points_[k]);
      arcs.emplace_back(start, start + length(k));
      arcs.emplace_back(start + whole_point(1), start + length(k) + whole_point(1));
    }
    std::sort(arcs.begin(), arcs.end());
    std::vector<LinePoint> earliest_end(arcs.size() + 1, whole_point(4));
    for (std::size_t i = arcs.size(); i-- > 0;) {
      const auto [start, end] = arcs[i];
      earliest_end[i] = std::min(earliest_end[i + 1], end);
      const auto later = std::lower_bound(arcs.begin(), arcs.end(), std::pair{end, LinePoint{0}});
      if (earliest_end[later - arcs.begin()] <= start + whole_point(1)) return true;
    }
    return false;
  }

  double support_size() const override { return population_; }

  /// The sample changes where an arc starts.
  void enumerate(const LawVisitor& visit) const override {
    std::vector<LinePoint> starts{whole_point(1)};
    for (const LinePoint point : points_) starts.push_back(fractional_part(point));
    std::sort(starts.begin(), starts.end());
    std::vector<Index> sample(n_);
    for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
      if (starts[i] == starts[i + 1]) continue;
      select(fractional_part(starts[i]), sample.data());
      visit(sample, as_probability(starts[i + 1] - starts[i]));
    }
  }

  std::size_t bytes() const override { return bytes_in(points_, guide_); }

 private:
  std::uint64_t length(Index k) const { return fractional_part(points_[k + 1] - points_[k]); }

  void select(std::uint64_t u, Index* out) const {
    auto cell = static_cast<std::size_t>(static_cast<LinePoint>(u) * cells_ >> 64);
    for (Index i = 0; i < n_; ++i, cell += cells_) {
      const LinePoint point = whole_point(i) + u;
      Index k = guide_[cell];
      // One step is common enough to take without a branch.
      k += points_[k + 1] <= point;
      while (points_[k + 1] <= point) ++k;
      out[i] = k;
    }
  }

  Index n_;
  Index population_;
  /// The guide cuts each length of 1 into this many cells, and names the unit at each one's start.
  Index cells_;
  std::vector<LinePoint> points_;
  std::vector<Index> guide_;
};

}  // namespace

SamplerMethod random_systematic_method();

SamplerMethod systematic_method() {
  static const SamplerMethod shuffled = random_systematic_method();
  return {.name = "systematic",
          .summary = "Systematic sampling along the cumulated pi, in frame order",
          .source = "Madow (1949)",
          .exact_joint = true,
          .known_law = true,
          .make = make_sampler<Systematic>,
          .in_random_order = &shuffled,
          .is_systematic = true};
}

}  // namespace jackpot
