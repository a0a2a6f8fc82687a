#pragma once

// What all the plots are drawn with. Lengths are in pixels.

#include <string>
#include <vector>

namespace jackpot {

/// A generous average, at the plots' font size.
inline constexpr double kLetterWidth = 7.4;
inline constexpr double kLineHeight = 16;

/// The text, cut short with an ellipsis if it is wider than `width`.
std::string shortened(std::string text, double width);

/// A text element, and a path that is stroked but not filled. `more` is further attributes, each
/// after a space.
std::string svg_text(double x, double y, std::string_view anchor, std::string_view text,
                     std::string_view more = "");
std::string svg_stroke(std::string_view path, std::string_view colour, double width,
                       std::string_view more = "");

std::string_view colour_of(std::size_t series);

/// A standalone file that can also stand inside HTML. The notes go below the body.
std::string svg_file(const std::string& title, double width, double height, std::string body,
                     const std::vector<std::string>& notes);

}  // namespace jackpot
