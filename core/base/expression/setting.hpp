#pragma once

#include "core/base/expression/expression.hpp"
#include "core/base/settings.hpp"

namespace jackpot {

/// A setting that holds a formula in quotes, or a number.
inline Expression parse_formula(const Settings& setting) {
  if (setting.is_number()) return {Expression::Kind::kNumber, setting.number(), "", {}};
  return parse_expression(setting.text(), setting.place());
}

}  // namespace jackpot
