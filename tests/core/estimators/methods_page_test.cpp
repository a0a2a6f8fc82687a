#include <gmock/gmock.h>

#include "core/base/files.hpp"
#include "core/estimators/registry.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing {
namespace {

TEST(MethodsPage, NamesEveryBuiltInEstimatorAndOption) {
  const std::string page = read_file(source_path("docs/methods.md"));
  const std::string table = page.substr(0, page.find("### Sources"));
  // Other tests register estimators of their own in this process.
  const std::string listed = run_jackpot({"list"}).out;
  std::size_t built_in = 0;
  for (const EstimatorMethod& method : estimator_methods()) {
    if (listed.find("\n" + method.name + ": ") == std::string::npos) continue;
    ++built_in;
    EXPECT_THAT(table, ::testing::ContainsRegex(fmt::format("\n\\| [^|]*`{}`", method.name)));
    for (const EstimatorMethod::Option& option : method.options)
      EXPECT_THAT(table, ::testing::HasSubstr(fmt::format("`{}`", option.name))) << method.name;
  }
  EXPECT_GE(built_in, 12U);
}

}  // namespace
}  // namespace jackpot::testing
