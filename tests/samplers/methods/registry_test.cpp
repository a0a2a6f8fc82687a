#include "samplers/registry.hpp"

#include <gmock/gmock.h>

#include <cstdlib>

#include "core/base/error.hpp"
#include "tests/samplers/methods/prepared.hpp"

namespace jackpot {

INSTANTIATE_TEST_SUITE_P(Samplers, EachSampler, methods_with(), method_test_name);
INSTANTIATE_TEST_SUITE_P(Samplers, EachKnownLaw, methods_with(&SamplerMethod::known_law),
                         method_test_name);
INSTANTIATE_TEST_SUITE_P(Samplers, EachExactJoint, methods_with(&SamplerMethod::exact_joint),
                         method_test_name);

namespace {

TEST(SamplerRegistry, ListsEveryMethodInOrder) {
  std::vector<std::string> names;
  for (const SamplerMethod& method : sampler_methods()) names.push_back(method.name);
  EXPECT_THAT(names, testing::ElementsAre(
                         "srs", "brewer", "sampford", "rejective", "midzuno", "midzuno-sen",
                         "tille", "poisson", "systematic", "random-systematic", "pareto", "pivotal",
                         "with-replacement", "successive", "cube", "local-pivotal"));
  EXPECT_EQ(find_sampler("sampfort"), nullptr);
}

TEST(SamplerRegistry, RefusesARepeatedName) {
  EXPECT_THROW(register_sampler(*find_sampler("tille")), InputError);
}

// In a process of its own, because a registration cannot be undone.
TEST(SamplerRegistryDeathTest, FindsAPlugIn) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const auto register_and_find = [] {
    SamplerMethod method = *find_sampler("tille");
    method.name = "mine";
    register_sampler(method);
    std::exit(find_sampler("mine") == &sampler_methods().back() ? 0 : 1);
  };
  EXPECT_EXIT(register_and_find(), testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace jackpot
