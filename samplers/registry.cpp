#include "samplers/registry.hpp"

#include <utility>

#include "core/base/options/registry.hpp"

// One line a method. Its file in samplers/methods/ defines the function.
// clang-format off
#define JACKPOT_SAMPLERS(METHOD) \
  METHOD(srs_method) \
  METHOD(brewer_method) \
  METHOD(sampford_method) \
  METHOD(rejective_method) \
  METHOD(midzuno_method) \
  METHOD(midzuno_sen_method) \
  METHOD(tille_method) \
  METHOD(poisson_method) \
  METHOD(systematic_method) \
  METHOD(random_systematic_method) \
  METHOD(pareto_method) \
  METHOD(pivotal_method) \
  METHOD(with_replacement_method) \
  METHOD(successive_method) \
  METHOD(cube_method) \
  METHOD(local_pivotal_method)
// clang-format on

namespace jackpot {

#define JACKPOT_DECLARE(describe) SamplerMethod describe();
JACKPOT_SAMPLERS(JACKPOT_DECLARE)
#undef JACKPOT_DECLARE

namespace {

std::vector<SamplerMethod>& registered_samplers() {
#define JACKPOT_LIST(describe) describe(),
  static std::vector<SamplerMethod> methods{JACKPOT_SAMPLERS(JACKPOT_LIST)};
#undef JACKPOT_LIST
  return methods;
}

}  // namespace

const std::vector<SamplerMethod>& sampler_methods() { return registered_samplers(); }

const SamplerMethod* find_sampler(std::string_view name) {
  return find_method(sampler_methods(), name);
}

void register_sampler(SamplerMethod method) {
  add_method(registered_samplers(), std::move(method), "a sampler");
}

}  // namespace jackpot
