#pragma once

#include <string>
#include <string_view>

#include "core/population/table/read_options.hpp"

namespace jackpot::formats {

/// Rewrites an uncompressed R file as a workspace that holds only its data frames, as plain
/// vectors. librdata refuses or misreads the compact vectors that R has written since 3.5, which
/// as.factor() and as.character() make, and most objects other than data frames.
///
/// Text becomes UTF-8, declared missing codes become NA, and 64-bit integers become numbers. A
/// column that is not one number, text or level a row, such as a list, gets length 0.
std::string plain_r_workspace(std::string_view bytes, const std::string& file,
                              const ReadOptions& options);

}  // namespace jackpot::formats
