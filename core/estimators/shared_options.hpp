#pragma once

// Options that several estimators take, other than `lonely` and `certain`.

#include "core/base/options/option.hpp"
#include "core/design/joints.hpp"

namespace jackpot {

inline Option fpc_option() {
  return {"fpc", "whether to multiply by 1 - n_h / N_h (default false)", ValueType::flag()};
}

inline Option failed_option() {
  return {"failed", "what becomes of replicate weights for which a step fails",
          ValueType::word({"keep", "drop"})};
}
inline bool drops_failed(const Settings& options) {
  return options.choice("failed", failed_option().type.words) == "drop";
}

inline Option joint_option() {
  return {"joint", "the joint inclusion probabilities", ValueType::word(joint_choice_names())};
}

}  // namespace jackpot
