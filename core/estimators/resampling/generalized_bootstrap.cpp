#include <algorithm>
#include <array>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <numeric>

#include "core/design/joints.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"

namespace jackpot {
namespace {

/// A pool's matrix is held whole and factored for every sample.
constexpr Index kLargestFactoredPool = 2000;

/// Replaces the lower triangle of a symmetric matrix by L, with L L' the matrix. Returns false if
/// it is not positive semidefinite. The SYG matrix is singular, which Eigen's LLT refuses.
bool factor_semidefinite(std::span<double> matrix, std::size_t n) {
  double largest = 0;
  for (std::size_t i = 0; i < n; ++i) largest = std::max(largest, matrix[i * n + i]);
  const double rounding = 1e-11 * largest;
  for (std::size_t j = 0; j < n; ++j) {
    const double* pivot_row = &matrix[j * n];
    double root = 0;
    for (std::size_t i = j; i < n; ++i) {
      double* row = &matrix[i * n];
      const double rest = row[j] - std::inner_product(row, row + j, pivot_row, 0.0);
      if (i == j && !(rest >= -rounding)) return false;
      if (i == j && rest > rounding) root = std::sqrt(rest);
      if (root == 0 && !(rest * rest <= rounding * largest)) return false;
      row[j] = root == 0 ? 0 : rest / root;
    }
  }
  return true;
}

/// Beaumont and Patak (2012): the factors are normal with mean 1, and their covariance is the
/// matrix of the textbook variance estimator. That matrix is a sum over the pools of all stages,
/// each times its cluster's pi, so each pool adds an independent normal vector.
class GeneralizedBootstrap final : public ResamplingEstimator {
 public:
  explicit GeneralizedBootstrap(const EstimatorContext& context)
      : ResamplingEstimator(context, {.stages = random_stages(context.plan.design),
                                      .stretch = read_tau(context.options),
                                      .may_be_negative = true}),
        tau_(read_tau(context.options)),
        syg_(context.options.choice("form", {"syg", "ht"}) == "syg"),
        joints_(random_stages(context.plan.design)) {
    const Settings& options = context.options;
    const Design& design = context.plan.design;
    const JointChoice choice = joint_choice(options.choice("joint", joint_choice_names()));
    if (const std::string objection = joint_objection(design, choice); !objection.empty()) {
      options.fail("{}", objection);
    }
    require_two_uncertain(context);
    if (const std::string warning = excluded_pair_warning(design, choice); !warning.empty()) {
      context.warnings.add(options.file() + ": design: " + warning);
    }
    for (std::size_t s = 0; s < joints_.size(); ++s) {
      for (const Group& group : design.stages[s].groups) {
        const auto& joint = joints_[s].emplace_back(
            group.sampler ? group_joint(design, s, group, choice) : nullptr);
        if (group.n <= kLargestFactoredPool || joint->constant_d()) continue;
        options.fail("a covariance matrix for the {} units drawn from {} is above the limit of {}",
                     group.n, design.describe_group(s, joints_[s].size() - 1),
                     kLargestFactoredPool);
      }
    }
  }

  void resample(const Sample& sample, std::span<const Pools> stages, Stream& stream,
                Resamples& resamples) const override {
    Workspace& workspace = resamples.workspace();
    const auto roots = workspace.temporary().take<std::span<Root>>(stages.size());
    for (std::size_t s = 0; s < stages.size(); ++s) {
      roots[s] = workspace.temporary().take<Root>(stages[s].pools.size());
      for (std::size_t p = 0; p < roots[s].size(); ++p) {
        if (!find_root(sample, s, stages[s].pools[p], workspace.temporary(), roots[s][p])) return;
      }
    }
    resamples.fill([&] {
      Values factors = workspace.filled(sample.psus(), 1);
      for (std::size_t s = 0; s < stages.size(); ++s) {
        if (s > 0) factors = repeat(sample.stages[s].groups, factors);
        for (std::size_t p = 0; p < roots[s].size(); ++p) {
          add_normals(stages[s].pools[p], roots[s][p], stream, factors);
        }
      }
      return Resamples::Factors{factors};
    });
  }

 private:
  /// A square root of a pool's matrix.
  struct Root {
    /// kCentring is a multiple of the matrix that subtracts the mean, as in simple random sampling.
    enum class Shape { kDiagonal, kCentring, kTriangle };
    Shape shape;
    /// Each unit's multiple, or the triangle's rows.
    std::span<double> entries;
  };

  static double read_tau(const Settings& options) {
    const double tau = options.number("tau", 1);
    if (!(tau >= 1 && tau <= 1000)) options["tau"].fail("expected 1 to 1000, not {}", tau);
    return tau;
  }

  bool find_root(const Sample& sample, std::size_t s, const Pool& pool, Scratch& scratch,
                 Root& root) const {
    const Stage& stage = sample.plan->design.stages[s];
    const JointProbabilities& joint = *joints_[s][pool.group];
    const std::size_t n = pool.size();
    const auto unit = [&](std::size_t i) { return sample.stages[s].units[pool.members[i]]; };
    const auto pi = [&](std::size_t i) { return stage.pi[unit(i)]; };
    const bool fixed_size = stage.method->fixed_size;
    const std::optional<double> constant = fixed_size && n == 1 ? 0 : joint.constant_d();
    if (constant && (fixed_size || *constant == 0)) {
      root = {fixed_size ? Root::Shape::kCentring : Root::Shape::kDiagonal,
              scratch.take<double>(n)};
      for (std::size_t i = 0; i < n; ++i) {
        root.entries[i] = std::sqrt(fixed_size ? -*constant * n : 1 - pi(i));
      }
      return true;
    }

    root = {Root::Shape::kTriangle, scratch.take<double>(n * n)};
    const std::span<double> d = root.entries;
    const Scratch::Scope scope(scratch);
    const std::span<Index> numbers = scratch.take<Index>(n);
    for (std::size_t i = 0; i < n; ++i)
      numbers[i] = stage.groups[pool.group].sampler_number(unit(i));
    joint.fill(numbers, scratch, d.data());
    // The HT form has 1 - pi on the diagonal. In the SYG form each row adds up to 0.
    const bool syg = syg_ && fixed_size;
    for (std::size_t i = 0; i < n; ++i) {
      d[i * n + i] = syg ? 0 : 1 - pi(i);
      for (std::size_t j = 0; j < i; ++j) {
        d[i * n + j] = 1 - pi(i) * pi(j) / d[i * n + j];
        if (!syg) continue;
        d[i * n + i] -= d[i * n + j];
        d[j * n + j] -= d[i * n + j];
      }
    }
    return factor_semidefinite(d, n);
  }

  void add_normals(const Pool& pool, const Root& root, Stream& stream,
                   const Values& factors) const {
    constexpr std::size_t kWidth = kernels::kLaneGroup;
    using Row = std::array<double, kWidth>;
    Scratch& scratch = factors.workspace().temporary();
    const Scratch::Scope scope(scratch);
    const std::size_t n = pool.size();
    const std::span<Row> z = scratch.take<Row>(n);
    const double scale = std::sqrt(pool.above) / tau_;
    boost::random::normal_distribution<double> normal;
    for (std::size_t lane = 0; lane < factors.lanes(); lane += kWidth) {
      Row mean{};
      for (Row& row : z) {
        for (double& value : row) value = normal(stream);
        if (root.shape != Root::Shape::kCentring) continue;
        for (std::size_t b = 0; b < kWidth; ++b) mean[b] += row[b] / n;
      }
      for (std::size_t i = 0; i < n; ++i) {
        Row total{};
        if (root.shape == Root::Shape::kTriangle) {
          for (std::size_t j = 0; j <= i; ++j) {
            const double entry = root.entries[i * n + j];
#pragma omp simd
            for (std::size_t b = 0; b < kWidth; ++b) total[b] += entry * z[j][b];
          }
        } else {
          for (std::size_t b = 0; b < kWidth; ++b) total[b] = root.entries[i] * (z[i][b] - mean[b]);
        }
        for (std::size_t b = 0; b < kWidth; ++b)
          factors(pool.members[i], lane + b) += scale * total[b];
      }
    }
  }

  double tau_;
  bool syg_;
  /// By stage and group; null where nothing is left to chance.
  std::vector<std::vector<std::unique_ptr<JointProbabilities>>> joints_;
};

}  // namespace

EstimatorMethod generalized_bootstrap_method() {
  return {.name = "generalized-bootstrap",
          .summary = "Normal factors whose covariance is the matrix of the SYG or HT estimator",
          .designs = "without replacement, any strata and stages",
          .source = "make_gen_boot_factors in R's svrep, after Beaumont and Patak (2012)",
          .options = ResamplingEstimator::bootstrap_options(
              {{"form", "syg (default) or ht"},
               {"joint", "exact (default), hajek, asok-sukhatme or two-stage"},
               {"tau", "draws the factors towards 1, to avoid negative ones (default 1)"}}),
          .calibrates = true,
          .make = make_estimator<GeneralizedBootstrap>};
}

}  // namespace jackpot
