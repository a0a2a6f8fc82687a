#include "samplers/methods/parts/bernoulli_trials.hpp"

#include "samplers/methods/parts/skip.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {

BernoulliTrials::BernoulliTrials(std::span<const double> probabilities) {
  constexpr double kLikely = 0.1;
  trials_.reserve(probabilities.size());
  for (const Index k : units_in_order(probabilities, Direction::kDescending)) {
    trials_.push_back({probabilities[k], k});
    likely_ += probabilities[k] >= kLikely;
  }
  for (Index end = likely_; end < trials_.size();) {
    const double bound = trials_[end].probability;
    // Starting a run costs about as much as one rejected candidate.
    for (double rejected = 0; end < trials_.size() && rejected < 1; ++end) {
      rejected += bound - trials_[end].probability;
    }
    runs_.push_back({end, bound, skip_scale(bound)});
  }
}

Index BernoulliTrials::draw(Stream& stream, Index* out) const {
  Index size = 0;
  const auto attempt = [&](const Trial& trial, double bound) {
    out[size] = trial.unit;
    size += stream.uniform() * bound < trial.probability;
  };
  Index at = 0;
  for (; at < likely_; ++at) attempt(trials_[at], 1);
  for (const Run& run : runs_) {
    for (;; ++at) {
      at += skip_failures(stream, run.scale, run.end - at);
      if (at == run.end) break;
      attempt(trials_[at], run.bound);
    }
  }
  return size;
}

std::size_t BernoulliTrials::bytes() const { return bytes_in(trials_, runs_); }

}  // namespace jackpot
