#pragma once

#include <string>

namespace jackpot::testing {

/// What configs/study.schema.json finds wrong with a study, given as JSON; "" if nothing.
std::string schema_faults(const std::string& study);

}  // namespace jackpot::testing
