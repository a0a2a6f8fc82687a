#include <gmock/gmock.h>

#include "studies/study/mentions.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing::mentions {
namespace {

using ::testing::ElementsAre;

std::vector<std::string> columns_of(const char* study) {
  const Json json = Json::parse(study);
  return columns_in_use({json, "study.json"});
}

TEST(ColumnsInUse, AreThoseThatTheTypesNameAndNoLabelOrWord) {
  EXPECT_THAT(columns_of(R"j({
    "parameters": {"m": 4},
    "designs": {"size": {"strata": ["a", "b"], "second_phase": {"method": "srs", "n": "m", "order": "random"},
      "stages": [{"method": "cube", "balance": ["c / 2"], "order": "-d",
                  "n": {"total": "m", "allocation": "neyman", "variable": ["e", "f"]}}]}},
    "response": {"probability": [0.5, "g"], "items": {"h": {"indicator": "i"}}},
    "procedures": {"formula": [{"method": "imputation", "variable": "h", "model": "ratio", "variables": ["j"]},
                               {"method": "propensity", "variables": ["k"], "classes": 5}]},
    "statistics": {"by": "total(l)", "model": {"model": "n ~ o:p", "family": "poisson", "target": {"columns": "mean(q)"}},
                   "own": {"function": "fit", "columns": ["r"], "by": "s"}},
    "estimators": {"strata": {"method": "collapsed-strata", "strata": "t"},
                   "order": {"method": "jackknife", "center": "mean"}, "own": {"function": "v", "columns": "u"}}})j"),
              ElementsAre("a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n", "o",
                          "p", "q", "r", "s", "t", "u"));
}

TEST(ColumnsInUse, AreFoundInASweepOfWholeObjects) {
  EXPECT_THAT(columns_of(R"j({
    "design": {"stages": [], "second_phase": [{"method": "srs", "n": 2}, {"method": "srs", "n": 2, "strata": "a"}]},
    "response": {"items": {"b": [{"probability": "c"}, {"indicator": "d"}]}}})j"),
              ElementsAre("a", "b", "c", "d"));
}

TEST(ColumnsInUse, FollowTheMethodBesideAnOptionCalledFunction) {
  EXPECT_THAT(
      columns_of(
          R"j({"estimators": {"v": {"method": "collapsed-strata", "strata": "a", "function": "f"}}})j"),
      ElementsAre("a"));
}

/// What a plug-in's entry surely reads.
std::vector<std::string> read_by(std::vector<Option> options, const char* entry) {
  const Json json = Json::parse(entry);
  std::vector<Mention> found =
      find_mentions(ValueType::object(std::move(options)), {json, "study.json"});
  std::erase_if(found, [](const Mention& mention) { return mention.is_guess; });
  std::vector<std::string> names;
  for (const Mention& mention : found)
    names.insert(names.end(), mention.names.begin(), mention.names.end());
  return names;
}

TEST(Mentions, FollowAPluginsTypesWhateverItsKeysAreCalled) {
  EXPECT_THAT(read_by({{"anything", "", ValueType::list(ValueType::formula())},
                       {"formula", "", ValueType::text()}},
                      R"({"anything": ["a + b", 1], "formula": "c"})"),
              ElementsAre("a", "b"));
}

TEST(Mentions, FollowTheKeysOfAPluginThatDeclaresNoTypes) {
  EXPECT_THAT(read_by({{"variables", ""}, {"strata", ""}, {"style", ""}},
                      R"j({"variables": ["log(a)"], "strata": "b", "style": "c"})j"),
              ElementsAre("a", "b"));
}

}  // namespace
}  // namespace jackpot::testing::mentions
