#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/estimators/forms/quadratic_form.hpp"
#include "core/measures/controls/census.hpp"
#include "core/measures/controls/design_variance.hpp"
#include "core/measures/layout.hpp"

namespace jackpot {

/// A scenario's control variates: for each result, three numbers of the sample whose expectations
/// are exactly 0. One that the design does not allow stays 0.
///
/// Let L be the weighted sample total of the result's linearised variable, less its expectation.
///  1. L, which follows the estimate.
///  2. The variance of L, or an unbiased estimate of it, less L^2. It follows the squared error.
///  3. A sum of squares S less its expectation. It follows the variance estimates. With t_i the
///     weighted total of PSU i, and L_h the part of L from stratum h,
///       S = the sum over PSUs of n_h / (n_h - 1) (1 - pi_i) (t_i - A_h)^2
///           - the sum over strata of g_h L_h^2.
///     The constants A_h and g_h make it the usual estimate under simple random sampling. It takes
///     no joint probabilities of the first stage, and no double sum.
class Controls {
 public:
  /// Why no expectation is known under this plan; empty if some is.
  static std::string obstacle(const Plan& plan);

  /// `place` starts the warnings, and `labels` names the plan's statistics in them.
  Controls(const Plan& plan, std::span<const std::string> labels, const std::string& place,
           Warnings& warnings);

  /// Writes the lanes of control c of result r from out[(3 r + c) * stride] on.
  void record(Batch& batch, DoubleSums& double_sums, double* out, std::size_t stride) const;

  /// By result.
  std::vector<Foreknowledge> foreknown() const;

  std::size_t bytes() const;

 private:
  /// What stands for the variance of L: nothing, its exact value, S where the PSUs are independent
  /// draws, or the unbiased estimate of `form_`.
  enum class Variance { kNone, kExact, kByDraws, kByPairs };

  /// By element: design weight * the linearised variable.
  struct Table {
    LinearVariable weighted;
    /// If set, several results share the table, each with the respondents of another domain.
    const Domains* domains = nullptr;
    std::vector<bool> is_taken = {};
    std::vector<std::size_t> results = {};
  };

  struct Result {
    Index domain = 0;
    /// By stratum: the expected total, and A_h.
    std::vector<double> totals = {};
    std::vector<double> centres = {};
    /// The constant in the second control: the part of the variance of L that is not estimated.
    double variance = 0;
    /// The expectation of S.
    double mean_of_squares = 0;
    /// Below this L is only rounding.
    double rounding = 0;
    Foreknowledge foreknown = {};
  };

  void choose_variance(const Plan& plan, const DesignVariance& exact);
  void weigh_squares(const Stage& psus);
  Result expectations(const Plan& plan, const DesignVariance& exact, const LinearVariable& z) const;
  void tabulate(const Plan& plan, std::size_t result, const Domains* shared,
                const LinearVariable& z);
  void record_one(Batch& batch, const Result& result, const LaneMatrix& by_unit,
                  DoubleSums& double_sums, double* out, std::size_t stride) const;

  Variance variance_ = Variance::kNone;
  /// Whether the third control is used.
  bool knows_squares_ = false;
  std::optional<QuadraticForm> form_;
  /// The factors in S: on each PSU's square, and g_h.
  std::vector<double> psu_factors_;
  std::vector<double> stratum_factors_;
  std::vector<Table> tables_;
  std::vector<Result> results_;
};

}  // namespace jackpot
