#pragma once

// Products with a few dense columns, for one vector or for eight at once.
//
// An array by row has `lanes` numbers for each row: 1 or 8. With one lane it is padded with finite
// numbers to a multiple of 8 rows, and the kernels take eight rows at a time.

#include <span>

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

/// How many times eight numbers an array by row holds.
inline std::size_t vectors_for(std::size_t rows, std::size_t lanes) {
  return (rows * lanes + EightLanes::kLanes - 1) / EightLanes::kLanes;
}

/// A matrix R, in which each row also belongs to a class. Both arrays are padded with zeros.
struct DenseColumns {
  std::size_t rows = 0;
  std::size_t columns = 0;
  /// Column a starts at values[a * stride].
  std::size_t stride = 0;
  const double* values = nullptr;
  /// Null if each row is a class of its own.
  const Index* class_of = nullptr;
  std::size_t classes = 0;

  const double* column(std::size_t a) const { return values + a * stride; }
  /// `first` is a multiple of 8.
  DenseColumns slice(std::size_t first, std::size_t count) const {
    DenseColumns part = *this;
    part.rows = count;
    part.values += columns > 0 ? first : 0;
    part.class_of += class_of != nullptr ? first : 0;
    return part;
  }
};

/// out = R v, plus each row's entry of `by_class`, which may be `out` itself.
void multiply_and_add(const DenseColumns& r, std::size_t lanes, const EightLanes* v,
                      const double* by_class, double* out);
/// Adds R' w to `out`. With one lane, an entry of `out` holds eight parts of its sum.
void add_column_totals(const DenseColumns& r, std::size_t lanes, const double* w, EightLanes* out);
/// Adds each row's w to the entry of its class.
void add_by_class(const DenseColumns& r, std::size_t lanes, const double* w, double* by_class);
/// out = w times a column.
void scale_rows(const double* column, std::size_t rows, std::size_t lanes, const double* w,
                double* out);

/// For each of the eight places: the largest absolute value among those whose mass is not 0.
EightLanes largest_size(std::span<const EightLanes> values, const EightLanes* mass);
/// For each of the eight places: the sum of `count` absolute values.
EightLanes sum_of_sizes(const EightLanes* values, std::size_t count);

}  // namespace jackpot::kernels
