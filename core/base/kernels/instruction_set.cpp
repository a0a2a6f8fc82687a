#include "core/base/kernels/instruction_set.hpp"

#include "core/base/kernels/targets.hpp"
// Highway's headers come after the choice of targets.
#include <hwy/targets.h>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

std::string target_name(std::int64_t target) {
  if (target == HWY_AVX3) return "avx512";
  if (target == HWY_AVX2) return "avx2";
  if (target == HWY_NEON) return "neon";
  return "portable";
}

/// Read once, because choosing a set hides the others from Highway's own list.
const std::vector<std::int64_t>& processor_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

std::size_t chosen_target = 0;

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const std::int64_t target : processor_targets()) names.push_back(target_name(target));
  return names;
}

std::string instruction_set() { return instruction_sets()[chosen_target]; }

void use_instruction_set(const std::string& name) {
  const std::vector<std::string> names = instruction_sets();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] != name) continue;
    chosen_target = i;
    hwy::SetSupportedTargetsForTest(processor_targets()[i]);
    return;
  }
  throw InputError("JACKPOT_ISA: this processor has no instruction set \"{}\". {}", name,
                   suggestion(name, names));
}

}  // namespace jackpot
