#pragma once

#include "core/base/kernels/model_kernels.hpp"
#include "core/statistics/functional.hpp"
#include "core/statistics/models/model_matrix.hpp"

namespace jackpot {

/// One sample's rows of a model matrix, domain by domain. If all variables are factors, the
/// respondents that share their levels share a row.
class ModelSample {
 public:
  /// The sample's inputs from the second on replace the matrix's numbers.
  ModelSample(const ModelMatrix& matrix, const WeightedElements& sample, Memory memory);

  /// By element. A nonrespondent's is rows().
  std::span<const Index> row_of() const { return row_of_; }
  Index rows() const { return starts_.back(); }
  Index first_row(Index domain) const { return starts_[domain]; }
  kernels::ModelRows in_domain(Index domain) const;

  /// By column: what was taken off it. Beside an intercept, a term of numbers alone is centred,
  /// since a large mean would make the two look collinear.
  std::span<const double> centres(Index domain) const {
    return centres_.subspan(domain * columns_, columns_);
  }
  /// By column: the largest size of its entries.
  std::span<const double> reaches(Index domain) const {
    return reaches_.subspan(domain * columns_, columns_);
  }

 private:
  /// Values by element, for each factor or number of the matrix.
  using Codes = std::span<const std::span<const Index>>;
  using Numbers = std::span<const std::span<const double>>;

  /// Returns an element of each row.
  std::span<const Index> find_rows(const ModelMatrix& matrix, const WeightedElements& sample,
                                   Codes codes, Scratch& scratch);
  void write_block(const ModelMatrix::Block& block, std::size_t entry,
                   std::span<const Index> elements, Codes codes, Numbers numbers);
  void centre_and_measure(const ModelMatrix& matrix, Index domain);

  std::size_t columns_;
  std::size_t entries_;
  std::span<Index> row_of_;
  std::span<Index> starts_;
  std::span<double> centres_;
  std::span<double> reaches_;
  std::span<Index> at_;
  std::span<double> values_;
  std::span<double> offsets_;
};

}  // namespace jackpot
