#pragma once

#include <string>
#include <vector>

namespace jackpot {

/// An axis of a plot: where values lie on it, and its ticks.
class Scale {
 public:
  struct Tick {
    double value;
    std::string text;
  };

  /// For results. Percentages go logarithmic away from 0 if a few would flatten all the others.
  static Scale for_results(std::vector<double> values, bool percentages);
  /// For a swept setting, with ticks at its values. It is logarithmic if they span a wide range.
  static Scale for_settings(std::vector<double> values);
  /// For the positions 0, 1, ... of categories.
  static Scale for_categories(const std::vector<std::string>& names);

  /// From 0 to 1 along the axis.
  double position(double value) const { return (transform(value) - low_) / (high_ - low_); }
  const std::vector<Tick>& ticks() const { return ticks_; }
  /// To follow the axis's title; empty if it is linear.
  std::string remark() const;

 private:
  enum class Kind { kLinear, kLog, kAsinh };

  Scale(Kind kind, double least, double most);
  double transform(double value) const;
  void add_even_ticks();
  void add_power_ticks();

  Kind kind_;
  double low_;
  double high_;
  std::vector<Tick> ticks_;
};

}  // namespace jackpot
