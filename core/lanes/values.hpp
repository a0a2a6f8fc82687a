#pragma once

#include <cassert>
#include <span>

#include "core/kernels/kernels.hpp"
#include "core/support/scratch.hpp"

namespace jackpot {

class Workspace;

/// Boundaries of runs of rows: run s is rows starts[s] to starts[s + 1].
using Segments = std::span<const Index>;

/// Numbers for a batch of replicates: a row for each sampled unit (or cluster, or stratum), and a
/// lane for each replicate. Arithmetic works on all lanes at once, so a formula is written as for
/// one sample. An operand of one row is repeated for every row of the other.
///
/// This is a view of a Workspace's memory. Results are new arrays; operands are left unchanged.
class Values {
 public:
  Values() = default;
  Values(double* data, std::size_t rows, Workspace& workspace);

  explicit operator bool() const { return workspace_ != nullptr; }
  double* data() const { return data_; }
  std::size_t rows() const { return rows_; }
  std::size_t lanes() const { return lanes_; }
  std::size_t size() const { return rows_ * lanes_; }
  Workspace& workspace() const { return *workspace_; }
  double& operator()(std::size_t row, std::size_t lane) const {
    assert(row < rows_ && lane < lanes_);
    return data_[row * lanes_ + lane];
  }

  /// A view of rows `begin` to `end`.
  Values slice(std::size_t begin, std::size_t end) const {
    assert(begin <= end && end <= rows_);
    return {data_ + begin * lanes_, end - begin, *workspace_};
  }
  Values row(std::size_t index) const { return slice(index, index + 1); }
  kernels::Operand operand() const { return {data_, rows_ == 1 ? 0 : lanes_}; }

  /// These three write into the array.
  void assign(const Values& other) const;
  void operator+=(const Values& other) const;
  void operator*=(const Values& other) const;

 private:
  double* data_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t lanes_ = 0;
  Workspace* workspace_ = nullptr;
};

enum class Lifetime { kTemporary, kLasting };

/// The memory behind one thread's Values. They last until the estimator that made them returns;
/// lasting ones, until the batch ends.
class Workspace {
 public:
  void start_batch(std::size_t lanes) {
    assert(lanes > 0 && lanes % kernels::kLaneGroup == 0);
    lanes_ = lanes;
    kept_.reset();
    temporary_.reset();
  }

  std::size_t lanes() const { return lanes_; }
  Scratch& temporary() { return temporary_; }
  Scratch& kept() { return kept_; }

  Values uninitialised(std::size_t rows) {
    return {temporary_.take<double>(rows * lanes_).data(), rows, *this};
  }
  Values lasting(std::size_t rows) {
    return {kept_.take<double>(rows * lanes_).data(), rows, *this};
  }
  /// A lasting copy.
  Values keep(const Values& values);
  Values filled(std::size_t rows, double value);
  /// Row i holds constants[i] in every lane.
  Values constants(std::span<const double> constants);
  /// A row for each segment: its number of rows.
  Values lengths(Segments segments);

 private:
  Scratch kept_;
  Scratch temporary_;
  std::size_t lanes_ = 0;
};

inline Values::Values(double* data, std::size_t rows, Workspace& workspace)
    : data_(data), rows_(rows), lanes_(workspace.lanes()), workspace_(&workspace) {}

Values operator+(const Values& a, const Values& b);
Values operator-(const Values& a, const Values& b);
Values operator*(const Values& a, const Values& b);
Values operator/(const Values& a, const Values& b);
Values operator*(double factor, const Values& a);
Values operator-(const Values& a, double offset);
Values operator-(double offset, const Values& a);

/// 1 where a >= bound, else 0.
Values at_least(const Values& a, double bound);
/// 1 where a <= bound, else 0.
Values at_most(const Values& a, double bound);

/// a / b for equally many rows, with 0 where b is 0: the mean of nothing adds nothing to a sum.
Values divide_or_zero(const Values& a, const Values& b);

/// One row: the sum over all rows of a, a * b or a * b * c, which have equally many rows.
Values sum(const Values& a, const Values& b = {}, const Values& c = {});

/// The same sums over each segment, a row each.
Values sums(Segments segments, const Values& a, const Values& b = {}, const Values& c = {});

/// Spreads a row for each segment over that segment's rows.
Values repeat(Segments segments, const Values& a);

/// The same as an operand: a single segment's row is left for the operator to repeat.
Values spread(Segments segments, const Values& a);

/// a less its segment's weighted mean; without `weights`, the plain mean.
Values deviations(Segments segments, const Values& a, const Values& weights = {});

/// A row for each segment: the weighted sum of the squares of those deviations.
Values squared_deviations(Segments segments, const Values& a, const Values& weights = {});

/// Applies an ordinary function to every value.
template <class Function>
Values transform(const Values& a, Function function) {
  const Values out = a.workspace().uninitialised(a.rows());
  for (std::size_t i = 0; i < a.size(); ++i) out.data()[i] = function(a.data()[i]);
  return out;
}

}  // namespace jackpot
