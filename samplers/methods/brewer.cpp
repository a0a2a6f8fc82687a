#include <algorithm>
#include <map>

#include "core/design/brewer_draw.hpp"
#include "core/design/sampler.hpp"
#include "core/kernels/kernels.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/subsets.hpp"

namespace jackpot {
namespace {

/// What both ways of drawing share: the law. See BrewerStep.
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
    list_drawn(undrawn.data(), 1, out);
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
    for (std::size_t lane = 0; lane < lanes; ++lane) list_drawn(&undrawn[lane], lanes, out + lane);
  }

 private:
  void list_drawn(const double* undrawn, std::size_t stride, Index* out) const {
    const std::size_t end = n_ * stride;
    for (std::size_t k = 0, next = 0; next < end; ++k) {
      out[next] = k;
      next += std::bit_cast<std::uint64_t>(undrawn[k * stride]) == 0 ? stride : 0;
    }
  }
};

/// For any frame, in O(n). Light units are proposed in proportion to pi, since their boost is
/// below 2. Heavy ones, fewer than 2n, are proposed uniformly under the heaviest still undrawn.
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
    std::ranges::stable_sort(heavy_, [&](Index a, Index b) { return pi_[a] > pi_[b]; });
    if (light_mass_ > 0) light_ = tables_.add(light);
  }

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    constexpr int kProposalsPerBound = 16;
    Index* taken = scratch.zeros(pi_.size()).data();
    Stream random = stream;
    BrewerStep step{static_cast<double>(n_)};
    Index drawn = 0;
    for (std::size_t top = 0; drawn < n_;) {
      // Boosts only fall, so these bounds stay valid over several draws.
      while (top < heavy_.size() && taken[heavy_[top]] != 0) ++top;
      const Index heavy = heavy_.size() - top;
      const double top_pi = heavy > 0 ? pi_[heavy_[top]] : 0;
      const double light_bound = light_mass_ * step.boost(light_top_);
      const double bound = light_bound + heavy * top_pi * step.boost(top_pi);

      for (int i = 0; i < kProposalsPerBound && drawn < n_; ++i) {
        const double u = random.uniform() * bound;
        const bool is_light = u < light_bound;
        const Index k =
            is_light ? tables_.pick(light_, random()) : heavy_[top + random.below(heavy)];
        const double pi = pi_[k];
        const double height = is_light ? u : u - light_bound;
        const double scale = is_light ? light_mass_ : heavy * pi;
        if (height * step.denominator(pi) < scale * step.numerator(pi) && taken[k] == 0) {
          taken[k] = 1;
          step.take(pi);
          out[drawn++] = k;
        }
      }
    }
    for (Index i = 0; i < n_; ++i) taken[out[i]] = 0;
    stream = random;
    return n_;
  }

  std::size_t bytes() const override { return BrewerLaw::bytes() + tables_.bytes(); }

 private:
  AliasTables tables_;
  AliasTables::Table light_{};
  double light_mass_ = 0;
  double light_top_ = 0;
  std::vector<Index> heavy_;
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
