#include "core/measures/controlled_means.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/symmetric_system.hpp"

namespace jackpot {
namespace {

/// In standard errors: how far a control's mean may lie from 0.
constexpr double kFarthestMean = 4;

bool is_centred(const FoldMoments& m, std::size_t control) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (std::size_t f = 0; f < FoldMoments::kFolds; ++f) {
    count += m.count(f);
    sum += m.count(f) * m.mean(control, f);
    squares += m.product(control, control, f);
  }
  const double variance = squares / (count - FoldMoments::kFolds);
  return sum * sum <= kFarthestMean * kFarthestMean * count * variance;
}

/// The regression of all variables on the controls, in all folds but one.
class FoldRegression {
 public:
  FoldRegression(const FoldMoments& m, std::size_t controls, std::size_t left_out)
      : controls_(controls), size_(m.variables), rows_(controls * size_) {
    double count = 0;
    std::vector<double> means(size_);
    for (std::size_t f = 0; f < FoldMoments::kFolds; ++f) {
      if (f == left_out || m.count(f) == 0) continue;
      const double share = m.count(f) / (count + m.count(f));
      for (std::size_t c = 0; c < controls; ++c) {
        for (std::size_t i = 0; i < size_; ++i) {
          at(c, i) += m.product(c, i, f) +
                      count * share * (m.mean(c, f) - means[c]) * (m.mean(i, f) - means[i]);
        }
      }
      for (std::size_t i = 0; i < size_; ++i) means[i] += share * (m.mean(i, f) - means[i]);
      count += m.count(f);
    }
    solve();
  }

  bool uses_any() const { return uses_any_; }
  double coefficient(std::size_t control, std::size_t i) const {
    return rows_[i * controls_ + control];
  }

 private:
  double& at(std::size_t control, std::size_t i) { return rows_[i * controls_ + control]; }

  /// Turns each variable's products with the controls into its coefficients.
  void solve() {
    std::vector<double> triangle;
    for (std::size_t c = 0; c < controls_; ++c)
      triangle.insert(triangle.end(), &at(0, c), &at(c, c) + 1);
    const SymmetricSystem system(triangle.data(), controls_);
    uses_any_ = system.factor().rank > 0;
    for (std::size_t i = 0; i < size_; ++i) system.solve(&at(0, i));
  }

  std::size_t controls_;
  std::size_t size_;
  std::vector<double> rows_;
  bool uses_any_ = false;
};

}  // namespace

ControlledMeans::ControlledMeans(const FoldMoments& moments, std::size_t controls) {
  if (moments.variables <= controls) return;
  const std::size_t size = moments.variables - controls;
  means_.resize(size);
  covariances_.resize(size * size);
  plain_covariances_.resize(size * size);
  for (std::size_t f = 0; f < FoldMoments::kFolds; ++f) count_ += moments.count(f);
  for (std::size_t f = 0; f < FoldMoments::kFolds; ++f) add_fold(moments, controls, f);
  for (std::size_t c = 0; count_ >= kLeastValues && c < controls; ++c)
    is_typical_ = is_typical_ && is_centred(moments, c);
}

void ControlledMeans::add_fold(const FoldMoments& m, std::size_t controls, std::size_t fold) {
  const FoldRegression fit(m, controls, fold);
  is_controlled_ |= fit.uses_any();
  const double degrees = count_ - FoldMoments::kFolds;
  // The sum of products of variable j with what the controls leave of variable i.
  const auto left = [&](std::size_t i, std::size_t j) {
    double product = m.product(i, j, fold);
    for (std::size_t c = 0; c < controls; ++c)
      product -= fit.coefficient(c, i) * m.product(c, j, fold);
    return product;
  };
  const std::size_t size = means_.size();
  std::vector<double> with_controls(controls);
  for (std::size_t i = controls; i < m.variables; ++i) {
    double mean = m.mean(i, fold);
    for (std::size_t c = 0; c < controls; ++c) {
      mean -= fit.coefficient(c, i) * m.mean(c, fold);
      with_controls[c] = left(i, c);
    }
    means_[i - controls] += mean * m.count(fold) / count_;
    for (std::size_t j = controls; j < m.variables; ++j) {
      double product = left(i, j);
      for (std::size_t c = 0; c < controls; ++c)
        product -= fit.coefficient(c, j) * with_controls[c];
      covariances_[(i - controls) * size + j - controls] += product / degrees;
      plain_covariances_[(i - controls) * size + j - controls] += m.product(i, j, fold) / degrees;
    }
  }
}

double ControlledMeans::quadratic(const std::vector<double>& matrix,
                                  std::span<const double> factors) const {
  const std::size_t size = std::min(means_.size(), factors.size());
  double total = 0;
  // The variables' own standard deviations set the scale of rounding.
  double scale = 0;
  for (std::size_t i = 0; i < size; ++i) {
    if (factors[i] == 0) continue;
    scale += std::abs(factors[i]) * std::sqrt(plain_covariances_[i * means_.size() + i]);
    for (std::size_t j = 0; j < size; ++j) {
      if (factors[j] != 0) total += factors[i] * factors[j] * matrix[i * means_.size() + j];
    }
  }
  return total <= 1e-14 * scale * scale ? 0 : total;
}

double ControlledMeans::variance(std::span<const double> factors) const {
  return quadratic(covariances_, factors);
}

double ControlledMeans::cautious_variance(std::span<const double> factors, double miss) const {
  const double share = std::min(1.0, miss * miss / count_);
  return std::max(variance(factors), share * quadratic(plain_covariances_, factors));
}

}  // namespace jackpot
