#include <gtest/gtest.h>

#include "tests/samplers/methods/prepared.hpp"

namespace jackpot {
namespace {

/// `expected` is the upper triangle, by column, that R's sampling 2.9 gives for these pi.
void expect_joints_of_r(const std::string& method, const std::vector<double>& expected,
                        double tolerance = 1e-13) {
  PreparedSampler prepared(method, {{0.07, 0.17, 0.41, 0.61, 0.83, 0.91}, 3});
  const std::vector<double> joints = prepared.all_joints();
  std::size_t next = 0;
  for (Index k = 0; k < 6; ++k) {
    for (Index l = 0; l < k; ++l) EXPECT_NEAR(joints[k * 6 + l], expected.at(next++), tolerance);
  }
}

TEST(JointsOfR, UPmidzunopi2) {
  expect_joints_of_r(
      "midzuno",
      {0, 0.0033870967741937, 0.008225806451613, 0.025967741935484, 0.063064516129032,
       0.15935483870968, 0.050806451612903, 0.12338709677419, 0.29821339950372, 0.44759305210918,
       0.059838709677419, 0.14532258064516, 0.35081885856079, 0.52401985111663, 0.74});
}

TEST(JointsOfR, UPtillepi2) {
  expect_joints_of_r("tille", {0, 0.0024074074074074, 0.0058465608465608, 0.026481481481481,
                               0.064312169312169, 0.16095238095238, 0.051111111111111,
                               0.12412698412698, 0.29936507936508, 0.44539682539683, 0.06,
                               0.14571428571429, 0.35142857142857, 0.52285714285714, 0.74});
}

TEST(JointsOfR, UPsampfordpi2) {
  expect_joints_of_r("sampford",
                     {0.0040134958086985, 0.011510019464416, 0.02912795764039, 0.021557942269595,
                      0.054011478424821, 0.144779441821, 0.046016748425021, 0.11353213257564,
                      0.28921517897973, 0.4662356045907, 0.05690179403227, 0.13931493555045,
                      0.34536740209447, 0.53341553289389, 0.74500033542891});
}

// R stops solving for the working probabilities at 1e-6.
TEST(JointsOfR, UPmaxentropypi2) {
  expect_joints_of_r("rejective",
                     {0.0049170906994611, 0.01295388940336, 0.032383149258382, 0.021477451407511,
                      0.053650895293968, 0.14068602538905, 0.044725605118689, 0.11132883592885,
                      0.28875345450588, 0.46912409495387, 0.055925964730566, 0.13772003618675,
                      0.34522397819364, 0.53506200438978, 0.74606801913309},
                     1e-6);
}

TEST(JointsOfR, UPsystematicpi2) {
  expect_joints_of_r(
      "systematic", {0, 0, 0, 0.07, 0.17, 0.02, 0.07, 0.02, 0.39, 0.44, 0, 0.15, 0.41, 0.52, 0.74});
}

}  // namespace
}  // namespace jackpot
