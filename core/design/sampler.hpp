#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/base/scratch.hpp"
#include "core/base/stream.hpp"
#include "core/design/unit_variables.hpp"

namespace jackpot {

/// One selection problem: the units of a stratum, or of a cluster, in frame order.
///
/// Certain units and units of size zero are already set aside, so 0 < pi < 1 and 1 <= n < N. The
/// probabilities are proportional to size and add up to n. A method whose size is random gets n
/// rounded up; a method that declares `may_skip_capping` may get pi >= 1 and n >= N.
struct Selection {
  std::span<const double> pi;
  Index n;
  /// For a method that balances or spreads: the units' numbers in their stage, and the stage's
  /// variables, or null. Like `pi`, they last only while the sampler is made.
  std::span<const Index> units = {};
  const Balance* balance = nullptr;
  const Coordinates* coordinates = nullptr;
  /// For local-pivotal: whether only mutual nearest neighbours meet.
  bool mutual = false;
  /// Whether only one sample will be drawn, so that tables which speed up a draw do not pay.
  bool once = false;
};

/// Second-order inclusion probabilities of one selection problem. Thread-safe.
class JointProbabilities {
 public:
  virtual ~JointProbabilities() = default;

  /// Writes pi_kl of units[i] and units[j] to out[i * units.size() + j], for every j < i. The
  /// units are distinct and ascending. A pair that cannot occur gets exactly 0. For a large frame
  /// this is called with every sample, so it must not hold or need an N x N matrix.
  virtual void fill(std::span<const Index> units, Scratch& scratch, double* out) const = 0;

  /// D_kl = 1 - pi_k pi_l / pi_kl where all pairs share it, which makes a double sum O(n).
  virtual std::optional<double> constant_d() const { return std::nullopt; }
};

/// Receives one sample, in any order, and its probability.
using LawVisitor = std::function<void(std::span<const Index> sample, double probability)>;

/// A sampling method prepared for one selection problem. Everything that does not depend on the
/// random numbers is done in the constructor. Threads share one object.
class Sampler {
 public:
  virtual ~Sampler() = default;

  /// Writes a sample to `out`, in any order, and returns its size. `out` has room for n units, or
  /// for N if the size is random. The sample depends on the stream alone. The caller gives back
  /// what is taken from `scratch`.
  virtual Index draw(Stream& stream, Scratch& scratch, Index* out) const = 0;

  /// For a fixed size n: the samples that draw() gives for every lane's stream, with unit i of a
  /// lane at out[i * lanes + lane]. `lanes` is a multiple of 8. Override it only to be faster.
  virtual void draw_lanes(LaneStreams streams, Index n, Scratch& scratch, Index* out) const;

  /// The inclusion probabilities, if the method has its own in place of the requested ones.
  virtual std::vector<double> own_probabilities() const { return {}; }

  /// Exact joint probabilities, for a method that declares them. They may refer to the sampler.
  virtual std::unique_ptr<JointProbabilities> joint() const { return nullptr; }

  /// Whether some pair of units is never drawn together. Asked of methods with exact joints.
  virtual bool excludes_pairs() const { return false; }

  /// For a method that declares its law: at most how many samples enumerate() visits.
  virtual double support_size() const { return 0; }

  /// For a method that declares its law: visits each sample of positive probability once.
  virtual void enumerate(const LawVisitor& /*visit*/) const {}

  /// The memory that the tables hold.
  virtual std::size_t bytes() const { return 0; }
};

/// What a sampling method offers, and how to prepare it.
struct SamplerMethod {
  std::string name;
  std::string summary;
  std::string source;
  bool fixed_size = true;
  /// Whether the probabilities used as weights are the true ones, not an approximation.
  bool exact_pi = true;
  bool exact_joint = false;
  bool known_law = false;
  /// Whether it accepts a `size`.
  bool unequal_pi = true;
  /// Whether a unit can be drawn twice; pi is then the expected number of draws.
  bool replacement = false;
  bool may_skip_capping = false;
  std::unique_ptr<Sampler> (*make)(const Selection&) = nullptr;
  /// Whether it uses a stage's `balance`, and whether it needs `coordinates`.
  bool balances = false;
  bool spreads = false;
  /// What it becomes under `"order": "random"`; null if that changes nothing.
  const SamplerMethod* in_random_order = nullptr;
  /// Whether it is simple random sampling by Floyd's algorithm, for which a kernel may stand in.
  bool is_simple_random = false;
  /// Whether its draws, or its trials of the units, are independent of each other.
  bool is_independent = false;
  /// Whether it steps through the frame, so that some units are never drawn together.
  bool is_systematic = false;
  /// A warning for a stage that gives it a `size`; empty for none.
  std::string unequal_pi_warning = {};
  /// Whether a user's function draws, so that a sample that nobody wants is worth sparing.
  bool is_opaque = false;
};

/// The usual value of SamplerMethod::make.
template <class Method>
std::unique_ptr<Sampler> make_sampler(const Selection& selection) {
  return std::make_unique<Method>(selection);
}

}  // namespace jackpot
