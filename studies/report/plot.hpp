#pragma once

#include <string>
#include <vector>

namespace jackpot {

/// Panels that share their series and their x axis. Text is plain: to_svg() escapes it.
struct Plot {
  struct Point {
    double x;
    /// NaN leaves a gap.
    double y;
    /// The band or bar reaches this far to each side.
    double reach;
    /// Text to write beside the point.
    std::string mark = {};
  };

  struct Panel {
    std::string title;
    /// The points of each series.
    std::vector<std::vector<Point>> series;
  };

  std::string title;
  std::string x_title;
  std::string y_title;
  std::vector<std::string> series = {};
  std::vector<Panel> panels = {};
  /// If given, x is a position among them, and points have bars in place of lines and bands.
  std::vector<std::string> categories = {};
  /// Heights of dashed lines.
  std::vector<double> references = {};
  bool joined = true;
  /// Percentages share one y axis, which may be compressed; other panels each have their own.
  bool percentages = true;
  /// Whether points have markers. If not, points that are not joined show only their bars.
  bool markers = true;
  /// Lines of text below the panels.
  std::vector<std::string> notes = {};
};

/// A standalone file that can also stand inside HTML.
std::string to_svg(const Plot& plot);

}  // namespace jackpot
