#pragma once

#include <string>
#include <vector>

#include "studies/output/spread.hpp"

namespace jackpot {

/// Tukey's boxes, one below another. Text is plain: to_svg() escapes it.
struct BoxPlot {
  struct Box {
    std::string label;
    Spread values;
    std::size_t colour = 0;
  };

  std::string title;
  std::string x_title;
  /// Where the dashed line stands.
  double reference = 0;
  std::vector<Box> boxes = {};
  std::vector<std::string> notes = {};
};

std::string to_svg(const BoxPlot& plot);

}  // namespace jackpot
