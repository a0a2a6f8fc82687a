#include "samplers/methods/balanced/landing.hpp"
#include "samplers/methods/balanced/makers.hpp"

namespace jackpot {
namespace {

/// The cube method: a Flight over the units in a random order, then Selected::land().
class Cube final : public Sampler {
 public:
  explicit Cube(const Selection& selection) : n_(selection.n), equations_(selection) {}

  Index draw(Stream& stream, Scratch& scratch, Index* out) const override {
    // Units' balancing values are fetched this far ahead: a large frame's are not in the cache.
    constexpr Index kAhead = 8;
    const Index units = equations_.units();
    const std::span<Index> order = scratch.filled<Index>(units + kAhead, 0);
    for (Index k = 1; k < units; ++k) {
      const Index place = stream.below(k + 1);
      order[k] = order[place];
      order[place] = k;
    }

    Selected selected(units, scratch);
    with_flight(equations_, scratch, [&](auto& flight) {
      for (Index k = 0; k < units; ++k) {
        __builtin_prefetch(equations_.of(order[k + kAhead]));
        __builtin_prefetch(equations_.of(order[k + kAhead]) + equations_.size() - 1);
        flight.add({order[k], *equations_.of(order[k])}, stream,
                   [&](Index unit, bool is_in) { selected.decide(unit, is_in); });
      }
      selected.land(equations_, flight.held(), n_, stream, scratch, out);
    });
    return n_;
  }

  std::size_t bytes() const override { return equations_.bytes(); }

 private:
  Index n_;
  BalancingEquations equations_;
};

}  // namespace

std::unique_ptr<Sampler> make_cube(const Selection& selection) {
  return std::make_unique<Cube>(selection);
}

SamplerMethod cube_method() {
  return {.name = "cube",
          .summary =
              "Balanced on pi and \"balance\": the fast flight in random order, and landing "
              "by dropping variables from the last",
          .source = "Deville and Tillé (2004); Chauvet and Tillé (2006)",
          .make = make_cube,
          .balances = true};
}

}  // namespace jackpot
