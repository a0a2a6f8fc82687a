#include "core/batch/tangent/moved_coefficients.hpp"

#include "core/base/kernels/dense_kernels.hpp"
#include "core/base/kernels/kernels.hpp"

namespace jackpot {
namespace {

/// A pivot that falls below this share of what it was has lost too many digits to subtraction.
constexpr double kLeastShareLeft = 1e-3;

bool has_one_row_in_each_lane(const FewChanges& changes) {
  if (changes.by_element.size() > EightLanes::kLanes) return false;
  for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
    const auto is_changed = [&](const EightLanes& change) { return change[lane] != 0; };
    if (std::ranges::count_if(changes.by_element, is_changed) > 1) return false;
  }
  return true;
}

}  // namespace

MovedCoefficients::MovedCoefficients(const Tangent::Shape& shape, const Tangent::Terms& terms,
                                     Scratch& scratch)
    : shape_(shape),
      terms_(terms),
      matrix_(scratch.take<EightLanes>(terms.matrix.size())),
      gap_(scratch.take<EightLanes>(shape.columns)),
      equations_(shape, terms, scratch),
      own_inverses_(scratch.take<double>(shape.columns)),
      rescaled_(scratch.take<EightLanes>(shape.columns)) {
  for (std::size_t j = 0; j < shape.columns; ++j) own_inverses_[j] = equations_.inverse_pivot(j)[0];
  rescale({}, scratch);
}

bool MovedCoefficients::is_sound() const {
  for (std::size_t j = shape_.leading; j < shape_.columns; ++j) {
    const double diagonal =
        terms_.matrix[shape_.leading + (j - shape_.leading) * shape_.columns + j][0];
    if (!(own_inverses_[j] >= 0 && own_inverses_[j] * diagonal < 1e5)) return false;
  }
  return true;
}

void MovedCoefficients::add_terms(const FewChanges& changes, EightLanes* gap, EightLanes* matrix,
                                  Scratch& scratch) const {
  const Scratch::Scope scope(scratch);
  const std::size_t count = changes.by_element.size();
  const kernels::CompressedRows z = terms_.z.slice(changes.first, count);
  const std::span<EightLanes> weights = scratch.take<EightLanes>(count);
  const auto changes_times = [&](std::span<const double> by_element) {
    kernels::scale_rows(by_element.data() + changes.first, count, EightLanes::kLanes,
                        reinterpret_cast<const double*>(changes.by_element.data()),
                        reinterpret_cast<double*>(weights.data()));
    return weights.data();
  };
  kernels::add_transposed(z, changes_times(terms_.surplus), gap);
  kernels::add_outer_products(z, changes_times(terms_.curvature), shape_.leading, shape_.columns,
                              matrix);
}

void MovedCoefficients::rescale(const RescaledRun& run, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  std::ranges::fill(matrix_, EightLanes{});
  std::ranges::fill(gap_, EightLanes{});
  add_terms({run.begin, scratch.filled(run.end - run.begin, EightLanes::all(run.factor - 1))},
            gap_.data(), matrix_.data(), scratch);
  for (std::size_t i = 0; i < matrix_.size(); ++i)
    matrix_[i] = EightLanes::all(matrix_[i][0] + terms_.matrix[i][0]);
  holds_run_ = false;
}

bool MovedCoefficients::solve(const FewChanges& changes, std::span<EightLanes> out,
                              Scratch& scratch) {
  const bool is_rank_one = has_one_row_in_each_lane(changes);
  holds_run_ = holds_run_ && is_rank_one;
  if (!(is_rank_one ? solve_by_rank_one(changes, out, scratch)
                    : solve_afresh(changes, out, scratch)))
    return false;
  // The coefficients move so as to close the gap.
  kernels::affine(out[0].lanes, -1, 0, out.size() * EightLanes::kLanes, out[0].lanes);
  return true;
}

bool MovedCoefficients::solve_afresh(const FewChanges& changes, std::span<EightLanes> out,
                                     Scratch& scratch) const {
  std::ranges::copy(gap_, out.begin());
  std::ranges::copy(matrix_, equations_.matrix().begin());
  add_terms(changes, out.data(), equations_.matrix().data(), scratch);
  equations_.factorise();
  for (std::size_t j = 0; j < out.size(); ++j) {
    const double own = own_inverses_[j];
    for (const double inverse : equations_.inverse_pivot(j).lanes) {
      if (own == 0 ? inverse != 0 : !(inverse > 0 && kLeastShareLeft * inverse < own)) return false;
    }
  }
  return equations_.solve(out.data());
}

/// Sherman and Morrison's formula. With M the run's matrix and y its solution, a row whose factor
/// changes by a gives y + u a (surplus - curvature z . y) / (1 + a curvature z . u), where M u = z.
bool MovedCoefficients::solve_by_rank_one(const FewChanges& changes, std::span<EightLanes> out,
                                          Scratch& scratch) {
  if (!holds_run_) {
    if (!solve_afresh({}, rescaled_, scratch)) return false;
    holds_run_ = true;
  }
  const auto each_change = [&](auto visit) {
    for (std::size_t r = 0; r < changes.by_element.size(); ++r) {
      for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
        if (const double a = changes.by_element[r][lane]; a != 0) visit(changes.first + r, lane, a);
      }
    }
  };
  std::ranges::fill(out, EightLanes{});
  each_change([&](std::size_t k, std::size_t lane, double /*a*/) {
    terms_.z.each_of(k, [&](Index j, double z) { out[j][lane] = z; });
  });
  // Rows are of the size of 1, so any miss is more than rounding.
  bool is_regular = equations_.solve(out.data(), 1e-9);
  EightLanes lengths = {};
  each_change([&](std::size_t k, std::size_t lane, double a) {
    double fitted = 0;
    double leverage = 0;
    terms_.z.each_of(k, [&](Index j, double z) {
      fitted += z * rescaled_[j][lane];
      leverage += z * out[j][lane];
    });
    const double left = 1 + a * terms_.curvature[k] * leverage;
    is_regular = is_regular && left > kLeastShareLeft;
    lengths[lane] = a * (terms_.surplus[k] - terms_.curvature[k] * fitted) / left;
  });
  for (std::size_t j = 0; j < out.size(); ++j) {
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane)
      out[j][lane] = rescaled_[j][lane] + lengths[lane] * out[j][lane];
  }
  return is_regular;
}

}  // namespace jackpot
