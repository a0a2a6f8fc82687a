#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>

#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

constexpr int kDraws = 40'000;

Frame generated(std::string_view members) {
  return {"", {}, fmt::format(R"({{"generate": {{"seed": 1, {}}}}})", members)};
}

std::string generation_fault(std::string_view members) {
  return refusal([&] { generated(members); });
}

/// The Dvoretzky-Kiefer-Wolfowitz bound, which holds for discrete laws too, at a false-alarm rate
/// of 1e-6 a law.
template <class Cdf>
void expect_law(const std::string& formula, Cdf cdf) {
  std::vector<double> values = generated(fmt::format(R"("rows": {})", kDraws)).values(formula);
  std::ranges::sort(values);
  double distance = 0;
  for (int i = 0; i < kDraws; ++i) {
    if (i + 1 < kDraws && values[i + 1] == values[i]) continue;
    distance = std::max(distance, std::abs((i + 1.0) / kDraws - cdf(values[i])));
  }
  EXPECT_LT(distance, std::sqrt(std::log(2 / 1e-6) / (2 * kDraws))) << formula;
  EXPECT_LT(values.front(), values.back()) << formula;
}

TEST(RandomColumns, FollowTheirLaws) {
  namespace math = boost::math;
  const auto of = [](auto law) { return [law](double x) { return cdf(law, x); }; };
  expect_law("normal(3, 2, 1)", of(math::normal(3, 2)));
  expect_law("lognormal(1, 0.5, 1)", of(math::lognormal(1, 0.5)));
  expect_law("uniform(-1, 4, 1)", of(math::uniform(-1, 4)));
  expect_law("gamma(0.5, 3, 1)", of(math::gamma_distribution(0.5, 3.0)));
  expect_law("gamma(7, 2, 1)", of(math::gamma_distribution(7.0, 2.0)));
  expect_law("exponential(4, 1)", of(math::exponential(4)));
  expect_law("poisson(2.5, 1)", of(math::poisson(2.5)));
  expect_law("poisson(80, 1)", of(math::poisson(80)));
  expect_law("bernoulli(0.3, 1)", [](double x) { return x == 0 ? 0.7 : 1; });
  // The sum has this law only if the two seeds' draws are independent.
  expect_law("normal(0, 3, 1) + normal(0, 4, 2)", of(math::normal(0, 5)));
}

TEST(RandomColumns, DependOnlyOnTheSeedAndTheRowOfTheFile) {
  const std::string draw = "normal(x, 1, 2013)";
  const std::vector<double> all = Frame("x\n1\n2\n3\n", {"x"}).values(draw);
  EXPECT_THAT(Frame("x\n\n1\n2\n\n3\n", {"x"}, R"({"where": "x != 2"})").values(draw),
              ElementsAre(all[0], all[2]));
  EXPECT_THAT(Frame("p\n0\n1\n", {"p"}).values("bernoulli(p, 7)"), ElementsAre(0, 1));
}

TEST(RandomColumns, RefuseBadParameters) {
  EXPECT_THAT(objection("p\n0.5\n2\n", "bernoulli(p, 7)"),
              AllOf(HasSubstr("row 2"), HasSubstr("p = 2"), HasSubstr("needs 0 <= p <= 1")));
  for (const char* call : {"normal(0, 1)", "normal(0, 1, 0.5)", "normal(0, 1, p)", "normal()"}) {
    EXPECT_THAT(objection("p\n1\n", call), HasSubstr("write normal(mean, sd, seed)")) << call;
  }
}

TEST(Generate, MakesClustersOfTheGivenSizesWithSharedEffects) {
  const Frame frame = generated(R"json("cluster_sizes": [2, 1, 3], "effects": {"u": "normal(0, 1)"},
                                   "variables": {"y": "u + uniform(0, 1)"})json");
  EXPECT_THAT(frame.values("cluster"), ElementsAre(1, 1, 2, 3, 3, 3));
  EXPECT_THAT(frame.values("cluster_size"), ElementsAre(2, 2, 1, 3, 3, 3));
  EXPECT_THAT(frame->categories("u", "use").codes, ElementsAre(0, 0, 1, 2, 2, 2));
  EXPECT_EQ(frame->categories("y", "use").labels.size(), 6);
  EXPECT_EQ(frame.total("y >= u & y <= u + 1"), 6);
  EXPECT_EQ(frame->file() + frame->checksum(), "");
  EXPECT_EQ(generated(R"("clusters": 4, "cluster_sizes": 5)")->rows(), 20);
  EXPECT_EQ(generated(R"("clusters": 4, "cluster_sizes": "2 * cluster")")->rows(), 20);
}

TEST(Generate, EachDrawIsItsOwnAndAddingAVariableChangesNoOther) {
  const Frame one = generated(R"json("rows": 5, "variables": {"y": "normal(0, 1)"})json");
  const Frame more = generated(R"json("rows": 5, "variables":
      {"x": "normal(0, 1)", "y": "normal(0, 1)", "z": "normal(0, 1) - normal(0, 1)"})json");
  EXPECT_EQ(one.values("y"), more.values("y"));
  EXPECT_EQ(more.total("x == y | z == 0"), 0);
  const Frame reseeded(
      "", {},
      R"json({"generate": {"seed": 2, "rows": 5, "variables": {"y": "normal(0, 1)"}}})json");
  EXPECT_NE(one.values("y"), reseeded.values("y"));
}

TEST(Generate, RefusesWhatItCannotMake) {
  EXPECT_THAT(generation_fault(R"("variables": {})"), HasSubstr("either \"rows\""));
  EXPECT_THAT(generation_fault(R"("rows": 1e12)"), HasSubstr("1 to 100000000"));
  EXPECT_THAT(generation_fault(R"("cluster_sizes": [1e8, 1])"), HasSubstr("the limit is"));
  EXPECT_THAT(generation_fault(R"("cluster_sizes": [2, 0])"), HasSubstr("cluster_sizes[1]"));
  EXPECT_THAT(generation_fault(R"("clusters": 2, "cluster_sizes": "cluster / 2")"),
              HasSubstr("cluster 1 gets the size 0.5"));
  EXPECT_THAT(generation_fault(R"("rows": 2, "effects": {})"), HasSubstr("\"cluster_sizes\""));
  EXPECT_THAT(generation_fault(R"("cluster_sizes": [2], "variables": {"cluster": "1"})"),
              HasSubstr("already a column"));
}

}  // namespace
}  // namespace jackpot::testing
