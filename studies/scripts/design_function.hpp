#pragma once

#include "core/design/design.hpp"
#include "studies/scripts/columns.hpp"

namespace jackpot {

/// A design that is a script's function: it gets the frame, and returns the sample.
class DesignFunction {
 public:
  /// It keeps nothing of the population, and serves any that has the same values of names().
  DesignFunction(const Settings& design, const Population& population);

  std::vector<std::string> names() const { return frame_.names(); }

  /// The design whose only sample is that of a replicate, from 0. `seed` and `purpose` name the
  /// stream of the function's seeds.
  Design draw(const Population& population, std::uint64_t seed, std::uint64_t purpose,
              std::uint64_t replicate) const;

 private:
  UserFunction& function_;
  WholeFrame frame_;
};

}  // namespace jackpot
