#include "studies/input/json_file.hpp"

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "tests/support/files.hpp"

namespace jackpot::testing {
namespace {

using ::testing::HasSubstr;

std::string json_fault(const std::string& text) {
  return refusal([&] { parse_json_bytes(text, "s.json"); });
}

TEST(JsonFile, ReadsWhatEditorsSave) {
  const TemporaryFolder folder;
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string("{\"b\":\"\xE9//\",\"a\":1}")) utf16 += {c, '\0'};
  for (const std::string& bytes : std::vector<std::string>{
           "\xEF\xBB\xBF{\"b\": \"é//\",\r\n\"a\": 1}\r\n", utf16, "{\"b\": \"\xE9//\", \"a\": 1}",
           "// note\r{\"b\": \"é//\", /* \"b\": 2, */ \"a\": 1} // end"}) {
    EXPECT_EQ(read_json_file(folder.write("s.json", bytes)).dump(), R"({"b":"é//","a":1})");
  }
}

TEST(JsonFile, ARepeatedKeyIsAnError) {
  EXPECT_THAT(json_fault("{\"n\": 1, \"o\": {\"m\": 1},\n \"n\": 2}"),
              HasSubstr("s.json, line 2, column 4: the key \"n\" is repeated"));
  EXPECT_EQ(json_fault(R"({"n": {"n": 1}, "l": [{"n": 1}, {"n": 2}]})"), "accepted");
}

TEST(JsonFile, SyntaxErrorsGiveTheLineAndColumn) {
  EXPECT_THAT(json_fault("{\r\n  \"é\": ?}"), HasSubstr("s.json, line 2, column 8: "));
  EXPECT_THAT(json_fault("{\"a\": 1,\n}"), HasSubstr("Remove the comma"));
  EXPECT_THAT(json_fault("{'a': 1}"), HasSubstr("straight double quotes"));
  EXPECT_THAT(json_fault(R"({"file": "C:\data"})"), HasSubstr("In a path"));
  EXPECT_THAT(json_fault("{\"a\": 1e999}"), HasSubstr("overflow"));
  EXPECT_THAT(json_fault("{\"a\": 1"), HasSubstr("end of input"));
  EXPECT_THAT(json_fault("{} {}"), HasSubstr("column 4"));
  EXPECT_THAT(json_fault(" \n"), HasSubstr("empty"));
}

TEST(JsonFile, LimitsAreRefused) {
  EXPECT_EQ(json_fault(std::string(kMostJsonNesting, '[') + std::string(kMostJsonNesting, ']')),
            "accepted");
  EXPECT_THAT(json_fault(std::string(1'000'000, '[')), HasSubstr("column 65: it is nested deeper"));
  std::string wide = "{";
  for (std::size_t key = 0; key <= kMostJsonKeys; ++key) wide += fmt::format("\"{}\":0,", key);
  EXPECT_THAT(json_fault(wide), HasSubstr("more keys than the limit"));
}

}  // namespace
}  // namespace jackpot::testing
