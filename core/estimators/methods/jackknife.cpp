#include "core/estimators/deletion_estimator.hpp"
#include "core/estimators/design_warnings.hpp"
#include "core/estimators/jackknife_lonely.hpp"
#include "core/estimators/requirements.hpp"
#include "core/estimators/shared_options.hpp"
#include "core/estimators/stratum_sums.hpp"

namespace jackpot {
namespace {

/// The sum over strata of (n_h - 1) / n_h times the squared changes from deleting each element.
class DeleteOneJackknife final : public DeletionEstimator {
 public:
  explicit DeleteOneJackknife(const EstimatorContext& context)
      : DeletionEstimator(context),
        about_mean_(context.options.text("center", "") != "estimate"),
        fpc_(context.options.flag("fpc", false)),
        lonely_(context, context.plan.design.stages.size() > 1) {
    if (context.plan.design.stages.size() > 1) {
      warn(context,
           "jackknife deletes single rows and ignores the clusters; "
           "delete-cluster allows for them");
    }
    warn_of_totals_under_random_size(context);
  }

  void estimate(Batch& batch, const Output& output) const override {
    const std::size_t last = batch.design().last();
    const LaneMatrix factor = jackknife_factors(batch, last);
    if (fpc_) factor *= population_corrections(batch, last);
    for (const std::size_t i : batch.each_statistic()) {
      const LaneMatrix change = batch.deletions(i, last);
      const LaneMatrix squares = about_mean_ ? squares_about_mean(batch, last, change)
                                             : sums(batch.strata(last), change, change);
      // A lonely PSU can hold several rows.
      for (const Index h : lonely_.strata()) squares.row(h).assign(batch.workspace().filled(1, 0));
      output.variance[i] += sum(factor, squares);
    }
    lonely_.finish(batch, output);
  }

 private:
  bool about_mean_;
  bool fpc_;
  JackknifeLonelyStrata lonely_;
};

}  // namespace

EstimatorMethod jackknife_method() {
  return {.name = "jackknife",
          .summary = "Standard jackknife that deletes one row",
          .designs = "any; it ignores clusters",
          .source = "Escobar and Berger (2013, Canad. J. Statist.), (20)",
          .options = {{"center", "what the squares are taken about",
                       ValueType::word({"mean", "estimate"})},
                      fpc_option(),
                      LonelyStrata::option()},
          .calibrates = true,
          .make = make_estimator<DeleteOneJackknife>};
}

}  // namespace jackpot
