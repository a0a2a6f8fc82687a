#pragma once

#include <string>
#include <string_view>

#include "core/population/table/read_options.hpp"
#include "core/population/table/table.hpp"

namespace jackpot::formats {

inline constexpr std::string_view kCallerFrameMark = "jackpot-frame ";

/// The typed columns in which the R and Python packages pass a data frame: see
/// docs/script-protocol.md.
Table read_caller_frame(std::string_view bytes, const std::string& file,
                        const ReadOptions& options);

}  // namespace jackpot::formats
