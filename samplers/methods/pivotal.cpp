#include <array>
#include <vector>

#include "core/design/sampler.hpp"
#include "samplers/methods/balanced/makers.hpp"
#include "samplers/methods/parts/alias_tables.hpp"
#include "samplers/methods/parts/line.hpp"
#include "samplers/methods/parts/subsets.hpp"
#include "samplers/methods/parts/vectors.hpp"

namespace jackpot {
namespace {

/// The pivotal method in frame order: the undecided unit meets the next, and one takes probability
/// from the other until one of them is at 0 or 1.
///
/// With the units end to end, the duels inside a stretch between two whole numbers only leave a
/// winner in proportion to length, so one draw replaces them. The winner then meets the unit on
/// the border: one of the two is selected, and the other is carried into the next stretch.
class Pivotal final : public Sampler {
 public:
  explicit Pivotal(const Selection& selection)
      : carried_(static_cast<Index>(selection.pi.size())),
        points_(lay_end_to_end(selection)),
        stretches_(selection.n) {
    winners_.reserve(carried_);
    std::vector<AliasTables::Outcome> rivals;
    Index k = 0;
    for (Index i = 0; i < selection.n; ++i, ++k) {
      const LinePoint border = whole_point(i + 1);
      rivals.assign(1, {carried_, as_probability(points_[k] - whole_point(i))});
      for (; points_[k + 1] < border; ++k) {
        rivals.push_back({k, as_probability(points_[k + 1] - points_[k])});
      }
      const double before = as_probability(border - points_[k]);
      const double short_of_one = as_probability(whole_point(1) - (points_[k + 1] - border));
      stretches_[i] = {winners_.add(rivals), k, before / short_of_one};
    }
  }

  Index draw(Stream& stream, Scratch& /*scratch*/, Index* out) const override {
    Index carried = 0;
    for (const Stretch& stretch : stretches_) {
      const Index winner = winners_.pick(stretch.rivals, stream());
      const std::array pair{winner == carried_ ? carried : winner, stretch.border_unit};
      const bool border_selected = stream.uniform() < stretch.border_chance;
      *out++ = pair[border_selected];
      carried = pair[!border_selected];
    }
    return size();
  }

  double support_size() const override { return count_subsets(carried_, size()); }

  void enumerate(const LawVisitor& visit) const override {
    enumerate_subsets(
        carried_, size(), [&](std::span<const Index> s) { return probability(s); }, visit);
  }

  std::size_t bytes() const override { return bytes_in(points_, stretches_) + winners_.bytes(); }

 private:
  struct Stretch {
    AliasTables::Table rivals;
    Index border_unit;
    double border_chance;
  };

  Index size() const { return static_cast<Index>(stretches_.size()); }

  /// The sample fixes, for each stretch, whether the unit carried into it belongs to the sample.
  double probability(std::span<const Index> sample) const {
    double product = 1;
    Index passed = 0;
    LinePoint carried_length = 0;
    for (Index i = 0; i < size(); ++i) {
      const Index border = stretches_[i].border_unit;
      LinePoint winner_length = carried_length;
      for (; passed < size() && sample[passed] < border; ++passed) {
        winner_length = points_[sample[passed] + 1] - points_[sample[passed]];
      }
      const bool has_border = passed < size() && sample[passed] == border;
      const LinePoint inside = points_[border] - whole_point(i);
      carried_length = points_[border + 1] - whole_point(i + 1);
      const double room = as_probability(whole_point(1) - carried_length);
      if (passed == i && has_border) {
        product *= stretches_[i].border_chance;
      } else if (passed == i + 1) {
        product *= as_probability(winner_length) / as_probability(inside);
        if (!has_border) product *= as_probability(inside - carried_length) / room;
      } else {
        return 0;
      }
      passed += has_border;
    }
    return product;
  }

  /// The number of units, which also stands for the carried unit in a table of rivals.
  Index carried_;
  std::vector<LinePoint> points_;
  std::vector<Stretch> stretches_;
  AliasTables winners_;
};

}  // namespace

SamplerMethod pivotal_method() {
  // With pi as the only balancing variable, the cube's flight is the pivotal method.
  static const SamplerMethod shuffled = {
      .name = "random-order pivotal",
      .summary = "The pivotal method, with the units meeting in a random order",
      .source = "Deville and Tillé (1998)",
      .make = make_cube};
  return {.name = "pivotal",
          .summary = "The pivotal method, with the units meeting in frame order",
          .source = "Deville and Tillé (1998)",
          .known_law = true,
          .make = make_sampler<Pivotal>,
          .in_random_order = &shuffled};
}

}  // namespace jackpot
