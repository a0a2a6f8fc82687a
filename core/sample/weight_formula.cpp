#include "core/sample/weight_formula.hpp"

#include <algorithm>
#include <cmath>

namespace jackpot {

bool uses_weight(const Expression& formula) {
  return formula.kind == Expression::Kind::kCall &&
         (formula.name == "weight" || std::ranges::any_of(formula.arguments, uses_weight));
}

WeightFormula::WeightFormula(const Expression& formula, const Population& population,
                             std::string_view place)
    : formula_(
          formula, [](const Expression& part) { return part == call_of("weight", {}); }, "weight()",
          population, place) {}

WeightFormula::Result WeightFormula::evaluate(const Elements& elements,
                                              std::span<const double> incoming,
                                              Scratch& scratch) const {
  const Result result{scratch.take<double>(elements.size()), scratch.take<double>(elements.size())};
  for (std::size_t k = 0; k < elements.size(); ++k) {
    const double weight = elements.weights[k] * incoming[k];
    const Dual f = elements.count(k) == 0 ? Dual{0, 0} : formula_.at(elements.rows[k], &weight);
    result.multipliers[k] = f.value / elements.weights[k];
    result.slopes[k] = f.slope;
  }
  return result;
}

std::span<EightLanes> WeightFormula::evaluate(const Elements& elements,
                                              const ReplicateWeights& weights) const {
  const std::span<EightLanes> out = weights.written_out();
  for (std::size_t k = 0; k < out.size(); ++k) {
    const double design_weight = elements.weights[k];
    double last_weight = NAN;
    double result = 0;
    for (std::size_t lane = 0; lane < EightLanes::kLanes; ++lane) {
      const double count = lane < weights.used() ? weights.count(k, lane) : 0;
      if (count == 0) {
        out[k][lane] = 0;
        continue;
      }
      const double weight = design_weight * (out[k][lane] / count);
      if (weight != last_weight)
        result = formula_.at(elements.rows[k], &weight).value / design_weight;
      last_weight = weight;
      out[k][lane] = count * result;
    }
  }
  return out;
}

std::string WeightFormula::caution_for(const Scrutiny& scrutiny) const {
  const bool sees_jumps =
      scrutiny.route == VarianceApproach::kReplicates && !scrutiny.moves_one_unit;
  if (!formula_.may_jump() || !scrutiny.weights_vary || sees_jumps) return "";
  return "a formula compares or rounds weight(), which varies from sample to sample here. If its "
         "result jumps, a linearisation misses that, and a jackknife that changes one unit at a "
         "time is inconsistent; a bootstrap allows for it";
}

}  // namespace jackpot
