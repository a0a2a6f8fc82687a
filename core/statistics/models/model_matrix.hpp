#pragma once

#include "core/population/population.hpp"
#include "core/statistics/models/model_formula.hpp"

namespace jackpot {

/// A model's columns on a population, as R's model.matrix() forms them with treatment contrasts.
/// No row is written out: a term has at most one entry in a row, which its variables give.
struct ModelMatrix {
  struct Number {
    Expression formula;
    std::vector<double> values;
  };
  struct Factor {
    Expression formula;
    Categories levels;
  };
  /// One term's columns. A row's entry is the product of its `numbers`.
  struct Block {
    /// A factor moves the entry `stride` columns on for each level after the first that it codes.
    struct Coding {
      Index factor;
      Index first_level;
      Index stride;
    };

    Index first_column = 0;
    std::vector<Index> numbers = {};
    std::vector<Coding> codings = {};
  };

  ModelMatrix(const ModelFormula& formula, const Population& population, std::string_view place);

  /// By column.
  std::vector<std::string> names;
  /// If there is an intercept, it is the first block.
  bool intercept;
  std::vector<Block> blocks;
  std::vector<Number> numbers;
  std::vector<Factor> factors;
  /// Among the numbers.
  std::vector<Index> offsets;
};

}  // namespace jackpot
