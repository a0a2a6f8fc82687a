#pragma once

// Second moments are sums about a centre. Any centre gives the same statistic, but only one near
// the sample's own values keeps the sums from cancelling, so each sample takes its own.

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/base/scratch.hpp"
#include "core/statistics/domains.hpp"

namespace jackpot {

struct Centring {
  /// Values by row, to be taken about a centre in each domain.
  struct Column {
    std::shared_ptr<const std::vector<double>> values;
    std::shared_ptr<const Domains> domains;
  };
  /// A variable that is a centred column, or the product of two.
  struct Product {
    Index first;
    std::optional<Index> second;
  };

  std::vector<Column> columns;
  /// By variable; empty for one that is not centred. It may end early.
  std::vector<std::optional<Product>> products;

  const Product* product(std::size_t variable) const {
    return variable < products.size() && products[variable] ? &*products[variable] : nullptr;
  }
  /// Its values by row, with the population as the sample.
  std::vector<double> in_population(const Product& product) const;
};

/// A column's values less their centre: the median of the first three that count, which one wild
/// value cannot move, and which leaves exact zeros of a constant. `rows` and `weights` hold `lanes`
/// samples side by side; where the weight is 0, so is the result.
void centre(const Centring::Column& column, std::span<const Index> rows, const double* weights,
            std::size_t lanes, double* out, Scratch& scratch);

}  // namespace jackpot
