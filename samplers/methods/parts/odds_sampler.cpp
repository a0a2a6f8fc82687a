#include "samplers/methods/parts/odds_sampler.hpp"

#include <cmath>
#include <utility>

#include "core/base/extended.hpp"
#include "samplers/methods/parts/count_law.hpp"
#include "samplers/methods/parts/odds_joint.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

class OddsSampler final : public Sampler {
 public:
  OddsSampler(std::vector<double> odds, Index n, OddsLaw law)
      : odds_(std::move(odds)), n_(n), law_(law), tree_(odds_, n, law) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    tree_.draw(stream, scratch, out);
    return n_;
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    return std::make_unique<OddsJoint>(odds_, n_, law_);
  }

  bool excludes_pairs() const override { return n_ == 1; }

  double support_size() const override { return count_subsets(odds_.size(), n_); }

  void enumerate(const LawVisitor& visit) const override {
    const bool sampford = law_ == OddsLaw::kSampford;
    const CountLaw counts = CountLaw::of(odds_, sampford);
    // Logarithms, because the product of many odds can overflow.
    Extended log_scale = -std::log((sampford ? counts.weighted : counts.mass)[n_ - counts.first]);
    std::vector<Extended> log_odds;
    for (const double w : odds_) {
      log_scale -= std::log1p(w);
      log_odds.emplace_back(std::log(w));
    }
    const auto probability = [&](std::span<const Index> sample) {
      Extended log_p = log_scale;
      double sum_of_q = 0;
      for (const Index k : sample) {
        log_p += log_odds[k];
        sum_of_q += 1 / (1 + odds_[k]);
      }
      return std::exp(static_cast<double>(log_p)) * (sampford ? sum_of_q : 1);
    };
    enumerate_subsets(static_cast<Index>(odds_.size()), n_, probability, visit);
  }

  std::size_t bytes() const override { return bytes_in(odds_) + tree_.bytes(); }

 private:
  std::vector<double> odds_;
  Index n_;
  OddsLaw law_;
  OddsTree tree_;
};

}  // namespace

std::unique_ptr<Sampler> make_odds_sampler(std::vector<double> odds, Index n, OddsLaw law) {
  return std::make_unique<OddsSampler>(std::move(odds), n, law);
}

}  // namespace jackpot
