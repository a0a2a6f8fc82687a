#pragma once

#include "core/base/failure.hpp"
#include "core/sample/elements.hpp"

namespace jackpot {

/// Classes of about equal size by the fitted chance of responding, and their response rates.
///
/// The cuts are R's default quantiles of the sampled rows' chances, and a class includes its upper
/// cut. Rows with one chance stay together. An element stands for `counts` rows.
struct ResponseClasses {
  /// `chances` is by cell; `cell_of`, `multipliers` and `counts` by element.
  ResponseClasses(std::size_t count, const Elements& elements, std::span<const Index> cell_of,
                  std::span<const double> chances, std::span<const double> multipliers,
                  std::span<const double> counts, Memory memory);

  /// Divides the respondents' multipliers by their class's weighted response rate. It fails if a
  /// class has weight and no respondent.
  Failure adjust(const Elements& elements, std::span<double> multipliers) const;

  std::span<Index> of_element;
  /// By class: the weight of all its rows, and of its respondents.
  std::span<double> sampled;
  std::span<double> responding;
};

}  // namespace jackpot
