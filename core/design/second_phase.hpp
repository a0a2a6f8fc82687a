#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "core/design/sampler.hpp"

namespace jackpot {

class SecondSample;

/// A design's `second_phase`, which draws from the rows of the first phase's sample.
struct SecondPhase {
  const SamplerMethod* method = nullptr;
  /// One empty label if there are no strata.
  std::vector<std::string> strata;
  /// By row of the population. Each is empty unless the study file gives its key.
  std::vector<Index> stratum_of_row;
  std::vector<Index> cluster_of_row;
  std::vector<double> size_of_row;
  std::vector<Index> rank_of_row;
  /// Whether a stratum with too few units is taken whole. If not, the sample is a counted failure.
  bool takes_all_if_fewer = true;
  /// Whether each of its units lies within one PSU of the first phase.
  bool is_within_psus = true;
  /// How many units to draw from each of a sample's strata. It reads their units, not their pi.
  std::function<std::vector<double>(const SecondSample&)> sample_sizes;

  /// How sample_sizes() depends on the first phase's sample, so that reweightings can follow it.
  struct SizeRule {
    /// Whether a stratum's number is in proportion to its units in the first phase, as long as it
    /// is above `minimum`.
    bool follows_first_phase = false;
    double minimum = 0;
    /// By row: a variable to whose standard deviation the number is also in proportion, if any.
    std::vector<double> neyman_variable = {};
    /// Whether the numbers have a fixed sum.
    bool shares_total = false;
    /// By stratum: roughly its number in a usual sample; 0 if it is usually taken whole or missed.
    std::vector<double> usual = {};
  };
  SizeRule size_rule = {};
  /// Whether size_of_row holds the inclusion probabilities themselves.
  bool sizes_are_probabilities = false;

  /// For messages: `stratum "old"` or `the first phase's sample`.
  std::string describe(Index stratum) const;
};

/// The second phase of one sample. "Elements" are the first phase's, counted from 0.
class SecondSample {
 public:
  /// A row, or the sampled rows of a cluster.
  struct Unit {
    /// Its range in the list of all elements, which is sorted by stratum and unit.
    Index first;
    Index count;
    /// The population's row of its first element.
    Index row;
    double size;
    /// The inclusion probability, given the first phase's sample.
    double pi = 0;
    bool drawn = false;
  };
  /// A stratum of the second phase that has rows in the first phase's sample.
  struct Stratum {
    /// Its position in SecondPhase::strata.
    Index number;
    /// Its range in units(), and how many of those units have a positive size.
    Index first;
    Index count = 0;
    Index available = 0;
    /// The units left to the sampler, and how many it draws; rounded up if that is random.
    std::vector<Index> uncertain = {};
    Index n = 0;
    /// Null if nothing is left to chance.
    std::shared_ptr<const Sampler> sampler = nullptr;
    /// Whether it has fewer units than the design asks for.
    bool is_short = false;
  };

  /// Whether just one unit is drawn at random from a stratum, which then shows no variance.
  bool is_lonely(const Stratum& stratum) const {
    return phase_->method->fixed_size && stratum.sampler && stratum.n == 1;
  }

  /// Lays out the first phase's rows, works out the probabilities, and takes the certain units.
  void frame(const SecondPhase& phase, std::span<const Index> rows);
  /// After frame(), call one of these: to draw the other units, or to take those of given elements.
  void draw(Stream& stream, Scratch& scratch);
  void take(std::span<const Index> elements);

  const SecondPhase& phase() const { return *phase_; }
  std::span<const Stratum> strata() const { return strata_; }
  std::span<const Unit> units() const { return units_; }
  std::span<const Unit> units(const Stratum& stratum) const {
    return units().subspan(stratum.first, stratum.count);
  }
  std::span<const Index> elements(const Unit& unit) const {
    return std::span(elements_).subspan(unit.first, unit.count);
  }
  const Unit& unit_of(Index element) const { return units_[unit_of_[element]]; }

 private:
  void list_units(std::span<const Index> rows);
  void prepare(Stratum& stratum, double n);

  const SecondPhase* phase_ = nullptr;
  std::vector<Index> elements_;
  std::vector<Index> unit_of_;
  std::vector<Unit> units_;
  std::vector<Stratum> strata_;
};

}  // namespace jackpot
