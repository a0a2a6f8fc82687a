#include <algorithm>

#include "core/design/joints.hpp"
#include "core/estimators/random_stages.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/resampling/normal_pool.hpp"
#include "core/estimators/resampling/resampling_estimator.hpp"
#include "core/estimators/shared_options.hpp"

namespace jackpot {
namespace {

/// A pool's matrix is held whole and factored for every sample.
constexpr Index kLargestFactoredPool = 2000;

/// "tau": "auto" makes every factor at least this.
constexpr double kLeastFactor = 0.01;
/// Up to this many factors are kept while tau is found; more are drawn a second time.
constexpr std::size_t kMostKeptFactors = 1 << 18;

/// Beaumont and Patak (2012): the factors are normal with mean 1, and their covariance is the
/// matrix of the textbook variance estimator. That matrix is a sum over the pools of all stages,
/// each times its cluster's pi, so each pool adds an independent normal vector. The factors'
/// distance from 1 is then divided by tau, and the variance multiplied by tau^2.
class GeneralizedBootstrap final : public ResamplingEstimator {
 public:
  explicit GeneralizedBootstrap(const EstimatorContext& context)
      : ResamplingEstimator(
            context, {.stages = random_stages(context.plan.design), .may_be_negative = true}),
        tau_(read_tau(context.options)),
        syg_(context.options.text("form", "") != "ht"),
        joints_(random_stages(context.plan.design)) {
    const Settings& options = context.options;
    const Design& design = context.plan.design;
    const JointChoice choice = require_joints(context);
    require_two_uncertain(context);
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
    const auto normals = workspace.temporary().take<std::span<NormalPool>>(stages.size());
    for (std::size_t s = 0; s < stages.size(); ++s) {
      normals[s] = workspace.temporary().take<NormalPool>(stages[s].pools.size());
      for (std::size_t p = 0; p < normals[s].size(); ++p) {
        const Pool& pool = stages[s].pools[p];
        normals[s][p] = {sample, s, pool, *joints_[s][pool.group], syg_, workspace.temporary()};
        if (!normals[s][p].exists()) return;
      }
    }
    // The factors less 1.
    const auto draw = [&] {
      LaneMatrix noise = workspace.filled(sample.psus(), 0);
      for (std::size_t s = 0; s < stages.size(); ++s) {
        if (s > 0) noise = repeat(sample.stages[s].groups, noise);
        for (const NormalPool& pool : normals[s]) pool.add_to(noise, stream);
      }
      return noise;
    };

    const std::size_t lanes = workspace.lanes();
    const bool keep = !tau_ && resamples.count() * stages.back().units() <= kMostKeptFactors;
    const auto kept =
        workspace.temporary().take<LaneMatrix>(keep ? resamples.count() / lanes + 1 : 0);
    const Stream start = stream;
    double lowest = 0;
    for (std::size_t done = 0; !tau_ && done < resamples.count(); done += lanes) {
      throw_if_interrupted();
      const Scratch::Scope scope(workspace.temporary());
      const LaneMatrix noise = draw();
      lowest = std::min(lowest, lowest_in_lanes(noise, std::min(lanes, resamples.count() - done)));
      if (keep) kept[done / lanes] = workspace.keep(noise);
    }
    stream = start;

    const double tau = tau_.value_or(std::max(1.0, lowest / (kLeastFactor - 1)));
    resamples.stretch_by(tau);
    resamples.fill([&] {
      const LaneMatrix noise = keep ? kept[resamples.done() / lanes] : draw();
      return Resamples::Factors{1 - (-1 / tau) * noise};
    });
  }

 private:
  /// Empty for "auto", the default.
  static std::optional<double> read_tau(const Settings& options) {
    if (!options.has("tau") || options["tau"].is_text()) return std::nullopt;
    return options["tau"].number();
  }

  static double lowest_in_lanes(const LaneMatrix& values, std::size_t lanes) {
    double lowest = 0;
    for (std::size_t k = 0; k < values.rows(); ++k) {
#pragma omp simd reduction(min : lowest)
      for (std::size_t b = 0; b < lanes; ++b) lowest = std::min(lowest, values(k, b));
    }
    return lowest;
  }

  std::optional<double> tau_;
  bool syg_;
  /// By stage and group; null where nothing is left to chance.
  std::vector<std::vector<std::unique_ptr<JointProbabilities>>> joints_;
};

}  // namespace

EstimatorMethod generalized_bootstrap_method() {
  return {
      .name = "generalized-bootstrap",
      .summary = "Normal factors whose covariance is the matrix of the SYG or HT estimator",
      .designs = "without replacement, any strata and stages",
      .source = "make_gen_boot_factors in R's svrep, after Beaumont and Patak (2012)",
      .options = ResamplingEstimator::bootstrap_options(
          {{"form", "Sen-Yates-Grundy's or Horvitz-Thompson's", ValueType::word({"syg", "ht"})},
           joint_option(),
           {"tau", "draws the factors in towards 1; by default just enough to keep all positive",
            ValueType::number(1, 1000, {"auto"})}}),
      .calibrates = true,
      .always_fpc = true,
      .make = make_estimator<GeneralizedBootstrap>};
}

}  // namespace jackpot
