#pragma once

#include <optional>
#include <span>

#include "core/steps/calibration/sparse_matrix.hpp"

namespace jackpot {

/// Solves Z' diag(w) Z b = v in the first `used` lanes, to a residual that is `share` of v, with
/// the diagonal as the preconditioner. Redundant columns do no harm, and speed it up.
///
/// Returns the largest v of a column with no weight, whose equation no b meets; or nothing, if the
/// search does not converge.
std::optional<EightLanes> conjugate_gradients(const SparseMatrix& z, const EightLanes* w,
                                              std::span<const EightLanes> v, double share,
                                              std::size_t used, std::span<EightLanes> b,
                                              Scratch& scratch);

}  // namespace jackpot
