#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

constexpr std::string_view kRows = "x,y,g\n4,2.5,a\n0,,b\n-1,3.5,a\n";

TEST(RowFormulas, AgreeWithArithmetic) {
  const Frame frame(kRows, {"x", "y", "g"});
  EXPECT_THAT(frame.values("-x^2 + 2^-1 * 6 / 3"), ElementsAre(-15, 1, 0));
  EXPECT_THAT(frame.values("sqrt(abs(x)) + floor(x / 3) + ceiling(x / 3)"), ElementsAre(5, 0, 0));
  EXPECT_THAT(frame.values("min(x, 1, 2) + 10 * max(x, 0)"), ElementsAre(41, 0, -1));
  EXPECT_THAT(frame.values("round(x + 0.5)"), ElementsAre(4, 0, 0));
  EXPECT_THAT(frame.values("round(x / 3, 2) + round(1234, -2) * (x == 0)"),
              ElementsAre(1.33, 1200, -0.33));
  EXPECT_DOUBLE_EQ(frame.total("log(exp(x)) + log10(100)"), 9);
  EXPECT_THAT(frame.values("x >= 0 & !(x > 3) | x < -0.5"), ElementsAre(0, 1, 1));
  EXPECT_THAT(frame.values("(g == 'a') + 2 * ('b' != g) + 4 * (x == '4')"), ElementsAre(7, 0, 3));
}

TEST(RowFormulas, AValueThatIsNotNeededMayBeUndefined) {
  const Frame frame(kRows, {"x", "y"});
  EXPECT_THAT(frame.values("ifelse(x > 0, sqrt(x), 9)"), ElementsAre(2, 9, 9));
  EXPECT_THAT(frame.values("ifelse(is.na(y), 0, y)"), ElementsAre(2.5, 0, 3.5));
  EXPECT_THAT(frame.values("x != 0 & y > 3"), ElementsAre(0, 0, 1));
}

TEST(RowFormulas, AMissingValueIsNeverHidden) {
  for (const char* formula : {"y", "y > 1", "y^0", "min(y, 1)", "max(1, y)", "!y", "y == y",
                              "y * 0", "ifelse(y, 1, 1)", "y & 1", "y | 0"}) {
    EXPECT_THAT(objection(kRows, formula),
                HasSubstr("f.csv, row 2 (line 3), column \"y\": the value is missing"))
        << formula;
  }
}

TEST(RowFormulas, ErrorsNameTheRowAndTheCause) {
  EXPECT_THAT(objection(kRows, "1 / x"),
              HasSubstr("row 2 (line 3): 1 / x is not a finite number, with x = 0"));
  EXPECT_THAT(objection(kRows, "sqrt(x) > 0"), HasSubstr("row 3"));
  EXPECT_THAT(objection(kRows, "(g == 'b') / x"), HasSubstr("is not a finite number"));
  EXPECT_THAT(objection(kRows, "g + 1"), HasSubstr("column \"g\": \"a\" is not a number"));
  EXPECT_THAT(objection(kRows, "g == 1"), HasSubstr("\"a\" is not a number"));
  EXPECT_THAT(objection(kRows, "g == 'A'"), HasSubstr("Did you mean \"a\""));
  EXPECT_THAT(objection(kRows, "x == 'a'"), HasSubstr("It holds numbers"));
  EXPECT_THAT(objection(kRows, "'x' + 1"), HasSubstr("backticks"));
  EXPECT_THAT(objection(kRows, "xx"), HasSubstr("no column \"xx\". Did you mean \"x\""));
  EXPECT_THAT(objection(kRows, "sqr(x)"), HasSubstr("Did you mean \"sqrt\""));
  EXPECT_THAT(objection(kRows, "log(x, 2)"), HasSubstr("log() takes 1 argument, not 2"));
  EXPECT_THAT(objection(kRows, "min(x)"), HasSubstr("2 or more"));
}

TEST(RowFormulas, TheLongestSumEvaluates) {
  std::string sum = "x";
  for (std::size_t i = 1; i < kMostFormulaLevels; ++i) sum += "+x";
  EXPECT_THAT(Frame(kRows, {"x"}).values(sum), ElementsAre(4000, 0, -1000));
}

}  // namespace
}  // namespace jackpot::testing
