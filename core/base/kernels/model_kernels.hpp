#pragma once

// The score equations of a generalised linear model with its canonical link.

#include "core/base/index.hpp"
#include "core/base/kernels/eight_lanes.hpp"

namespace jackpot::kernels {

enum class Link { kIdentity, kLogit, kLog };

/// A model matrix X. Each row has the same number of entries, in increasing columns.
struct ModelRows {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::size_t entries = 0;
  /// Row by row: each entry's column and its value.
  const Index* at = nullptr;
  const double* values = nullptr;
  /// By row.
  const double* offsets = nullptr;
};

/// With the means mu at coefficients `beta`, adds X' (response - mass mu) to `score`, and
/// X' diag(mass mu') X to the lower triangle of `information`, which is stored row by row. A row's
/// `mass` is its weight, and its `response` its weighted total of y.
void add_model_equations(Link link, const ModelRows& x, const EightLanes* beta,
                         const EightLanes* mass, const EightLanes* response, EightLanes* score,
                         EightLanes* information);
/// For one set of weights in place of eight. It also writes each row's mu to `means`.
void add_model_equations(Link link, const ModelRows& x, const double* beta, const double* mass,
                         const double* response, double* score, double* information, double* means);

}  // namespace jackpot::kernels
