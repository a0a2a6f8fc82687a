#include "studies/report/plot.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/population/text/encoding.hpp"
#include "studies/report/scale.hpp"
#include "studies/report/svg.hpp"

namespace jackpot {
namespace {

// Shapes differ as the colours do, for print in grey and for series that coincide.
constexpr std::array<std::string_view, 6> kShapes = {"m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0z",
                                                     "m-3-3l6 6m0-6l-6 6",
                                                     "m0-4.5l4 7.5h-8z",
                                                     "m-3.3-3.3h6.6v6.6h-6.6z",
                                                     "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
                                                     "m-4 0h8m-4-4v8"};

constexpr double kPanelHeight = 240;
constexpr double kGap = 20;

/// A panel's title in bold, broken between its settings where it is too wide.
std::vector<std::string> title_lines(std::string title, double width) {
  constexpr double kBolder = 1.12;
  std::vector<std::string> lines;
  while (kBolder * kLetterWidth * character_count(title) > width && lines.size() < 2) {
    const std::size_t comma = title.find(", ");
    if (comma == std::string::npos) break;
    lines.push_back(shortened(title.substr(0, comma), width / kBolder));
    title.erase(0, comma + 2);
  }
  if (!title.empty()) lines.push_back(shortened(title, width / kBolder));
  return lines;
}

std::string marker_at(double x, double y, std::size_t series) {
  return fmt::format("M{:.1f} {:.1f}{}", x, y, kShapes[series % kShapes.size()]);
}

/// One panel's rectangle and axes.
struct PanelPainter {
  const Plot& plot;
  const Scale& xs;
  const Scale& ys;
  double left;
  double top;
  double width;

  double x(double value) const { return left + width * xs.position(value); }
  double y(double value) const { return top + kPanelHeight * (1 - ys.position(value)); }
  std::string level(double value) const {
    return fmt::format("M{:.1f} {:.1f}h{:.1f}", left, y(value), width);
  }

  std::string frame(const std::string& title, bool label_y) const {
    std::string svg;
    std::string grid;
    for (const Scale::Tick& tick : ys.ticks()) {
      grid += level(tick.value);
      if (label_y) svg += svg_text(left - 7, y(tick.value) + 4.5, "end", tick.text);
    }
    const double bottom = top + kPanelHeight;
    std::string axes = fmt::format("M{:.1f} {:.1f}V{:.1f}h{:.1f}", left, top, bottom, width);
    const double room = plot.categories.empty() ? width : width / plot.categories.size();
    for (const Scale::Tick& tick : xs.ticks()) {
      axes += fmt::format("M{:.1f} {:.1f}v4", x(tick.value), bottom);
      svg += svg_text(x(tick.value), bottom + 19, "middle", shortened(tick.text, room));
    }
    std::string references;
    for (const double value : plot.references) references += level(value);
    const std::vector<std::string> lines = title_lines(title, width + kGap / 2);
    for (std::size_t i = 0; i < lines.size(); ++i) {
      svg += svg_text(left + width / 2, top + 7 - kLineHeight * (lines.size() - i), "middle",
                      lines[i], " font-weight=\"600\"");
    }
    return svg + svg_stroke(grid, "#e6e9ec", 1) + svg_stroke(axes, "#515a64", 1) +
           svg_stroke(references, "#1c2127", 1, " stroke-dasharray=\"5 4\"");
  }

  std::string bar(const Plot::Point& p, double shift) const {
    return fmt::format("M{:.1f} {:.1f}V{:.1f}", x(p.x + shift), y(p.y - p.reach), y(p.y + p.reach));
  }

  /// A line in a band, through neighbouring points that all have values.
  std::string curve(const std::vector<Plot::Point>& points, std::string_view colour) const {
    std::string line;
    std::string upper;
    std::string lower;
    for (const Plot::Point& p : points) {
      const char move = line.empty() ? 'M' : 'L';
      line += fmt::format("{}{:.1f} {:.1f}", move, x(p.x), y(p.y));
      upper += fmt::format("{}{:.1f} {:.1f}", move, x(p.x), y(p.y + p.reach));
      lower.insert(0, fmt::format("L{:.1f} {:.1f}", x(p.x), y(p.y - p.reach)));
    }
    if (points.size() < 2) return points.empty() ? "" : svg_stroke(bar(points[0], 0), colour, 1.4);
    // Bands that coincide must not hide the lines.
    const double opacity = std::min(0.18, 0.7 / plot.series.size());
    return fmt::format("<path class=\"band\" d=\"{}{}z\" fill=\"{}\" fill-opacity=\"{:.2f}\"/>\n{}",
                       upper, lower, colour, opacity, svg_stroke(line, colour, 1.6));
  }

  std::string series(std::vector<Plot::Point> points, std::size_t s) const {
    std::ranges::sort(points, {}, &Plot::Point::x);
    const bool joined = plot.joined && plot.categories.empty();
    const double count = plot.series.size();
    const double shift = plot.categories.empty() ? 0 : 0.7 * (s - (count - 1) / 2) / count;
    std::string svg;
    std::string marks;
    std::vector<Plot::Point> unbroken;
    for (const Plot::Point& p : points) {
      if (std::isnan(p.y)) {
        svg += curve(std::exchange(unbroken, {}), colour_of(s));
        continue;
      }
      if (!p.mark.empty())
        svg += svg_text(x(p.x + shift) + 4, y(p.y) - 4, "start", p.mark, " font-size=\"11\"");
      if (plot.markers && (!joined || points.size() <= 25))
        marks += marker_at(x(p.x + shift), y(p.y), s);
      if (joined) {
        unbroken.push_back(p);
      } else if (p.reach > 0 || !plot.markers) {
        marks += bar(p, shift);
      }
    }
    return svg + curve(unbroken, colour_of(s)) +
           svg_stroke(marks, colour_of(s), 1.4, " stroke-linecap=\"round\"");
  }
};

Scale x_scale(const Plot& plot) {
  if (!plot.categories.empty()) return Scale::for_categories(plot.categories);
  std::vector<double> values;
  for (const Plot::Panel& panel : plot.panels) {
    for (const auto& points : panel.series) {
      for (const Plot::Point& point : points) values.push_back(point.x);
    }
  }
  return Scale::for_settings(values);
}

Scale y_scale(const Plot& plot, const Plot::Panel& own) {
  std::vector<double> values = plot.references;
  for (const Plot::Panel& panel : plot.panels) {
    if (!plot.percentages && &panel != &own) continue;
    for (const auto& points : panel.series) {
      for (const Plot::Point& p : points)
        values.insert(values.end(), {p.y - p.reach, p.y + p.reach});
    }
  }
  return Scale::for_results(values, plot.percentages);
}

/// Moves `top` below the legend.
std::string legend(const Plot& plot, double left, double right, double& top) {
  if (plot.series.size() == 1 && plot.series[0].empty()) return "";
  std::string svg;
  double x = left;
  top += 14;
  for (std::size_t s = 0; s < plot.series.size(); ++s) {
    const std::string name = shortened(plot.series[s], right - left - 30);
    const double width = 30 + kLetterWidth * character_count(name);
    if (x > left && x + width > right) {
      x = left;
      top += 20;
    }
    const bool lined = !plot.markers || (plot.joined && plot.categories.empty());
    svg += svg_stroke((plot.markers ? marker_at(x + 12, top, s) : "") +
                          (lined ? fmt::format("M{:.1f} {:.1f}h24", x, top) : ""),
                      colour_of(s), 1.5);
    svg += svg_text(x + 30, top + 4.5, "start", name);
    x += width + 20;
  }
  top += 12;
  return svg;
}

}  // namespace

std::string to_svg(const Plot& plot) {
  const std::size_t count = plot.panels.size();
  const std::size_t across = count == 4 ? 2 : count == 8 ? 4 : std::min<std::size_t>(count, 3);
  const double full_width = across == 1 ? 620 : 920;
  const Scale xs = x_scale(plot);
  std::vector<Scale> ys;
  double tick_width = 0;
  for (const Plot::Panel& panel : plot.panels) {
    for (const Scale::Tick& tick : ys.emplace_back(y_scale(plot, panel)).ticks())
      tick_width = std::max(tick_width, 8.3 * character_count(tick.text));
  }
  const double left = 42 + tick_width;
  const double gap = plot.percentages ? kGap : kGap + tick_width;
  const double width = (full_width - left - 16 - gap * (across - 1)) / across;

  double top = 6;
  std::string body = legend(plot, left, full_width - 16, top);
  double above = 14;
  for (const Plot::Panel& panel : plot.panels)
    above = std::max(above, 14 + kLineHeight * title_lines(panel.title, width + kGap / 2).size());
  const double row_height = above + kPanelHeight + 26;
  for (std::size_t p = 0; p < count; ++p) {
    const std::size_t row = p / across;
    const PanelPainter painter{
        plot, xs, ys[p], left + (p % across) * (width + gap), top + row * row_height + above,
        width};
    body += painter.frame(plot.panels[p].title, p % across == 0 || !plot.percentages);
    for (std::size_t s = 0; s < plot.series.size(); ++s)
      body += painter.series(plot.panels[p].series[s], s);
  }
  const double bottom = top + std::ceil(1.0 * count / across) * row_height;
  body += svg_text((left + full_width - 16) / 2, bottom + 16, "middle",
                   shortened(plot.x_title + xs.remark(), full_width - left));
  body += svg_text(-(top + above + bottom - 26) / 2, 21, "middle",
                   shortened(plot.y_title + ys[0].remark(), bottom - top),
                   " transform=\"rotate(-90)\"");
  return svg_file(plot.title, full_width, bottom + 28, std::move(body), plot.notes);
}

}  // namespace jackpot
