#pragma once

#include <array>
#include <string>
#include <vector>

#include "core/measures/cautions.hpp"

namespace jackpot {

/// The marks that follow a value, such as "†".
std::string caution_marks(Cautions cautions);
/// A sentence for each mark.
std::vector<std::string> caution_notes(Cautions cautions);

/// What `variance`, RB and RRMSE refer to where each replicate has its own population.
inline constexpr std::string_view kRedrawnVarianceNote =
    "The population is redrawn, so the variance is that of the estimate less its own population's "
    "true value, over populations and samples. It is the mean design variance plus the variance of "
    "the design bias between populations. A variance estimator aims at the first part alone, so "
    "its RB is negative where the bias varies.";

/// Savings by control variates, as "14" or "9.5 to exact"; "" for none.
std::string saving_text(const std::vector<double>& savings);

/// How values spread, such as one measure's over the domains.
class Spread {
 public:
  static constexpr std::array<std::string_view, 5> kHeadings = {"Min", "Q1", "Median", "Q3", "Max"};

  /// A value may be NaN.
  void add(double value, Cautions cautions = 0);

  /// The values that kHeadings names, as R's quantile() gives them; NaN if there are no values.
  std::array<double, 5> quartiles() const;
  /// The values that were added, without the NaNs.
  const std::vector<double>& values() const { return values_; }
  Cautions cautions() const;
  /// How many were NaN, and how many had each caution: "2 NA, 31†".
  std::string remarks() const;

 private:
  std::vector<double> values_;
  std::size_t missing_ = 0;
  std::array<std::size_t, kCautionTexts.size()> marked_ = {};
};

}  // namespace jackpot
