#include "studies/output/spread.hpp"

#include <algorithm>
#include <cmath>

#include "core/base/error.hpp"

namespace jackpot {

std::string caution_marks(Cautions cautions) {
  std::string marks;
  for (std::size_t bit = 0; bit < kCautionTexts.size(); ++bit) {
    if ((cautions >> bit & 1) != 0) marks += kCautionTexts[bit].mark;
  }
  return marks;
}

std::vector<std::string> caution_notes(Cautions cautions) {
  std::vector<std::string> notes;
  for (std::size_t bit = 0; bit < kCautionTexts.size(); ++bit) {
    if ((cautions >> bit & 1) != 0)
      notes.push_back(
          fmt::format("{} It {}.", kCautionTexts[bit].mark, kCautionTexts[bit].meaning));
  }
  return notes;
}

std::string saving_text(const std::vector<double>& savings) {
  if (savings.empty()) return "";
  const auto text = [](double saving) {
    return std::isinf(saving) ? "exact" : fmt::format("{:.{}f}", saving, saving < 9.95 ? 1 : 0);
  };
  const auto [least, most] = std::ranges::minmax(savings);
  return text(least) == text(most) ? text(most) : text(least) + " to " + text(most);
}

void Spread::add(double value, Cautions cautions) {
  if (std::isnan(value)) {
    ++missing_;
  } else {
    values_.push_back(value);
  }
  for (std::size_t bit = 0; bit < marked_.size(); ++bit) marked_[bit] += cautions >> bit & 1;
}

std::array<double, 5> Spread::quartiles() const {
  std::vector<double> sorted = values_;
  std::ranges::sort(sorted);
  std::array<double, 5> found = {NAN, NAN, NAN, NAN, NAN};
  for (std::size_t q = 0; !sorted.empty() && q < found.size(); ++q) {
    const std::size_t quarters = q * (sorted.size() - 1);
    found[q] = std::lerp(sorted[quarters / 4], sorted[(quarters + 3) / 4], quarters % 4 / 4.0);
  }
  return found;
}

Cautions Spread::cautions() const {
  Cautions cautions = 0;
  for (std::size_t bit = 0; bit < marked_.size(); ++bit)
    cautions |= (marked_[bit] > 0 ? 1 : 0) << bit;
  return cautions;
}

std::string Spread::remarks() const {
  std::vector<std::string> parts;
  if (missing_ > 0) parts.push_back(fmt::format("{} NA", missing_));
  for (std::size_t bit = 0; bit < marked_.size(); ++bit) {
    if (marked_[bit] > 0)
      parts.push_back(fmt::format("{}{}", marked_[bit], kCautionTexts[bit].mark));
  }
  return join(parts);
}

}  // namespace jackpot
