#include <boost/math/distributions/chi_squared.hpp>

#include "core/base/files.hpp"
#include "core/population/functions.hpp"
#include "core/population/text/records.hpp"
#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

// formulas.R evaluates each column's name in R, on the first four columns.
TEST(RowFunctions, AgreeWithR) {
  const std::string file = read_file(source_path("tests/fixtures/populations/formulas.csv"));
  Records records(file, ',');
  records.next();
  const std::vector<std::string> names(records.fields().begin(), records.fields().end());
  const Frame frame(file, names);
  ASSERT_GT(names.size(), 30);
  for (std::size_t i = 4; i < names.size(); ++i) {
    SCOPED_TRACE(names[i]);
    const Expression formula = parse_expression(names[i], "use");
    EXPECT_EQ(parse_expression(to_string(formula), "use"), formula);
    if (frame->is_category(formula, "use")) {
      EXPECT_EQ(frame.labels("factor(" + names[i] + ")"), frame.labels(names[i]));
      continue;
    }
    const std::vector<double> ours = frame.values(names[i]);
    const std::vector<double> theirs = frame.values(quote_name(names[i]));
    for (std::size_t row = 0; row < ours.size(); ++row) {
      EXPECT_NEAR(ours[row], theirs[row], 1e-12 * std::abs(theirs[row])) << "row " << row + 1;
    }
  }
}

// Kolmogorov's test; each of the three has a false-alarm rate of 0.001.
TEST(RowFunctions, ChisqHasItsDistribution) {
  const Frame frame("", {}, R"({"generate": {"rows": 20000, "seed": 1}})");
  for (const double df : {0.5, 1.0, 7.0}) {
    std::vector<double> draws = frame.values(fmt::format("chisq({}, 3)", df));
    std::ranges::sort(draws);
    double distance = 0;
    for (std::size_t i = 0; i < draws.size(); ++i) {
      const double expected = cdf(boost::math::chi_squared(df), draws[i]);
      distance = std::max(distance, std::abs(expected - (i + 0.5) / draws.size()));
    }
    EXPECT_LT((distance + 0.5 / draws.size()) * std::sqrt(draws.size()), 1.95) << df;
  }
  EXPECT_THAT(objection("x\n0\n", "chisq(x, 1)"), HasSubstr("chisq(df) needs 0 < df"));
}

TEST(RowFunctions, RowIsThePositionInTheFile) {
  const Frame frame("y\n5\n0\n7\n", {}, R"({"where": "y > 0", "duplicate": {"units": 2}})");
  EXPECT_THAT(frame.values("row()"), ElementsAre(1, 1, 3, 3));
  EXPECT_THAT(frame.labels("row() %% 3"), ElementsAre("1", "1", "0", "0"));
  EXPECT_THAT(Frame("", {}, R"j({"generate": {"cluster_sizes": [2, 1], "seed": 1,
      "effects": {"c": "row()"}, "variables": {"k": "10 * c + row()"}}})j")
                  .values("k"),
              ElementsAre(11, 12, 23));
}

TEST(RowFunctions, NameWhatIsWrong) {
  const std::string_view file = "x,g,w\n0,a,1\n5,b,oops\n";
  const std::pair<const char*, const char*> cases[] = {
      {"x % 2", "expected %%, %/% or %in%"},
      {"1 %% x", "row 1 (line 2): 1 %% x is not a finite number"},
      {"x %in% 1:3", "c(1, 2, 3)"},
      {"x %in% w", "fixed values"},
      {"g %in% c('a', 'B')", "Did you mean \"b\""},
      {"w %in% c(1, 2)", "\"oops\" is not a number"},
      {"(w + 1) %in% c(1, 2)", "\"oops\" is not a number"},
      {"x == c(0, 5)", "only after %in%"},
      {"qnorm(x)", "not a finite number"},
      {"pnorm(x, 0, -1)", "not a finite number"},
      {"pnorm(x, sd = 2)", "take named arguments"},
      {"row(x)", "takes no argument"},
      {"2 * factor(x)", "makes categories"},
      {"cut(x, 2)", "makes categories"},
      {"cut(x, c(0, 9)) == '(0,9]'", "0 is in none of the classes"},
      {"cut(w, c(0, 9)) == '(0,9]'", "\"oops\" is not a number"},
      {"cut(x, c(1, 1))", "breaks that all differ"},
      {"cut(x, 2.5)", "number of classes"},
      {"cut(x)", "write cut(x, breaks)"},
      {"cut(x, 2, rigth = FALSE)", "Did you mean \"right\""},
      {"cut(x, 2, c('a', 'b', 'c'))", "makes 2 classes, but is given 3"},
      {"ifelse(x, 'a', 1)", "both branches"}};
  for (const auto& [formula, cause] : cases) {
    EXPECT_THAT(objection(file, formula), HasSubstr(cause)) << formula;
  }
}

TEST(RowFunctions, ARowOutsideTheBreaksIsNotDropped) {
  EXPECT_THAT(
      objection("x\n0\n5\n", "1", R"j({"missing": "drop", "columns": {"k": "cut(x, c(0, 9))"}})j"),
      HasSubstr("in none of the classes"));
}

TEST(RowFunctions, ComparisonsDoNotDependOnHowAColumnWasRead) {
  const Frame stray("a,b\n1.0,1\n2,3\nx,x\n007,7\n", {"a", "b"});
  EXPECT_THAT(stray.values("a == b"), ElementsAre(1, 0, 1, 0));
  const std::string_view codes = "k\n90071992547409921\n90071992547409922\n";
  EXPECT_THAT(objection(codes, "k == 90071992547409921"), HasSubstr("Compare it as text"));
  EXPECT_THAT(objection(codes, "k %in% 90071992547409921"), HasSubstr("Compare it as text"));
  EXPECT_THAT(Frame(codes, {"k"}).values("k == '90071992547409921'"), ElementsAre(1, 0));
  EXPECT_THAT(objection("a,b\nu,v\nu,\n", "a == b"), HasSubstr("\"b\": the value is missing"));
}

TEST(RowFunctions, EachHasItsDerivative) {
  constexpr double kStep = 1e-6;
  std::vector<std::string> names = row_function_names();
  names.insert(names.end(), {"+", "-", "*", "/", "%%", "%/%", "^", "==", "!=", "<", "<=", ">",
                             ">=", "&", "|", "!"});
  for (const std::string& name : names) {
    const RowFunction& f = *find_row_function(name);
    ASSERT_NE(f.slope, nullptr) << name;
    for (const auto& [a, b] : {std::pair(0.37, 0.81), {0.93, 0.21}}) {
      if (f.of_one != nullptr) {
        EXPECT_NEAR(f.slope(f.of_one(a), {a, 2}, {NAN, 0}),
                    (f.of_one(a + kStep) - f.of_one(a - kStep)) / kStep, 1e-6)
            << name;
      }
      if (f.of_two == nullptr) continue;
      const double change = f.of_two(a + kStep, b + 3 * kStep) - f.of_two(a - kStep, b - 3 * kStep);
      EXPECT_NEAR(f.slope(f.of_two(a, b), {a, 2}, {b, 6}), change / kStep, 1e-5) << name;
    }
  }
}

}  // namespace
}  // namespace jackpot::testing
