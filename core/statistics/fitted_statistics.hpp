#pragma once

#include "core/statistics/statistic.hpp"

namespace jackpot {

/// A study's statistics on one weighted sample. A total or other functional is fitted once, for all
/// the statistics and domains that read it. A statistic that reads an item which no step has
/// imputed is of the complete cases.
class FittedStatistics {
 public:
  /// Finds what the statistics read; nothing else may be asked before fit(). `rounding` is the
  /// multipliers' relative error. The arguments must outlive it.
  FittedStatistics(std::span<const Statistic> statistics, const Elements& elements,
                   std::span<const double> multipliers, double rounding, Memory memory);
  /// Works out the statistics of one sample, or of several that went through the same steps.
  static void fit(std::span<FittedStatistics* const> samples, Memory memory);

  /// Not finite where the statistic has no value, as a mean in a domain with no respondent.
  double estimate(std::size_t statistic) const { return outputs_[statistic].values.back(); }
  /// A bound on its rounding error.
  double rounding(std::size_t statistic) const { return outputs_[statistic].error; }
  /// Why it has no value, if one of its functionals knows.
  Failure failure(std::size_t statistic) const;
  /// Why it had no value in some reweighting since clear_replicate_failures(), if a functional
  /// knows.
  Failure replicate_failure(std::size_t statistic) const;
  void clear_replicate_failures() const;
  /// The number of respondents in its domain.
  Index respondents(std::size_t statistic) const;
  /// By element: 1 for those respondents, else 0.
  std::span<double> members(std::size_t statistic, Scratch& scratch) const;
  /// members(), less the rows that a proportion is no share of: those with no weight, or whose
  /// weight cannot move it, as the rows with d = 0 cannot move ratio(z * d, d).
  std::span<const double> base(std::size_t statistic, Scratch& scratch) const;
  /// For a statistic that is one functional: see FittedFunctional::limits.
  Limits limits(std::size_t statistic, double margin) const;

  /// For a statistic with more than one of parts(): what it says of its own precision.
  const FittedFunctional::OwnPrecision& own_precision(std::size_t statistic) const;

  /// Forwards: the estimates of statistics `first` onwards in each reweighting.
  void reweight(const ReplicateWeights& weights, std::size_t first,
                std::span<EightLanes> out) const;
  /// Backwards: the derivative by each element's multiplier.
  void differentiate(std::size_t statistic, std::span<double> out, Scratch& scratch) const;
  /// Adds the derivative by each element's count, where the statistic reads that too.
  void add_direct_slopes(std::size_t statistic, std::span<double> out, Scratch& scratch) const;
  /// Adds the derivative by each of an item's imputed values.
  void add_value_slopes(std::size_t statistic, Index item, ByFeature out, Scratch& scratch) const;

  // The rest is for statistics that are functions of totals, and read no item.

  /// The sample as a statistic sees it, with each element's domain.
  const WeightedElements& view(std::size_t statistic) const {
    return *sources_[outputs_[statistic].sources[0]].sample;
  }
  /// differentiate() at `members`, which are the respondents of the statistic's domain.
  void differentiate_at(std::size_t statistic, std::span<const Index> members,
                        std::span<double> out, Scratch& scratch) const;
  /// One of the totals that the statistics read, in all its domains.
  struct Total {
    std::span<const double> weighted;
    const WeightedElements& sample;
    const FittedFunctional& fitted;
  };
  std::size_t totals() const { return source_count_; }
  Total total(Index number) const;
  /// reweight(), where replicate(total's number, values, errors) stands in for each total's own.
  using Replicate = std::function<void(Index, EightLanes*, EightLanes*)>;
  void reweight(const Replicate& replicate, std::size_t first, std::span<EightLanes> out,
                Scratch& scratch) const;

 private:
  /// The sample as some statistics see it: cut into their domains, and without the rows that lack
  /// some items.
  struct View {
    const Domains* domains;
    std::span<const Index> unimputed;
    WeightedElements sample;
    const View* next;
  };
  /// A variable's total, or another functional, in one view.
  struct Source {
    const Functional* functional;
    Index variable;
    const WeightedElements* sample;
    const FittedFunctional* fitted;
    std::size_t terms;
  };
  struct Output {
    /// For each of the statistic's leaves.
    std::span<const Index> sources;
    /// By node.
    std::span<double> values;
    double error;
  };

  template <class Causes>
  Failure first_cause(std::size_t statistic, Causes FittedFunctional::*causes) const;
  /// Calls visit(functional, term, the statistic's derivative by that term) for each leaf.
  template <class Visit>
  void each_leaf(std::size_t statistic, Scratch& scratch, Visit visit) const;
  const WeightedElements& view_for(const Statistic& statistic, Memory memory);
  Index source_of(const Functional* functional, Index variable, const WeightedElements& sample);
  /// The place of a leaf's value among those of its source.
  std::size_t place_of(std::size_t statistic, std::size_t leaf) const;
  void evaluate(std::size_t statistic, Scratch& scratch);

  std::span<const Statistic> statistics_;
  WeightedElements whole_;
  const View* views_ = nullptr;
  std::span<Output> outputs_;
  std::span<Source> sources_;
  std::size_t source_count_ = 0;
};

}  // namespace jackpot
