#include "core/base/options/option.hpp"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

std::string fault_of(const char* entry) {
  using T = ValueType;
  const std::vector<Option> options = {{"shift", "how far it moves", T::whole(-3, 3), kRequired},
                                       {"pair", "", T::list(T::formula(), 2, 2)},
                                       {"inner", "", T::object({{"k", "", T::whole(1, 9)}})},
                                       {"either", "", T::either({T::flag(), T::whole(0)})},
                                       {"shares", "", T::labelled(T::number(0, 1))}};
  const Json json = Json::parse(entry);
  return refusal([&] { check_options({json, "study.json"}, options); });
}

TEST(Options, AreCheckedToAnyDepth) {
  EXPECT_EQ(
      fault_of(
          R"({"shift": -3, "pair": ["x", 1], "inner": {"k": 9}, "either": 4, "shares": {"a": 1}})"),
      "accepted");
  for (const auto& [entry, message] :
       {std::pair("{}", "\"shift\" is required\n  \"shift\": how far it moves"),
        {R"({"shift": -4})", "shift: must be -3 or more and at most 3, not -4"},
        {R"({"shift": 0.5})", "shift: must be a whole number"},
        {R"({"shift": 0, "other": 1})", "unknown key \"other\""},
        {R"({"shift": 0, "pair": ["x"]})", "pair: the number of its items"},
        {R"({"shift": 0, "pair": ["x", true]})", "pair[1]: expected text"},
        {R"({"shift": 0, "inner": 7})", "inner: expected an object"},
        {R"({"shift": 0, "inner": {"k": 99}})", "inner.k: expected a whole number from 1 to 9"},
        {R"({"shift": 0, "either": "bad"})", "either: it has none of the forms"},
        {R"({"shift": 0, "shares": {"a": 5}})", "shares.a: must be 0 or more and at most 1"}})
    EXPECT_THAT(fault_of(entry), HasSubstr(message)) << entry;
}

}  // namespace
}  // namespace jackpot::testing
