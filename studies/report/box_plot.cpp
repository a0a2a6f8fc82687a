#include "studies/report/box_plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/population/text/encoding.hpp"
#include "studies/report/scale.hpp"
#include "studies/report/svg.hpp"

namespace jackpot {
namespace {

constexpr double kBoxPlotWidth = 920;
constexpr double kMostLabelWidth = 400;
constexpr double kBoxRowHeight = 26;

struct BoxPainter {
  const Scale& scale;
  double left;
  double width;

  double x(double value) const { return left + width * scale.position(value); }

  /// The whiskers reach the farthest values within 1.5 box lengths; the others are dots.
  std::string box(const BoxPlot::Box& box, double y) const {
    if (box.values.values().empty()) return "";
    const auto [least, low, median, high, most] = box.values.quartiles();
    const double reach = 1.5 * (high - low);
    double from = low;
    double to = high;
    std::set<long> outliers;
    for (const double value : box.values.values()) {
      if (value < low - reach || value > high + reach) {
        outliers.insert(std::lround(x(value)));
      } else {
        from = std::min(from, value);
        to = std::max(to, value);
      }
    }
    std::string dots;
    for (const long pixel : outliers) dots += fmt::format("M{} {:.1f}h0", pixel, y);
    const std::string_view colour = colour_of(box.colour);
    return fmt::format(
               "<path class=\"box\" d=\"M{0:.1f} {1:.1f}H{2:.1f}v16H{3:.1f}z\" fill=\"{4}\" "
               "fill-opacity=\"0.25\" stroke=\"{4}\"/>\n",
               x(low), y - 8, x(high), x(low), colour) +
           svg_stroke(fmt::format("M{1:.1f} {0:.1f}H{2:.1f}M{3:.1f} {0:.1f}H{4:.1f}", y, x(from),
                                  x(low), x(high), x(to)),
                      colour, 1.2) +
           svg_stroke(fmt::format("M{:.1f} {:.1f}v16", x(median), y - 8), colour, 2.5) +
           svg_stroke(dots, colour, 3.5, R"( stroke-linecap="round" stroke-opacity="0.6")");
  }
};

}  // namespace

std::string to_svg(const BoxPlot& plot) {
  constexpr double kTop = 10;
  std::vector<double> ends = {plot.reference};
  double labels = 0;
  for (const BoxPlot::Box& box : plot.boxes) {
    const std::array<double, 5> quartiles = box.values.quartiles();
    ends.insert(ends.end(), {quartiles.front(), quartiles.back()});
    labels = std::max(labels, std::min(kLetterWidth * character_count(box.label), kMostLabelWidth));
  }
  const Scale scale = Scale::for_results(ends, false);
  const BoxPainter painter{scale, labels + 30, kBoxPlotWidth - labels - 70};
  const double bottom = kTop + kBoxRowHeight * plot.boxes.size();
  const auto upright = [&](double value) {
    return fmt::format("M{:.1f} {}V{}", painter.x(value), kTop, bottom);
  };

  std::string body;
  for (const Scale::Tick& tick : scale.ticks()) {
    body += svg_stroke(upright(tick.value), "#e6e9ec", 1);
    body += svg_text(painter.x(tick.value), bottom + 17, "middle", tick.text);
  }
  body += svg_stroke(fmt::format("M{:.1f} {}h{:.1f}", painter.left, bottom, painter.width),
                     "#515a64", 1);
  for (std::size_t b = 0; b < plot.boxes.size(); ++b) {
    const double y = kTop + kBoxRowHeight * (b + 0.5);
    body += svg_text(painter.left - 10, y + 4.5, "end",
                     shortened(plot.boxes[b].label, kMostLabelWidth));
    body += painter.box(plot.boxes[b], y);
  }
  body += svg_stroke(upright(plot.reference), "#1c2127", 1, " stroke-dasharray=\"5 4\"");
  body += svg_text(painter.left + painter.width / 2, bottom + 38, "middle",
                   shortened(plot.x_title, painter.width));
  return svg_file(plot.title, kBoxPlotWidth, bottom + 50, std::move(body), plot.notes);
}

}  // namespace jackpot
