#include "core/estimators/forms/pair_tables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/estimators/design_warnings.hpp"

namespace jackpot {
namespace {

constexpr std::size_t kLargestTabulatedGroup = 3000;
constexpr std::size_t kMostTabulatedPairs = std::size_t{1} << 25;

std::size_t pair_count(std::size_t units) { return units * (units - 1) / 2; }

std::vector<double> tabulate(const Stage& stage, const Group& group,
                             const JointProbabilities& joint) {
  const std::size_t count = group.sampler_units();
  std::vector<Index> units(count);
  std::iota(units.begin(), units.end(), 0);
  std::vector<double> square(count * count);
  Scratch scratch;
  PairTables::fill_d(stage, group, joint, units, scratch, square.data());

  std::vector<double> triangle(pair_count(group.count), 0);
  for (Index i = 0; i < count; ++i) {
    double* row = triangle.data() + pair_count(group.unit(i) - group.first);
    for (Index j = 0; j < i; ++j) row[group.unit(j) - group.first] = square[i * count + j];
  }
  return triangle;
}

void add_fixed_size_group(const Stage& stage, Index g, double scale, std::optional<double> constant,
                          PairTables::StageTables& tables) {
  const Group& group = stage.groups[g];
  tables.shares.resize(stage.groups.size());
  tables.shares[g] = 1.0 / group.n;
  if (constant && group.n > 1) {
    // Only simple random sampling has a constant D, and its rows of D add up to 0.
    tables.simple.resize(stage.groups.size());
    tables.simple[g] = -scale * *constant * group.n;
  } else {
    tables.varying.resize(stage.units());
    std::copy_n(&tables.diagonal[group.first], group.count, &tables.varying[group.first]);
  }
}

}  // namespace

void PairTables::fill_d(const Stage& stage, const Group& group, const JointProbabilities& joint,
                        std::span<const Index> units, Scratch& scratch, double* out) {
  const Scratch::Scope scope(scratch);
  const std::span<double> pi = scratch.take<double>(units.size());
  for (std::size_t i = 0; i < units.size(); ++i) pi[i] = stage.pi[group.unit(units[i])];
  joint.fill(units, scratch, out);
  for (std::size_t i = 0; i < units.size(); ++i) {
    double* row = out + i * units.size();
    // A pair without a positive probability makes any sample that holds it a counted failure.
    for (std::size_t j = 0; j < i; ++j) row[j] = row[j] > 0 ? 1 - pi[i] * pi[j] / row[j] : NAN;
  }
}

PairTables::PairTables(const Design& design, JointChoice choice,
                       const std::vector<double>& first_stage_scale)
    : stages_(design.stages.size()) {
  std::size_t tabulated = 0;
  for (std::size_t s = 0; s < stages_.size(); ++s) {
    const Stage& stage = design.stages[s];
    StageTables& tables = stages_[s];
    for (Index g = 0; g < stage.groups.size(); ++g) {
      const Group& group = stage.groups[g];
      const double scale = s == 0 ? first_stage_scale[g] : design.stages[s - 1].overall_pi[g];
      if (!group.sampler || scale == 0 || (s > 0 && is_lonely(design, s, g))) continue;

      const bool has_pairs = group.n > 1 || !stage.method->fixed_size;
      std::unique_ptr<JointProbabilities> joint =
          has_pairs ? group_joint(design, s, group, choice) : nullptr;
      const std::optional<double> constant = joint ? joint->constant_d() : 0.0;
      tables.diagonal.resize(stage.units());
      for (Index k = 0; k < group.sampler_units(); ++k) {
        const Index unit = group.unit(k);
        tables.diagonal[unit] = scale * (1 - stage.pi[unit] - constant.value_or(0));
      }

      if (!group.certain.empty()) tables.uncertain.resize(stage.units(), 1);
      for (const Index unit : group.certain) tables.uncertain[unit] = 0;
      if (stage.method->fixed_size) add_fixed_size_group(stage, g, scale, constant, tables);

      if (!constant) {
        tables.largest_sample = std::max(tables.largest_sample, group.n);
        tables.pairs.resize(stage.groups.size());
        Pairs& pairs = tables.pairs[g];
        pairs.scale = scale;
        if (group.count <= kLargestTabulatedGroup &&
            tabulated + pair_count(group.count) <= kMostTabulatedPairs) {
          pairs.triangle = tabulate(stage, group, *joint);
          tabulated += pairs.triangle.size();
        } else {
          pairs.joint = std::move(joint);
        }
      } else if (*constant != 0) {
        tables.constant.resize(stage.groups.size());
        tables.constant[g] = scale * *constant;
      }
    }
  }
}

std::size_t PairTables::bytes() const {
  std::size_t numbers = 0;
  for (const StageTables& tables : stages_) {
    numbers += tables.diagonal.size() + tables.constant.size() + tables.uncertain.size() +
               tables.shares.size() + tables.simple.size() + tables.varying.size();
    for (const Pairs& pairs : tables.pairs) numbers += pairs.triangle.size();
  }
  return numbers * sizeof(double);
}

}  // namespace jackpot
