#include "core/design/sampler.hpp"
#include "samplers/methods/parts/count_law.hpp"
#include "samplers/methods/parts/odds_sampler.hpp"

namespace jackpot {
namespace {

/// p(s) is proportional to the product over s of pi / (1 - pi), times the sum over s of 1 - pi.
std::unique_ptr<Sampler> make_sampford(const Selection& selection) {
  return make_odds_sampler(odds_of(selection.pi), selection.n, OddsLaw::kSampford);
}

}  // namespace

SamplerMethod sampford_method() {
  return {.name = "sampford",
          .summary = "Sampford's design, drawn without rejecting whole samples",
          .source = "Sampford (1967)",
          .exact_joint = true,
          .known_law = true,
          .make = make_sampford};
}

}  // namespace jackpot
