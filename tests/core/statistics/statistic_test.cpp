#include <gmock/gmock.h>

#include <boost/multiprecision/cpp_bin_float.hpp>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/statistics/compiler.hpp"
#include "tests/support/files.hpp"

namespace jackpot {
namespace {

using Wide = boost::multiprecision::cpp_bin_float_50;

/// Formulas compiled against a frame of 8 rows.
class Statistics : public ::testing::Test {
 protected:
  Statistic compile(const std::string& formula) {
    return variables.compile(parse_expression(formula, "here"), "here");
  }

  double truth(const std::string& formula) {
    const Statistic statistic = compile(formula);
    return statistic.evaluate(variables.population_totals(), workspace.temporary());
  }

  /// The slope of h along each row's own values.
  LaneMatrix slopes(const Statistic& h, double step) {
    workspace.start_batch(8);
    std::vector<LaneMatrix> directions;
    directions.reserve(variables.size());
    for (std::size_t q = 0; q < variables.size(); ++q)
      directions.push_back(workspace.constants(variables[q]));
    const LaneMatrix nodes = h.evaluate_nodes(workspace.constants(variables.population_totals()));
    return h.slopes(nodes, directions, workspace.filled(1, step));
  }

  std::string refusal(const std::string& formula) {
    return testing::refusal([&] { compile(formula); });
  }

  testing::TemporaryFolder folder;
  Json json = {
      {"file",
       folder.write("frame.csv", "y,x\n3,1\n1,2\n4,7\n1,1\n5,8\n9,2\n2,8\n6,1\n").string()}};
  Population population{Settings(json, "study.json"), {}, {"y", "x"}};
  Variables variables{population};
  Workspace workspace;
};

// By hand: the totals of y, x, y y, x x and y x are 31, 30, 173, 188 and 114.
TEST_F(Statistics, ShorthandsHaveTheirTextbookValues) {
  const double yy = 173 - 31.0 * 31 / 8;
  const double xx = 188 - 30.0 * 30 / 8;
  const double yx = 114 - 31.0 * 30 / 8;
  EXPECT_EQ(truth("total(y * (x > 2))"), 11);
  EXPECT_EQ(truth("count()"), 8);
  EXPECT_DOUBLE_EQ(truth("mean(y)"), 31.0 / 8);
  EXPECT_DOUBLE_EQ(truth("ratio(y, x)"), 31.0 / 30);
  EXPECT_NEAR(truth("variance(y)"), yy / 8, 1e-13);
  EXPECT_NEAR(truth("covariance(y, x)"), yx / 8, 1e-13);
  EXPECT_NEAR(truth("slope(y, x)"), yx / xx, 1e-13);
  EXPECT_NEAR(truth("correlation(y, x)"), yx / std::sqrt(yy * xx), 1e-13);
  EXPECT_NEAR(truth("variance(y + 1e9)"), yy / 8, 1e-12) << "a large mean must not cancel";
}

TEST_F(Statistics, PowersFollowTheirExponents) {
  for (const double exponent : {-2.0, -0.5, 0.0, 0.3, 1.0, 1.5, 3.0, 40.0}) {
    const double expected = std::pow(31, exponent);
    EXPECT_NEAR(truth(fmt::format("total(y) ^ ({})", exponent)), expected, 1e-13 * expected);
  }
  EXPECT_EQ(truth("(total(x) - total(y)) ^ 3"), -1);
}

TEST_F(Statistics, SlopesKeepTheirDigitsAtAnyStep) {
  const Statistic h = compile("log(total(y)) * sqrt(total(x)) - exp(total(y) / total(x)) + 2");
  const auto wide = [](const Wide& y, const Wide& x) {
    return Wide(log(y) * sqrt(x) - exp(y / x));
  };
  for (const double step : {1.0, 1e-3, 1e-14, 0.0}) {
    const LaneMatrix slope = slopes(h, step);
    const Wide s = step == 0 ? 1e-25 : step;
    for (std::size_t k = 0; k < 8; ++k) {
      const Wide change = wide(31, 30) - wide(31 - s * variables[0][k], 30 - s * variables[1][k]);
      EXPECT_NEAR(slope(k, 3), static_cast<double>(change / s), 1e-14) << step;
    }
  }
}

TEST_F(Statistics, AreUndefinedWhereADivisorVanishes) {
  EXPECT_TRUE(std::isnan(truth("1 / (1 / total(0 * y))")));
  const LaneMatrix deletion = slopes(compile("total(y) / total(0.1 * (y == 9))"), 1);
  for (std::size_t k = 0; k < 8; ++k) EXPECT_EQ(std::isnan(deletion(k, 0)), k == 5);
}

TEST_F(Statistics, KnowWhetherTheyIgnoreTheWeightsScale) {
  for (const char* formula : {"mean(y)", "correlation(y, x)", "log(ratio(y, x)) + 1"}) {
    EXPECT_TRUE(compile(formula).is_scale_free()) << formula;
  }
  for (const char* formula : {"total(y)", "total(y) / (total(x) + 1)", "log(total(y))"}) {
    EXPECT_FALSE(compile(formula).is_scale_free()) << formula;
  }
}

TEST_F(Statistics, RefuseWhatIsNotASmoothFunctionOfTotals) {
  using ::testing::HasSubstr;
  EXPECT_THAT(refusal("y / total(x)"), HasSubstr("here: y stands outside any total"));
  EXPECT_THAT(refusal("total(y - mean(y))"), HasSubstr("cannot hold a total"));
  EXPECT_THAT(refusal("abs(total(y))"), HasSubstr("not a smooth function"));
  EXPECT_THAT(refusal("ratio(y)"), HasSubstr("takes 2 argument(s), not 1"));
  EXPECT_THAT(refusal("1 + 2"), HasSubstr("reads no total"));
}

}  // namespace
}  // namespace jackpot
