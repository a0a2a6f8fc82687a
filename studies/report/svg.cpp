#include "studies/report/svg.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/population/text/encoding.hpp"
#include "studies/report/document.hpp"

namespace jackpot {

std::string shortened(std::string text, double width) {
  const std::size_t most = std::max(2.0, width / kLetterWidth);
  if (character_count(text) <= most) return text;
  std::size_t end = 0;
  for (std::size_t kept = 0; kept + 1 < most; ++kept) {
    for (++end; (text[end] & 0xC0) == 0x80;) ++end;
  }
  return text.replace(end, std::string::npos, "…");
}

std::string svg_text(double x, double y, std::string_view anchor, std::string_view text,
                     std::string_view more) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\"{}>{}</text>\n", x, y,
                     anchor, more, xml_text(text));
}

std::string svg_stroke(std::string_view path, std::string_view colour, double width,
                       std::string_view more) {
  if (path.empty()) return "";
  return fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"{}\"{}/>\n", path,
                     colour, width, more);
}

std::string_view colour_of(std::size_t series) {
  // Okabe and Ito's palette, which colour-blind readers can tell apart.
  constexpr std::array<std::string_view, 7> kColours = {"#0072b2", "#e69f00", "#009e73", "#d55e00",
                                                        "#cc79a7", "#56b4e9", "#222222"};
  return kColours[series % kColours.size()];
}

std::string svg_file(const std::string& title, double width, double height, std::string body,
                     const std::vector<std::string>& notes) {
  for (const std::string& note : notes) {
    body += svg_text(10, height + 10, "start", note, " font-size=\"12\"");
    height += kLineHeight;
  }
  return fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" "
      "viewBox=\"0 0 {0} {1}\" role=\"img\" font-family=\"Helvetica, Arial, sans-serif\" "
      "font-size=\"13\" fill=\"#1c2127\">\n"
      "<title>{2}</title>\n<desc>Jackpot plot, format {3}</desc>\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n{4}</svg>\n",
      width, height, xml_text(title), kReportFormat, body);
}

}  // namespace jackpot
