#pragma once

#include <cassert>
#include <span>

#include "core/base/kernels/kernels.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

class Workspace;

/// Boundaries of runs of rows: run s is rows starts[s] to starts[s + 1].
using Segments = std::span<const Index>;

/// Numbers for a batch of replicates: a row for each sampled unit (or cluster, or stratum), and a
/// lane for each replicate. Arithmetic works on all lanes at once, so a formula is written as for
/// one sample. An operand of one row is repeated for every row of the other.
///
/// This is a view of a Workspace's memory. Results are new arrays; operands are left unchanged.
class LaneMatrix {
 public:
  LaneMatrix() = default;
  LaneMatrix(double* data, std::size_t rows, Workspace& workspace);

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
  LaneMatrix slice(std::size_t begin, std::size_t end) const {
    assert(begin <= end && end <= rows_);
    return {data_ + begin * lanes_, end - begin, *workspace_};
  }
  LaneMatrix row(std::size_t index) const { return slice(index, index + 1); }
  kernels::Operand operand() const { return {data_, rows_ == 1 ? 0 : lanes_}; }

  /// Unlike the free operators, these change the values in place.
  void assign(const LaneMatrix& other) const;
  void operator+=(const LaneMatrix& other) const;
  void operator*=(const LaneMatrix& other) const;

 private:
  double* data_ = nullptr;
  std::size_t rows_ = 0;
  std::size_t lanes_ = 0;
  Workspace* workspace_ = nullptr;
};

enum class Lifetime { kTemporary, kLasting };

/// The memory behind one thread's lane matrices. A temporary matrix is valid until the estimator
/// that made it returns, and a lasting one until the batch ends.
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

  LaneMatrix uninitialised(std::size_t rows) {
    return {temporary_.take<double>(rows * lanes_).data(), rows, *this};
  }
  LaneMatrix lasting(std::size_t rows) {
    return {kept_.take<double>(rows * lanes_).data(), rows, *this};
  }
  /// A lasting copy.
  LaneMatrix keep(const LaneMatrix& values);
  LaneMatrix filled(std::size_t rows, double value);
  /// Row i holds constants[i] in every lane.
  LaneMatrix constants(std::span<const double> constants);
  /// A row for each segment: its number of rows.
  LaneMatrix lengths(Segments segments);

 private:
  Scratch kept_;
  Scratch temporary_;
  std::size_t lanes_ = 0;
};

inline LaneMatrix::LaneMatrix(double* data, std::size_t rows, Workspace& workspace)
    : data_(data), rows_(rows), lanes_(workspace.lanes()), workspace_(&workspace) {}

LaneMatrix operator+(const LaneMatrix& a, const LaneMatrix& b);
LaneMatrix operator-(const LaneMatrix& a, const LaneMatrix& b);
LaneMatrix operator*(const LaneMatrix& a, const LaneMatrix& b);
LaneMatrix operator/(const LaneMatrix& a, const LaneMatrix& b);
LaneMatrix operator*(double factor, const LaneMatrix& a);
LaneMatrix operator-(const LaneMatrix& a, double offset);
LaneMatrix operator-(double offset, const LaneMatrix& a);

/// 1 where a >= bound, else 0.
LaneMatrix at_least(const LaneMatrix& a, double bound);
/// 1 where a <= bound, else 0.
LaneMatrix at_most(const LaneMatrix& a, double bound);

/// a / b for equally many rows, with 0 where b is 0: the mean of nothing adds nothing to a sum.
LaneMatrix divide_or_zero(const LaneMatrix& a, const LaneMatrix& b);

/// One row: the sum over all rows of a, a * b or a * b * c, which have equally many rows.
LaneMatrix sum(const LaneMatrix& a, const LaneMatrix& b = {}, const LaneMatrix& c = {});

/// A row for each segment: the sum over its rows of a, a * b or a * b * c.
LaneMatrix sums(Segments segments, const LaneMatrix& a, const LaneMatrix& b = {},
                const LaneMatrix& c = {});

/// Spreads a row for each segment over that segment's rows.
LaneMatrix repeat(Segments segments, const LaneMatrix& a);

/// repeat() for an operand of + - * or /. A single row is returned as it is: operators repeat it.
LaneMatrix spread(Segments segments, const LaneMatrix& a);

/// a less its segment's weighted mean; without `weights`, the plain mean.
LaneMatrix deviations(Segments segments, const LaneMatrix& a, const LaneMatrix& weights = {});

/// A row for each segment: the weighted sum of the squares of deviations().
LaneMatrix squared_deviations(Segments segments, const LaneMatrix& a,
                              const LaneMatrix& weights = {});

/// Applies an ordinary function to every value.
template <class Function>
LaneMatrix transform(const LaneMatrix& a, Function function) {
  const LaneMatrix out = a.workspace().uninitialised(a.rows());
  for (std::size_t i = 0; i < a.size(); ++i) out.data()[i] = function(a.data()[i]);
  return out;
}

}  // namespace jackpot
