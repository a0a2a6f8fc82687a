#include "core/base/expression/expression.hpp"

#include <gmock/gmock.h>

#include "core/base/stream.hpp"
#include "tests/support/files.hpp"

namespace jackpot {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

Expression parse(std::string_view formula) { return parse_expression(formula, "here"); }

std::string complaint(const std::string& formula) {
  return testing::refusal([&] { parse(formula); });
}

std::string repeat(std::string_view text, std::size_t times) {
  std::string repeated;
  while (times-- > 0) repeated += text;
  return repeated;
}

Expression random_expression(Stream& stream, int depth) {
  using Kind = Expression::Kind;
  const char* names[] = {"y", "api.stu", "two words", "2x", "TRUE", "it's `a\\b`", "Süd", ".5"};
  const char* operators[] = {"+", "-", "*", "/", "^", "==", "<=", "&", "|", "max"};
  const auto child = [&] { return random_expression(stream, depth - 1); };
  switch (stream.below(depth == 0 ? 3 : 8)) {
    case 0:
      return {Kind::kNumber, stream.uniform() * (stream.below(2) == 0 ? 1e-30 : 1e3), "", {}};
    case 1:
      return {Kind::kText, 0, names[stream.below(8)], {}};
    case 2:
      return {Kind::kColumn, 0, names[stream.below(8)], {}};
    case 3:
      return {Kind::kCall, 0, stream.below(2) == 0 ? "-" : "!", {child()}};
    default:
      return {Kind::kCall, 0, operators[stream.below(10)], {child(), child()}};
  }
}

TEST(Expression, BindsAsRDoes) {
  const std::pair<const char*, const char*> cases[] = {{"a - b - c", "(a - b) - c"},
                                                       {"a / b * c", "(a / b) * c"},
                                                       {"a + b * c", "a + (b * c)"},
                                                       {"a^b^c", "a^(b^c)"},
                                                       {"-a^2", "-(a^2)"},
                                                       {"a^-b * c", "(a^(-b)) * c"},
                                                       {"-a * b", "(-a) * b"},
                                                       {"!a == b & c", "(!(a == b)) & c"},
                                                       {"a || b && c", "a | (b & c)"},
                                                       {"a<-1", "a < (-1)"},
                                                       {"a + 1 >= b", "(a + 1) >= b"},
                                                       {"+a ** 2", "a^2"},
                                                       {"g == \"x\"", "g == 'x'"},
                                                       {"TRUE + .5e1", "1 + 5"}};
  for (const auto& [plain, bracketed] : cases) EXPECT_EQ(parse(plain), parse(bracketed)) << plain;
  EXPECT_NE(parse("a - b - c"), parse("a - (b - c)"));
}

TEST(Expression, ListsEachColumnOnce) {
  EXPECT_THAT(columns_in(parse("total(api.stu * (`Cane Area` > 1)) / count() + api.stu + 'x'")),
              ElementsAre("api.stu", "Cane Area"));
}

TEST(Expression, PrintedTextParsesBack) {
  Stream stream(1);
  for (int i = 0; i < 3000; ++i) {
    const Expression expression = random_expression(stream, 5);
    ASSERT_EQ(parse(to_string(expression)), expression) << to_string(expression);
  }
  EXPECT_EQ(to_string(parse("((a)+(b*c))/-(d)")), "(a + b * c) / -d");
}

TEST(Expression, ErrorsGiveThePlaceAndTheCause) {
  EXPECT_THAT(complaint("é + * 2"), HasSubstr("here: at character 5 of \"é + * 2\""));
  EXPECT_THAT(complaint(""), HasSubstr("ends where a value is expected"));
  EXPECT_THAT(complaint("total(y"), HasSubstr("expected \",\" or \")\""));
  EXPECT_THAT(complaint("y)"), HasSubstr("closes nothing"));
  EXPECT_THAT(complaint("REG = 3"), HasSubstr("\"==\""));
  EXPECT_THAT(complaint("total(Cane Area)"), HasSubstr("backticks"));
  EXPECT_THAT(complaint("1 < x < 3"), HasSubstr("cannot be chained"));
  EXPECT_THAT(complaint("g == 'a"), HasSubstr("never closed"));
  EXPECT_THAT(complaint("1e999"), HasSubstr("out of range"));
}

TEST(Expression, LimitsAreRefusedAndNotOverflowed) {
  const std::string longest = "a" + repeat("+a", kMostFormulaLevels - 1);
  EXPECT_EQ(parse(to_string(parse(longest))), parse(longest));
  EXPECT_THAT(complaint(longest + "+a"), HasSubstr("limit of 1000"));
  EXPECT_EQ(complaint(repeat("(", 199) + "a" + repeat(")", 199)), "accepted");
  for (const char* opening : {"(", "-", "+", "!", "f(", "a^"}) {
    EXPECT_THAT(complaint(repeat(opening, 40'000) + "a"), HasSubstr("limit of 200")) << opening;
  }
  EXPECT_THAT(complaint(repeat("a", kMostFormulaBytes + 1)), HasSubstr("limit is 100000"));
}

}  // namespace
}  // namespace jackpot
