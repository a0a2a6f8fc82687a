#pragma once

// The vector kernels. A batch of replicates lies side by side: an array has `rows` rows of `lanes`
// values, one lane a replicate, and `lanes` is a multiple of 8. Each kernel is compiled for every
// instruction set and picked at run time. All sets do the same operations in the same order,
// without fused multiply-adds, so they give the same bits.

#include <cstddef>
#include <cstdint>

#include "core/base/index.hpp"
#include "core/base/stream.hpp"

namespace jackpot::kernels {

inline constexpr std::size_t kLaneGroup = 8;

struct Shape {
  std::size_t rows;
  std::size_t lanes;
};

/// An input array. A stride of 0 repeats its one row.
struct Operand {
  const double* data;
  std::size_t stride;
};

// Arithmetic.

/// kAtLeast gives 1 where a >= b and 0 elsewhere.
enum class Binary { kAdd, kSubtract, kMultiply, kDivide, kAtLeast };
void combine(Binary operation, Operand a, Operand b, Shape shape, double* out);
/// out = factor * a + offset.
void affine(const double* a, double factor, double offset, std::size_t count, double* out);
/// Row i of `out` holds constants[i] in every lane.
void fill_rows(const double* constants, Shape shape, double* out);
void gather(const double* table, const Index* indices, std::size_t count, double* out);
/// Row s of `out` is the sum of rows starts[s] to starts[s + 1] of a * b * c; b and c may be null.
void segment_sums(const double* a, const double* b, const double* c, const Index* starts,
                  Shape out_shape, double* out);
/// As segment_sums(), of weights * (a - row s of centres)^2; `weights` may be null.
void segment_squares(const double* a, const double* weights, const double* centres,
                     const Index* starts, Shape out_shape, double* out);
/// Rows starts[s] to starts[s + 1] of `out` are row s of `a`.
void repeat_rows(const double* a, const Index* starts, Shape a_shape, double* out);

// Divided differences: see Statistic::slopes.

/// A node's value in the full sample (one row), its slopes, and its rounding error if known.
struct Perturbed {
  const double* value;
  Operand slope;
  const double* error = nullptr;
};
/// A value after a step, value - step * slope, is in doubt within so many rounding errors of 0.
inline constexpr double kErrorsInDoubt = 1e7;

void product_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out);
/// Where the divisor or the root's argument is in doubt after the step, these set `doubted` and
/// give NaN. If `a.error` is null, root_slopes() takes such an argument as 0 instead.
void quotient_slopes(Perturbed a, Perturbed b, Operand step, Shape shape, double* out,
                     bool* doubted = nullptr);
void root_slopes(Perturbed a, Operand step, Shape shape, double* out, bool* doubted = nullptr);

// Double sums.

/// For 8 pairs of columns at once, out[f] = sum over j < i of D(i, j) a[8 i + f] b[8 j + f], where
/// D(i, j) is rows[i][columns[j]].
void triangle_sums(const double* const* rows, const Index* columns, std::size_t n, const double* a,
                   const double* b, double* out);
/// Sorts each of the first 8 lanes of `units`, whose values less `first` are distinct and below
/// 64 * words. Those of lane l go to sorted[l * rows] onwards, and ranks[8 i + l] is the position
/// in `sorted` of its row i. `bits` is room for 16 * words.
void rank_units(const Index* units, Shape shape, Index first, std::size_t words,
                std::uint64_t* bits, Index* ranks, Index* sorted);
/// For the first 8 lanes of 8 arrays, out[8 ranks[8 i + l] + f] is row i, lane l of array f.
void interleave_by_rank(const double* const* arrays, Shape shape, const Index* ranks, double* out);
/// For j < i, row i (i - 1) / 2 + j of `out` is the entry of `triangle` for rows i and j of
/// `units`. `triangle` is packed in that order too, with the units counted from `first`.
void gather_pairs(const double* triangle, const Index* units, Index first, Shape shape,
                  double* out);
/// One row: the sum over j < i of pairs(i (i - 1) / 2 + j) a(i) b(j).
void pair_sums(const double* pairs, const double* a, const double* b, Shape shape, double* out);

// Random draws.

/// Sets lane l to Stream(seed, purpose, first_replicate + l).
void start_streams(std::uint64_t seed, std::uint64_t purpose, std::uint64_t first_replicate,
                   LaneStreams streams);

/// Row i of `out` is the i-th next word of each lane's stream.
void next_words(LaneStreams streams, std::size_t rows, std::uint64_t* out);

/// Up to this n, comparing each draw with the earlier ones beats marking them in memory.
inline constexpr Index kMostForFloyd = 24;

/// Floyd's simple random sample of n from each group named in `groups`, which has `parents` rows.
/// Group g holds the units first[g] to first[g + 1]. Time grows as n^2, so this suits small n.
void floyd_samples(LaneStreams streams, const Index* groups, std::size_t parents,
                   const Index* first, Index n, Index* out);

/// Row i of `out` is each lane's stream.below(first_bound + i).
void rising_integers(LaneStreams streams, Index first_bound, Index n, Index* out);

/// brewer_by_uniform_proposal() in every lane: `pi` has `rows` rows, and `n` one.
void brewer_samples(LaneStreams streams, const double* n, std::size_t rows, double* pi);

/// Lists, in each lane, the rows that hold 0. `bits` is room for 8 words for every 64 rows begun.
void list_zeros(const double* values, Shape shape, std::uint64_t* bits, Index* out);

// Accumulation over a block of replicates; `count` is a multiple of 8.

/// Copies the weights, with 0 where x is not finite. Returns how many positive weights it zeroed.
std::size_t weigh_finite(const double* weights, const double* x, std::size_t count, double* out);

/// Writes 13 numbers: the total weight, the means of x and y, and the 10 CoMoments::sums. Values of
/// weight 0 are ignored, even if not finite.
void co_moments(const double* weights, const double* x, const double* y, std::size_t count,
                double* out);

/// se = sqrt(variance), and estimate -/+ critical * se; all NaN where the variance is negative.
void symmetric_intervals(const double* estimate, const double* variance, const double* critical,
                         std::size_t count, double* se, double* lower, double* upper);

/// `four_sums` gets the total weights of the intervals that hold the truth, lie above it and lie
/// below it, and of the negative variances. `width` gets each upper - lower.
void tally_intervals(const double* weights, const double* variance, const double* lower,
                     const double* upper, double truth, std::size_t count, double* width,
                     double* four_sums);

}  // namespace jackpot::kernels
