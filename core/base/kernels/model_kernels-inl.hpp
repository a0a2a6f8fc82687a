#include "core/base/kernels/model_kernels.hpp"

#include <algorithm>

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

/// Rows are taken in runs, so that their exponentials overlap.
constexpr std::size_t kRun = 32;

struct RowMoments {
  EightLanes mean;
  EightLanes residual;
  EightLanes curvature;
};

HWY_INLINE void find_moments(Link link, const Wide& eta, const Wide& mass, const Wide& response,
                             RowMoments& out) {
  const Wide power =
      link == Link::kIdentity ? eta : exponential(lesser(greater(eta, wide(-600.0)), wide(600.0)));
  if (link == Link::kLogit) {
    // With both chances in full precision, a separated row's residual never rounds to 0.
    const Wide failure = wide(1.0) / (wide(1.0) + power);
    const Wide success = power * failure;
    put(success, out.mean);
    put(response * failure - (mass - response) * success, out.residual);
    put(mass * success * failure, out.curvature);
  } else {
    put(power, out.mean);
    put(response - mass * power, out.residual);
    put(link == Link::kLog ? mass * power : mass, out.curvature);
  }
}

void equations_of_eight(Link link, ModelRows x, const EightLanes* beta, const EightLanes* mass,
                        const EightLanes* response, EightLanes* score, EightLanes* information) {
  RowMoments moments[kRun];
  for (std::size_t first = 0; first < x.rows; first += kRun) {
    const std::size_t end = std::min(x.rows, first + kRun);
    for (std::size_t r = first; r < end; ++r) {
      Wide eta = wide(x.offsets[r]);
      for (std::size_t i = r * x.entries; i < (r + 1) * x.entries; ++i)
        eta = eta + wide(x.values[i]) * wide(beta[x.at[i]]);
      find_moments(link, eta, wide(mass[r]), wide(response[r]), moments[r - first]);
    }
    for (std::size_t r = first; r < end; ++r) {
      const Index* const at = x.at + r * x.entries;
      const double* const values = x.values + r * x.entries;
      const Wide residual = wide(moments[r - first].residual);
      const Wide curvature = wide(moments[r - first].curvature);
      for (std::size_t i = 0; i < x.entries; ++i) {
        add_to(score[at[i]], residual * wide(values[i]));
        const Wide scaled = curvature * wide(values[i]);
        EightLanes* const row = information + at[i] * x.columns;
        for (std::size_t j = 0; j <= i; ++j) add_to(row[at[j]], scaled * wide(values[j]));
      }
    }
  }
}

/// Here the lanes are eight rows.
void equations_of_one(Link link, ModelRows x, const double* beta, const double* mass,
                      const double* response, double* score, double* information, double* means) {
  for (std::size_t first = 0; first < x.rows; first += EightLanes::kLanes) {
    const std::size_t count = std::min(x.rows - first, EightLanes::kLanes);
    EightLanes eta = {};
    EightLanes masses = {};
    EightLanes responses = {};
    for (std::size_t b = 0, r = first; b < count; ++b, ++r) {
      double sum = x.offsets[r];
      for (std::size_t i = r * x.entries; i < (r + 1) * x.entries; ++i)
        sum += x.values[i] * beta[x.at[i]];
      eta[b] = sum;
      masses[b] = mass[r];
      responses[b] = response[r];
    }
    RowMoments moments;
    find_moments(link, wide(eta), wide(masses), wide(responses), moments);
    for (std::size_t b = 0, r = first; b < count; ++b, ++r) {
      const Index* const at = x.at + r * x.entries;
      const double* const values = x.values + r * x.entries;
      means[r] = moments.mean[b];
      for (std::size_t i = 0; i < x.entries; ++i) {
        score[at[i]] += moments.residual[b] * values[i];
        const double scaled = moments.curvature[b] * values[i];
        double* const row = information + at[i] * x.columns;
        for (std::size_t j = 0; j <= i; ++j) row[at[j]] += scaled * values[j];
      }
    }
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(equations_of_eight);
void add_model_equations(Link link, const ModelRows& x, const EightLanes* beta,
                         const EightLanes* mass, const EightLanes* response, EightLanes* score,
                         EightLanes* information) {
  HWY_DYNAMIC_DISPATCH(equations_of_eight)(link, x, beta, mass, response, score, information);
}

HWY_EXPORT(equations_of_one);
void add_model_equations(Link link, const ModelRows& x, const double* beta, const double* mass,
                         const double* response, double* score, double* information,
                         double* means) {
  HWY_DYNAMIC_DISPATCH(equations_of_one)(link, x, beta, mass, response, score, information, means);
}

}  // namespace jackpot::kernels
#endif
