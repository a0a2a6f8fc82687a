#include <algorithm>
#include <array>
#include <map>

#include "core/base/brewer_draw.hpp"
#include "core/base/kernels/kernels.hpp"
#include "core/design/sampler.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/marks.hpp"
#include "samplers/methods/parts/subsets.hpp"

namespace jackpot {
namespace {

/// The law of Brewer's method (see BrewerStep), which BrewerUniform and BrewerSkewed both draw.
class BrewerLaw : public Sampler {
 public:
  explicit BrewerLaw(const Selection& selection)
      : pi_(selection.pi.begin(), selection.pi.end()), n_(selection.n) {}

  /// The enumeration passes through every smaller sample.
  double support_size() const override {
    return count_subsets(pi_.size(), std::min<Index>(n_, pi_.size() / 2));
  }

  void enumerate(const LawVisitor& visit) const override {
    std::map<std::vector<Index>, double> law = {{{}, 1.0}};
    for (Index draw = 0; draw < n_; ++draw) {
      std::map<std::vector<Index>, double> next;
      for (const auto& [sample, probability] : law) extend(sample, probability, next);
      law = std::move(next);
    }
    for (const auto& [sample, probability] : law) visit(sample, probability);
  }

  std::size_t bytes() const override { return pi_.size() * sizeof(double); }

 protected:
  std::vector<double> pi_;
  Index n_;

 private:
  /// Adds to `law` each sample that one more draw makes of `sample`.
  void extend(const std::vector<Index>& sample, double probability,
              std::map<std::vector<Index>, double>& law) const {
    BrewerStep step{static_cast<double>(n_)};
    std::vector<double> weights = pi_;
    for (const Index k : sample) {
      step.take(pi_[k]);
      weights[k] = 0;
    }
    double total = 0;
    for (double& weight : weights) total += weight *= step.boost(weight);
    for (Index k = 0; k < pi_.size(); ++k) {
      if (weights[k] == 0) continue;
      std::vector<Index> larger = sample;
      larger.insert(std::ranges::lower_bound(larger, k), k);
      law[larger] += probability * weights[k] / total;
    }
  }
};

/// For similar probabilities and a large sampling fraction: all lanes draw at once.
class BrewerUniform final : public BrewerLaw {
 public:
  using BrewerLaw::BrewerLaw;

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    const std::span<double> undrawn = scratch.take<double>(pi_.size());
    std::ranges::copy(pi_, undrawn.begin());
    brewer_by_uniform_proposal(stream, n_, undrawn);
    for (Index k = 0; k < undrawn.size(); ++k) {
      if (undrawn[k] == 0) *out++ = k;
    }
    return n_;
  }

  void draw_lanes(LaneStreams streams, Index /*n*/, Scratch& scratch, Index* out) const override {
    const Scratch::Scope scope(scratch);
    const std::size_t lanes = streams.lanes;
    const std::span<double> undrawn = scratch.take<double>(pi_.size() * lanes);
    const std::span<double> n = scratch.take<double>(lanes);
    kernels::fill_rows(pi_.data(), {pi_.size(), lanes}, undrawn.data());
    std::ranges::fill(n, n_);
    kernels::brewer_samples(streams, n.data(), pi_.size(), undrawn.data());
    const auto bits = scratch.take<std::uint64_t>((pi_.size() / 64 + 1) * kernels::kLaneGroup);
    kernels::list_zeros(undrawn.data(), {pi_.size(), lanes}, bits.data(), out);
  }
};

/// For any frame, in O(n). Light units, with pi up to 1/2, are proposed in proportion to pi, since
/// their BrewerStep::boost is below 2. Heavy ones, fewer than 2n, lie in bands within which 1 - pi
/// varies at most twofold, and are proposed uniformly from those of a band that are still undrawn.
class BrewerSkewed final : public BrewerLaw {
 public:
  explicit BrewerSkewed(const Selection& selection) : BrewerLaw(selection) {
    std::vector<double> light = pi_;
    for (Index k = 0; k < pi_.size(); ++k) {
      if (pi_[k] > 0.5) {
        heavy_.push_back(k);
        light[k] = 0;
      }
      light_mass_ += light[k];
      light_top_ = std::max(light_top_, light[k]);
    }
    if (light_mass_ > 0) light_ = tables_.add(light);
    std::ranges::stable_sort(heavy_, [&](Index a, Index b) { return pi_[a] > pi_[b]; });
    for (Index i = 0; i < heavy_.size(); ++i) {
      const double pi = pi_[heavy_[i]];
      if (bands_.empty() || 1 - pi > 2 * (1 - bands_.back().top))
        bands_.push_back({.first = i, .top = pi});
      ++bands_.back().undrawn;
    }
  }

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    Marks taken(scratch, pi_.size());
    const std::span<Index> heavy = scratch.take<Index>(heavy_.size());
    std::span<Band> bands = scratch.take<Band>(bands_.size());
    std::ranges::copy(heavy_, heavy.begin());
    std::ranges::copy(bands_, bands.begin());
    Stream random = stream;
    BrewerStep step{static_cast<double>(n_)};
    Index drawn = 0;
    std::array<Proposal, kProposalsPerBound> lights{};
    std::size_t waiting = 0;
    while (drawn < n_) {
      // Boosts only fall, so these bounds stay valid over several draws.
      while (!bands.empty() && bands.front().undrawn == 0) bands = bands.subspan(1);
      const double light_bound = light_mass_ * step.boost(light_top_);
      double bound = light_bound;
      for (Band& band : bands) {
        band.start = bound;
        band.proposed = band.undrawn;
        bound += band.proposed * band.top * step.boost(band.top);
      }

      for (std::size_t i = 0; i < kProposalsPerBound && drawn < n_; ++i) {
        const double u = random.uniform() * bound;
        if (u < light_bound || bands.empty()) {
          if (waiting == 0) {
            waiting = std::min<std::size_t>(lights.size(), n_ - drawn);
            propose_light(random, std::span(lights).first(waiting));
          }
          const auto [k, pi] = lights[--waiting];
          if (u * step.denominator(pi) >= light_mass_ * step.numerator(pi) || taken.holds(k))
            continue;
          taken.add(k);
          out[drawn++] = k;
          step.take(pi);
        } else {
          Band& band =
              bands[std::ranges::count_if(bands, [u](const Band& b) { return b.start <= u; }) - 1];
          const Index place = random.split(band.proposed).index;
          if (place >= band.undrawn) continue;
          const Index k = heavy[band.first + place];
          if ((u - band.start) * step.denominator(pi_[k]) >=
              band.proposed * pi_[k] * step.numerator(pi_[k])) {
            continue;
          }
          heavy[band.first + place] = heavy[band.first + --band.undrawn];
          step.take(pi_[out[drawn++] = k]);
        }
      }
    }
    for (Index i = 0; i < n_; ++i) taken.forget(out[i]);
    stream = random;
    return n_;
  }

  std::size_t bytes() const override { return BrewerLaw::bytes() + tables_.bytes(); }

 private:
  static constexpr std::size_t kProposalsPerBound = 32;

  struct Proposal {
    Index unit;
    double pi;
  };

  /// Several at once, so that their cache misses in a large frame overlap.
  void propose_light(Stream& random, std::span<Proposal> proposals) const {
    for (Proposal& proposal : proposals) proposal.unit = tables_.pick(light_, random());
    for (Proposal& proposal : proposals) proposal.pi = pi_[proposal.unit];
  }

  struct Band {
    Index first = 0;
    Index undrawn = 0;
    double top = 0;
    /// Under the current bounds: where its share of the proposals starts, and among how many units.
    double start = 0;
    Index proposed = 0;
  };

  AliasTables tables_;
  AliasTables::Table light_{};
  double light_mass_ = 0;
  double light_top_ = 0;
  std::vector<Index> heavy_;
  std::vector<Band> bands_;
};

std::unique_ptr<Sampler> make_brewer(const Selection& selection) {
  const double units = selection.pi.size();
  const double top = *std::ranges::max_element(selection.pi);
  double odds = 0;
  for (const double pi : selection.pi) odds += pi / (1 - pi);
  const double proposals_per_draw = units * top / (1 - top) / odds;
  if (proposals_per_draw <= 4 && units <= 12.0 * selection.n && units <= 4096) {
    return std::make_unique<BrewerUniform>(selection);
  }
  return std::make_unique<BrewerSkewed>(selection);
}

}  // namespace

SamplerMethod brewer_method() {
  return {.name = "brewer",
          .summary = "Brewer's draw-by-draw method",
          .source = "Brewer (1975), as used in Escobar and Berger (2013, Statistica Sinica)",
          .known_law = true,
          .make = make_brewer};
}

}  // namespace jackpot
