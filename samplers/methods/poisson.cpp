#include <cmath>
#include <optional>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/parts/bernoulli_trials.hpp"
#include "samplers/methods/parts/pair_formula.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// Each unit is taken or left independently of the others.
class Poisson final : public Sampler {
 public:
  explicit Poisson(const Selection& selection) : pi_(selection.pi.begin(), selection.pi.end()) {
    if (!selection.once) trials_.emplace(selection.pi);
  }

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    if (trials_) return trials_->draw(stream, out);
    Stream own = stream;
    Index size = 0;
    for (Index k = 0; k < pi_.size(); ++k) {
      out[size] = k;
      size += own.uniform() < pi_[k] ? 1 : 0;
    }
    stream = own;
    return size;
  }

  std::unique_ptr<JointProbabilities> joint() const override {
    return joint_from_formula([this](Index k, Index l) { return pi_[k] * pi_[l]; }, 0.0);
  }

  double support_size() const override { return std::exp2(static_cast<double>(pi_.size())); }

  void enumerate(const LawVisitor& visit) const override {
    std::vector<Index> sample;
    decide_from(0, 1, sample, visit);
  }

  std::size_t bytes() const override { return bytes_in(pi_) + (trials_ ? trials_->bytes() : 0); }

 private:
  void decide_from(Index k, double probability, std::vector<Index>& sample,
                   const LawVisitor& visit) const {
    if (probability == 0) return;
    if (k == pi_.size()) return visit(sample, probability);
    decide_from(k + 1, probability * (1 - pi_[k]), sample, visit);
    sample.push_back(k);
    decide_from(k + 1, probability * pi_[k], sample, visit);
    sample.pop_back();
  }

  std::vector<double> pi_;
  /// Absent for a single sample, since sorting the units costs more than trying each.
  std::optional<BernoulliTrials> trials_;
};

}  // namespace

SamplerMethod poisson_method() {
  return {.name = "poisson",
          .summary = "An independent trial for each unit; n is the expected size",
          .source = "Hájek (1964)",
          .fixed_size = false,
          .exact_joint = true,
          .known_law = true,
          .make = make_sampler<Poisson>,
          .is_independent = true};
}

}  // namespace jackpot
