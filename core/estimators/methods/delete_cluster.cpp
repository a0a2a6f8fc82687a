#include <cmath>

#include "core/estimators/certain_psus.hpp"
#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/jackknife_lonely.hpp"
#include "core/estimators/methods/psu_jackknives.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/shared_options.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// The sum over strata of (n_h - 1) / n_h times the squared changes from deleting each PSU.
/// Escobar and Berger print (4.7) with that factor squared, but their tables do not square it.
class DeleteCluster final : public DeletionEstimator {
 public:
  explicit DeleteCluster(const EstimatorContext& context)
      : DeletionEstimator(context),
        fpc_(context.options.flag("fpc", false)),
        drop_failed_(drops_failed(context.options)),
        lonely_(context) {
    warn_of_totals_under_random_size(context);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const LaneMatrix factor = jackknife_factors(batch, 0);
    if (fpc_) factor *= population_corrections(batch, 0);
    const bool has_steps = !batch.steps().empty();
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix change = has_steps ? batch.recalibrated().changes[i] : batch.deletions(i, 0);
      output.variance[i] +=
          sum(factor, has_steps && drop_failed_ ? squares_without_failed(batch, change, output)
                                                : sums(batch.strata(0), change, change));
    }
    lonely_.finish(batch, output);
  }

 private:
  /// Kott and Liao (6.1): only the n_h* deletions in which no step failed, times n_h / n_h*.
  static LaneMatrix squares_without_failed(Batch& batch, const LaneMatrix& change,
                                           const Output& output) {
    const LaneMatrix failed = batch.recalibrated().failed;
    const LaneMatrix squares = change * change;
    for (std::size_t i = 0; i < squares.size(); ++i) {
      if (failed.data()[i] != 0) squares.data()[i] = 0;
    }
    const LaneMatrix n = batch.counts(0);
    const LaneMatrix remaining = n - sums(batch.strata(0), failed);
    const LaneMatrix scaled = sums(batch.strata(0), squares) * divide_or_zero(n, remaining);
    for (std::size_t i = 0; i < scaled.size(); ++i) {
      if (remaining.data()[i] > 0 || n.data()[i] == 0) continue;
      scaled.data()[i] = NAN;
      output.failure[i % batch.lanes()] = batch.recalibrated().failures[i % batch.lanes()];
    }
    return scaled;
  }

  bool fpc_;
  bool drop_failed_;
  JackknifeLonelyStrata lonely_;
};

std::unique_ptr<Estimator> make_delete_cluster(const EstimatorContext& context) {
  if (!CertainPsus(context).are_strata()) return make_estimator<DeleteCluster>(context);
  const bool drops = drops_failed(context.options);
  return std::make_unique<PoolJackknife>(
      context, PoolJackknife::Rule{
                   .certain_are_strata = true,
                   .fpc = context.options.flag("fpc", false),
                   .failed = drops ? PoolJackknife::Failed::kDrop : PoolJackknife::Failed::kKeep});
}

}  // namespace

EstimatorMethod delete_cluster_method() {
  return {.name = "delete-cluster",
          .summary = "Stratified delete-one-PSU jackknife; repeats the steps in each replicate",
          .designs = "any",
          .source =
              "Escobar and Berger (2013, Statistica Sinica), (4.7) and (4.8); Kott and Liao, (4.2) "
              "and (6.1)",
          .options = {fpc_option(), failed_option(), CertainPsus::option(), LonelyStrata::option()},
          .calibrates = true,
          .make = make_delete_cluster};
}

}  // namespace jackpot
