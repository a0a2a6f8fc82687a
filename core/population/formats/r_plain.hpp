#pragma once

#include <string>
#include <string_view>

namespace jackpot::formats {

/// Rewrites an uncompressed R file as a workspace that holds only its data frames, as plain
/// vectors. librdata refuses or misreads the compact vectors that R has written since 3.5, which
/// as.factor() and as.character() make, and most objects other than data frames.
///
/// A column that is not numbers, text or a factor, such as a list, becomes a vector of length 0.
std::string plain_r_workspace(std::string_view bytes, const std::string& file);

}  // namespace jackpot::formats
