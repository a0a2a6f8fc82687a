#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

using namespace std::string_literals;

template <class T>
std::string bytes_of(const std::vector<T>& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(T)};
}

/// Written from docs/script-protocol.md alone.
std::string frame_bytes() {
  return "jackpot-frame 1\n"
         R"({"rows": 2, "columns": [{"name": "y", "kind": "numbers"},)"
         R"({"name": "shape", "kind": "other", "what": "a list"}, {"name": "id", "kind": "integers"},)"
         R"({"name": "g", "kind": "factor", "labels": 2}, {"name": "day", "kind": "times", "labels": 1}]})"
         "\n" +
         bytes_of<double>({0.1, -2}) + bytes_of<std::int64_t>({(1LL << 53) + 1, 7}) +
         bytes_of<std::int32_t>({2, 1}) + "01\0z\0"s + bytes_of<std::int32_t>({1, 0}) +
         bytes_of<double>({18262}) + "2020-01-01\0"s;
}

TEST(CallerFrame, HasEachKindOfColumn) {
  const Frame frame(frame_bytes(), {"y", "id", "g", "day"});
  EXPECT_THAT(frame.values("y"), ElementsAre(0.1, -2));
  EXPECT_THAT(frame.labels("id"), ElementsAre("9007199254740993", "7"));
  EXPECT_THAT(frame.labels("g"), ElementsAre("z", "01"));
  EXPECT_THAT(frame.values("ifelse(is.na(day), 0, day + (day == '2020-01-01'))"),
              ElementsAre(18263, 0));
  EXPECT_THAT(objection(frame_bytes(), "shape"), HasSubstr("a list"));
}

TEST(CallerFrame, CutAnywhereIsRefused) {
  const std::string whole = frame_bytes();
  for (std::size_t size = whole.find('\n'); size < whole.size(); ++size)
    EXPECT_THAT(objection(whole.substr(0, size), "y"), HasSubstr("damaged or cut short")) << size;
  EXPECT_THAT(objection("jackpot-frame 2\n{}\n", "y"), HasSubstr("format 1, not 2"));
}

}  // namespace
}  // namespace jackpot::testing
