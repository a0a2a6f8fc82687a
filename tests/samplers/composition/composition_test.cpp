// Designs put together from strata and stages, against the enumeration of all their samples.

#include <gmock/gmock.h>

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>

#include "samplers/composition/enumeration.hpp"
#include "samplers/composition/row_joints.hpp"
#include "tests/support/random_frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

struct ComposedCase {
  const char* name;
  RandomFrame::Shape shape;
  const char* design;
};

void PrintTo(const ComposedCase& test, std::ostream* out) { *out << test.name; }

const ComposedCase kComposedCases[] = {
    {"StrataWithCertainUnits",
     {2, {5, 6}, {1, 1}, {1, 1}},
     R"({"strata": "stratum", "stages": [{"method": "sampford", "size": "size", "n": {"1": 2, "2": 4}}]})"},
    {"StratifiedTwoStageSrs",
     {2, {3, 3}, {1, 1}, {2, 3}},
     R"({"strata": "stratum", "stages": [{"cluster": "psu", "method": "srs", "n": 2},
                                         {"method": "srs", "n": 2}]})"},
    {"WholeClusters",
     {1, {6, 6}, {1, 1}, {1, 4}},
     R"j({"stages": [{"cluster": "psu", "method": "systematic", "size": "total(x)", "n": 3}]})j"},
    {"UnequalAtBothStages",
     {1, {5, 5}, {1, 1}, {3, 4}},
     R"({"stages": [{"cluster": "psu", "method": "rejective", "size": "psu_size", "n": 2},
                    {"method": "tille", "size": "size", "fraction": 0.6}]})"},
    {"PoissonAtBothStages",
     {1, {3, 3}, {1, 1}, {2, 3}},
     R"({"stages": [{"cluster": "psu", "method": "poisson", "size": "psu_size", "n": 2},
                    {"method": "poisson", "fraction": 0.5}]})"},
    {"ThreeStages",
     {1, {3, 3}, {2, 3}, {2, 3}},
     R"({"stages": [{"cluster": "psu", "method": "midzuno-sen", "size": "psu_size", "n": 2, "cap": false},
                    {"cluster": "ssu", "method": "midzuno", "size": "ssu_size", "n": 2},
                    {"method": "srs", "n": 2}]})"},
    {"UnitsOfSizeZero",
     {1, {5, 5}, {1, 1}, {3, 3}},
     R"({"stages": [{"cluster": "psu", "method": "sampford", "size": "psu", "n": 2},
                    {"method": "srs", "n": 1}]})"},
    {"BrewerThenPivotal",
     {1, {4, 4}, {1, 1}, {3, 4}},
     R"j({"stages": [{"cluster": "psu", "method": "brewer", "size": "count()", "n": 2},
                     {"method": "pivotal", "size": "x", "n": 2}]})j"},
    {"ClustersWithReplacement",
     {1, {3, 3}, {1, 1}, {3, 3}},
     R"({"stages": [{"cluster": "psu", "method": "with-replacement", "size": "psu_size", "n": 2, "cap": false},
                    {"method": "srs", "n": 2}]})"},
};

class ComposedDesign : public ::testing::TestWithParam<ComposedCase> {
 protected:
  using Rows = std::vector<Index>;

  ComposedDesign()
      : test_(Json{{"design", Json::parse(GetParam().design)}},
              RandomFrame(11, GetParam().shape).csv()),
        study_(test_.request()),
        plan_(study_.sampling_plan(0)) {
    const Enumeration all(plan_.design, study_.settings());
    NestedSample sample;
    for (std::uint64_t i = 0; i < all.size(); ++i) {
      const double probability = all.sample(i, sample);
      law_[rows_of(sample.back().units)] += probability;
    }
  }

  Rows rows_of(std::span<const Index> elements) const {
    Rows rows;
    for (const Index element : elements) rows.push_back(plan_.design.rows[element]);
    std::ranges::sort(rows);
    return rows;
  }

  TestStudy test_;
  Study study_;
  Plan plan_;
  std::map<Rows, double> law_;
};

TEST_P(ComposedDesign, HasTheEnumeratedProbabilities) {
  const Design& design = plan_.design;
  const std::size_t size = design.rows.size();
  std::vector<double> pi(size);
  std::vector<std::vector<double>> joint(size, pi);
  double total = 0;
  for (const auto& [rows, probability] : law_) {
    total += probability;
    for (const Index k : rows) {
      pi[k] += probability;
      for (const Index l : rows) joint[k][l] += probability;
    }
  }
  EXPECT_NEAR(total, 1, 1e-12);
  for (Index k = 0; k < size; ++k) {
    EXPECT_NEAR(design.stages.back().overall_pi[k], pi[design.rows[k]], 1e-12);
    EXPECT_NEAR(plan_.weights[k] * pi[design.rows[k]], pi[design.rows[k]] > 0 ? 1 : 0, 1e-10);
  }
  if (!joint_objection(design, JointChoice::kExact).empty()) return;
  RowJoints composed(design, JointChoice::kExact);
  for (Index row = 0; row < size; ++row) {
    EXPECT_THAT(composed.with_all(row),
                ::testing::Pointwise(::testing::DoubleNear(1e-12), joint[row]));
  }
}

/// A chi-squared test with a false-alarm rate of 1e-6. Rare samples are pooled.
TEST_P(ComposedDesign, DrawsByTheEnumeratedLaw) {
  constexpr std::uint64_t kDraws = 1 << 16;
  std::map<Rows, double> seen;
  Batch batch;
  for (std::uint64_t r = 0; r < kDraws; ++r) {
    if (r % plan_.lanes == 0) batch.draw(plan_, r);
    ++seen[rows_of(batch.sample(r % plan_.lanes).stages.back().units)];
  }
  for (const auto& entry : seen) ASSERT_TRUE(law_.contains(entry.first));

  std::vector<std::pair<double, double>> cells(1);
  for (const auto& [rows, probability] : law_) {
    if (cells.back().second >= 100) cells.emplace_back();
    cells.back().first += seen[rows];
    cells.back().second += probability * kDraws;
  }
  cells.front().first += cells.back().first;
  cells.front().second += cells.back().second;
  cells.pop_back();
  double statistic = 0;
  for (const auto& [count, expected] : cells)
    statistic += (count - expected) * (count - expected) / expected;
  EXPECT_LT(statistic, quantile(boost::math::chi_squared(cells.size() - 1), 1 - 1e-6));
}

INSTANTIATE_TEST_SUITE_P(Designs, ComposedDesign, ::testing::ValuesIn(kComposedCases),
                         [](const auto& test) { return test.param.name; });

}  // namespace
}  // namespace jackpot::testing
