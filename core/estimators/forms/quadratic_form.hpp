#pragma once

#include "core/estimators/forms/pair_tables.hpp"
#include "core/estimators/lonely.hpp"

namespace jackpot {

/// A quadratic form of pseudo-values e, one for each sampled element. Its matrix is
/// D_kl = 1 - pi_k pi_l / pi_kl.
class QuadraticForm {
 public:
  enum class Kind {
    /// Horvitz-Thompson: the sum over k and l of D_kl e_k e_l.
    kHt,
    /// Sen-Yates-Grundy: -1/2 of the sum over k and l of D_kl (e_k - e_l)^2.
    kSyg,
    /// The SYG form of unit totals at each stage of fixed size, and the HT form at the others.
    kStagewise,
    /// kStagewise without the first stage: the sum over PSUs of their estimated variance / pi.
    kWithinPsus
  };

  /// `form`, `joint` and `lonely`.
  static std::vector<Option> options();

  /// The form that the option `form` names.
  explicit QuadraticForm(const EstimatorContext& context);
  QuadraticForm(const EstimatorContext& context, Kind kind);

  /// Adds the form of `e` to a statistic's variance; the pairs may follow in output.double_sums.
  void add(Batch& batch, const LaneMatrix& e, std::size_t statistic, const Output& output) const;
  const PairTables& tables() const { return *tables_; }

 private:
  Kind kind_;
  LonelyStrata lonely_;
  std::shared_ptr<const PairTables> tables_;
};

}  // namespace jackpot
