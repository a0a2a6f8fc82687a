#pragma once

#include <map>

#include "core/base/warnings.hpp"
#include "core/statistics/compiler.hpp"

namespace jackpot {

struct StatisticTerm;

/// A study file's `statistics`, compiled on a population: one output for each, or for each of its
/// domains and each of a model's terms.
class StatisticList {
 public:
  static constexpr std::size_t kMostOutputs = 100'000;

  /// `most_bytes` bounds the memory of the variables.
  StatisticList(const Settings& statistics, const Population& population, double most_bytes,
                Warnings& warnings);

  const Variables& variables() const { return variables_; }
  /// Each output's place when the domains stand in the order of their levels. `statistics` is as
  /// the constructor had it.
  std::vector<std::size_t> places_shown(const Settings& statistics) const;

  /// By output.
  std::vector<Statistic> outputs;
  std::vector<std::string> labels;
  /// Empty if no statistic has `by`; else "" for those that have none.
  std::vector<std::string> domains;
  /// Empty if no statistic is a model; else "" for the others.
  std::vector<std::string> terms;
  /// The `target`, or else the statistic's own value in the population. NaN for a domain in which
  /// it has none.
  std::vector<double> truths;
  /// The value that a test takes for true; NaN without `null`. Empty if no statistic has one.
  std::vector<double> nulls = {};
  /// 1 where a statistic has only a `target`. Its place in `outputs` then holds a stand-in, whose
  /// estimates mean nothing. Empty if none is.
  std::vector<std::uint8_t> only_targets = {};

 private:
  void add(const std::string& label, const Settings& entry);
  std::shared_ptr<const Domains> read_domains(const Settings& by);
  void add_targets(const Settings& target, const std::shared_ptr<const Domains>& by,
                   const std::vector<StatisticTerm>& own, bool may_share);
  /// For the entry whose outputs were added last, and which has these terms.
  void add_nulls(const Settings& null, const std::vector<StatisticTerm>& own);
  Statistic read_target(const Settings& target, const std::shared_ptr<const Domains>& by);
  void find_truths(const Settings& statistics, Warnings& warnings);
  void give_domains_their_known(const Settings& entry);

  const Population& population_;
  Variables variables_;
  /// The totals that only targets read, so that no sample pays for them.
  Variables target_variables_;
  /// By output, for those that have one.
  std::map<std::size_t, Statistic> targets_;
  std::map<std::string, std::shared_ptr<const Domains>> known_domains_;
};

}  // namespace jackpot
