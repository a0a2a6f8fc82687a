#pragma once

#include <cstdint>
#include <vector>

#include "core/measures/fold_moments.hpp"

namespace jackpot {

/// The number of controls of one statistic: see controls/controls.hpp.
inline constexpr std::size_t kControls = 3;

/// What control variates need of one statistic.
///
/// A control's mean is known over all samples, not over those that gave a value. So each variable
/// is 0 where it has no value, and comes with a mark that is 1 where it has one. A measure is then
/// a function of means over all replicates. In each set of moments the controls come first.
struct ControlTally {
  /// The estimate's mark, its error d = estimate - truth, and d^2. They follow the controls in
  /// every set of moments but `rival`.
  enum Point : std::uint8_t { kEstimated, kError, kSquaredError, kPointVariables };
  /// Then in `own`: the mark of an estimator's variance v, v, and v^2; whether its interval holds,
  /// lies above or lies below the truth; the mark of v >= 0, sqrt(v), and the interval's width.
  enum Own : std::uint8_t {
    kDefined = kPointVariables,
    kV,
    kSquaredV,
    kHeld,
    kAbove,
    kBelow,
    kNotNegative,
    kSe,
    kWidth,
    kOwnVariables
  };
  /// In `paired`, kSquaredV is followed by the reference estimator's variance r and its square. The
  /// mark is 1 where both v and r are defined.
  enum Paired : std::uint8_t { kR = kSquaredV + 1, kSquaredR, kPairedVariables };
  /// In `rival`: d^2, and the first procedure's d^2, where both are defined.
  enum Rival : std::uint8_t { kOwnSquare, kFirstSquare, kRivalVariables };

  FoldMoments point;
  /// For the procedures after the first, with the controls of both.
  FoldMoments rival;
  /// By estimator, over the replicates on which it runs.
  std::vector<FoldMoments> own;
  /// By estimator, over the replicates on which the reference runs too. Empty if there is none.
  std::vector<FoldMoments> paired;

  void merge(const ControlTally& later);
};

/// Lists a block's variables for a ControlTally. Arrays are by replicate.
class ControlColumns {
 public:
  /// `count` replicates ran, and the arrays hold `length`.
  ControlColumns(std::size_t count, std::size_t length, Scratch& scratch);

  /// A statistic's controls, end to end.
  ControlColumns& add_controls(const double* controls);
  /// x itself.
  ControlColumns& add(const double* x);
  /// x - centre, or its square, where the mark is 1.
  ControlColumns& add_where(const double* marks, const double* x, double centre = 0);
  ControlColumns& add_square_where(const double* marks, const double* x, double centre = 0);
  /// Three columns: the marks, then add_where() and add_square_where().
  ControlColumns& add_powers(const double* marks, const double* x, double centre = 0);

  /// Over the first `most` replicates at most.
  FoldMoments moments(std::size_t most = SIZE_MAX) const;

 private:
  static constexpr std::size_t kMost = kControls + ControlTally::kOwnVariables;

  const double* square_of(const double* x) const;

  std::size_t count_;
  std::size_t length_;
  Scratch* scratch_;
  const double* columns_[kMost] = {};
  std::size_t size_ = 0;
};

}  // namespace jackpot
