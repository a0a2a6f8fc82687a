#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "core/base/kernels/instruction_set.hpp"
#include "core/base/kernels/kernels.hpp"

namespace jackpot {

/// Runs a test on each instruction set that the processor has, with seeded inputs.
class EachInstructionSet : public ::testing::TestWithParam<std::string> {
 protected:
  static constexpr std::size_t kLanes = 16;

  void SetUp() override { use_instruction_set(GetParam()); }
  void TearDown() override { use_instruction_set(instruction_sets().front()); }

  std::vector<double> numbers(std::size_t count, double low = -2, double high = 2) {
    std::vector<double> values(count);
    for (double& value : values) value = low + (high - low) * random.uniform();
    return values;
  }

  Stream random{7};
};

}  // namespace jackpot
