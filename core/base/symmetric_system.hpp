#pragma once

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

namespace jackpot {

/// A symmetric system of a few equations, factored in place as L D L'. It may be indefinite, as
/// negative weights can make it. A column that is collinear with earlier ones is left out: its
/// pivot in D is 0, and so is its coefficient in a solution.
class SymmetricSystem {
 public:
  /// A column is collinear if the earlier ones leave no more than this share of its diagonal entry.
  static constexpr double kCollinear = 1e-10;

  static constexpr std::size_t entries(std::size_t size) { return size * (size + 1) / 2; }

  /// `triangle` holds the lower triangle, row by row.
  SymmetricSystem(double* triangle, std::size_t size) : triangle_(triangle), size_(size) {}

  struct Shape {
    /// How many columns were not left out.
    std::size_t rank = 0;
    /// Whether the matrix is positive semidefinite, judged on the scale given to factor().
    bool is_semidefinite = true;
  };
  /// In the test for collinearity, a diagonal entry counts as at least `scale`.
  Shape factor(double scale = 0) const {
    Shape shape;
    for (std::size_t i = 0; i < size_; ++i) {
      double* const row = &at(i, 0);
      // The row first becomes that of L D, and then that of L.
      for (std::size_t j = 0; j < i; ++j)
        row[j] -= std::inner_product(row, row + j, &at(j, 0), 0.0);
      double pivot = row[i];
      for (std::size_t j = 0; j < i; ++j) {
        const double scaled = std::exchange(row[j], at(j, j) == 0 ? 0 : row[j] / at(j, j));
        pivot -= scaled * row[j];
        if (at(j, j) == 0 && scaled * scaled > kCollinear * scale * scale)
          shape.is_semidefinite = false;
      }
      row[i] = std::abs(pivot) <= kCollinear * std::max(std::abs(row[i]), scale) ? 0 : pivot;
      shape.rank += row[i] != 0 ? 1 : 0;
      shape.is_semidefinite = shape.is_semidefinite && row[i] >= 0;
    }
    return shape;
  }

  /// Replaces the factors of a semidefinite matrix by its triangular square root, L sqrt(D).
  void take_root() const {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < i; ++j) at(i, j) *= at(j, j);
      at(i, i) = std::sqrt(at(i, i));
    }
  }

  /// Turns a right-hand side into the solution.
  void solve(double* v) const {
    forward(v);
    for (std::size_t i = size_; i-- > 0;) {
      v[i] = at(i, i) == 0 ? 0 : v[i] / at(i, i);
      for (std::size_t j = i + 1; j < size_; ++j) v[i] -= at(j, i) * v[j];
    }
  }

  /// Whether x'b is the same for all solutions b, so that it is estimable. It overwrites x.
  bool determines(double* x) const {
    constexpr double kRounding = 1e-6;
    double size = 0;
    for (std::size_t i = 0; i < size_; ++i) size += std::abs(x[i]);
    forward(x);
    for (std::size_t i = 0; i < size_; ++i) {
      if (at(i, i) == 0 && std::abs(x[i]) > kRounding * size) return false;
    }
    return true;
  }

 private:
  double& at(std::size_t i, std::size_t j) const { return triangle_[entries(i) + j]; }

  void forward(double* v) const {
    for (std::size_t i = 0; i < size_; ++i) {
      for (std::size_t j = 0; j < i; ++j) v[i] -= at(i, j) * v[j];
    }
  }

  double* triangle_;
  std::size_t size_;
};

}  // namespace jackpot
