#include "core/design/joints.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace jackpot {
namespace {

template <class Formula>
class FormulaJoint final : public JointProbabilities {
 public:
  FormulaJoint(std::vector<double> pi, Formula formula) : pi_(std::move(pi)), formula_(formula) {}

  void fill(std::span<const Index> units, Scratch& /*scratch*/, double* out) const override {
    for (std::size_t i = 0; i < units.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j)
        out[i * units.size() + j] = formula_(pi_[units[i]], pi_[units[j]]);
    }
  }

 private:
  std::vector<double> pi_;
  Formula formula_;
};

/// Hajek (1964), as (18) of Escobar and Berger (2013, Canad. J. Statist.).
std::unique_ptr<JointProbabilities> hajek_joint(std::vector<double> pi) {
  double d = 0;
  for (const double p : pi) d += p * (1 - p);
  const auto formula = [d](double a, double b) { return a * b * (1 - (1 - a) * (1 - b) / d); };
  return std::make_unique<FormulaJoint<decltype(formula)>>(std::move(pi), formula);
}

/// Asok and Sukhatme (1976), as (2.2) of Arnab and Arcos (2018).
std::unique_ptr<JointProbabilities> asok_sukhatme_joint(std::vector<double> p, double n) {
  double squares = 0;
  double cubes = 0;
  for (double& share : p) {
    share /= n;
    squares += share * share;
    cubes += share * share * share;
  }
  const auto formula = [=](double a, double b) {
    const double second_order =
        2 * (a * a + b * b) - 2 * cubes - (n - 2) * a * b + (n - 3) * (a + b - squares) * squares;
    return n * (n - 1) * a * b * (1 + (a + b - squares) + second_order);
  };
  return std::make_unique<FormulaJoint<decltype(formula)>>(std::move(p), formula);
}

bool is_approximated(const Design& design, std::size_t stage, JointChoice choice) {
  const SamplerMethod& method = *design.stages[stage].method;
  const bool is_plain = method.is_simple_random || (method.is_independent && !method.replacement);
  return choice != JointChoice::kExact && (stage == 0 || !is_plain);
}

}  // namespace

const std::vector<std::string>& joint_choice_names() {
  static const std::vector<std::string> names = {"exact", "hajek", "asok-sukhatme", "two-stage"};
  return names;
}

JointChoice joint_choice(const std::string& name) {
  return static_cast<JointChoice>(std::ranges::find(joint_choice_names(), name) -
                                  joint_choice_names().begin());
}

std::string joint_objection(const Design& design, JointChoice choice, std::size_t first_stage) {
  if (choice == JointChoice::kTwoStage &&
      (design.stages.size() != 2 || !design.stages[1].method->is_simple_random)) {
    return "the two-stage approximation needs clusters, then srs within them";
  }
  for (std::size_t s = first_stage; s < design.stages.size(); ++s) {
    const SamplerMethod& method = *design.stages[s].method;
    if (method.replacement) {
      return fmt::format(
          "stage {} draws with replacement, where joint inclusion probabilities do not "
          "apply; the estimators with-replacement and delete-cluster need none",
          design.stage_number(s));
    }
    if (is_approximated(design, s, choice) && !method.fixed_size) {
      return fmt::format(
          "the approximations assume a fixed size, which {} sampling at stage {} lacks; "
          "use the exact joint probabilities",
          method.name, design.stage_number(s));
    }
    if (!is_approximated(design, s, choice) && !method.exact_joint) {
      return fmt::format(
          "{} sampling at stage {} has no exact joint probabilities. Use the approximation "
          "\"hajek\", \"asok-sukhatme\" or \"two-stage\", or a sampler that has them, such as "
          "sampford, rejective, midzuno or tille",
          method.name, design.stage_number(s));
    }
  }
  return "";
}

std::string excluded_pair_warning(const Design& design, JointChoice choice,
                                  std::size_t first_stage) {
  for (std::size_t s = first_stage; s < design.stages.size(); ++s) {
    const std::vector<Group>& groups = design.stages[s].groups;
    for (Index g = 0; !is_approximated(design, s, choice) && g < groups.size(); ++g) {
      if (!groups[g].sampler || !groups[g].sampler->excludes_pairs()) continue;
      return fmt::format(
          "some pairs in {} are never drawn together (pi_kl = 0), so no variance "
          "estimator is unbiased",
          design.describe_group(s, g));
    }
  }
  return "";
}

std::unique_ptr<JointProbabilities> group_joint(const Design& design, std::size_t stage,
                                                const Group& group, JointChoice choice) {
  if (!is_approximated(design, stage, choice)) return group.sampler->joint();
  std::vector<double> pi(group.sampler_units());
  for (Index k = 0; k < pi.size(); ++k) pi[k] = design.stages[stage].pi[group.unit(k)];
  return choice == JointChoice::kAsokSukhatme ? asok_sukhatme_joint(std::move(pi), group.n)
                                              : hajek_joint(std::move(pi));
}

}  // namespace jackpot
