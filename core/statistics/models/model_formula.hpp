#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/base/index.hpp"

namespace jackpot {

/// The most terms in a model's formula, and the most coefficients.
inline constexpr std::size_t kMostCoefficients = 300;

/// A formula such as `y ~ x * factor(a)`, read as R reads it.
struct ModelFormula {
  struct Variable {
    /// Without I().
    Expression formula;
    /// As R prints it.
    std::string name;
  };
  /// The variables that it multiplies, in increasing order.
  using Term = std::vector<Index>;

  /// An InputError starts with `place`.
  ModelFormula(std::string_view text, std::string_view place);

  /// The population's columns that it names.
  std::vector<std::string> columns() const;

  Expression response;
  /// In the order of their first appearance.
  std::vector<Variable> variables;
  /// Main effects first, then products of two, and so on.
  std::vector<Term> terms;
  std::vector<Expression> offsets;
  bool intercept = true;
};

}  // namespace jackpot
