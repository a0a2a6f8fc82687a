#include "core/base/symmetric_system.hpp"

#include <gtest/gtest.h>

#include <Eigen/Core>

#include "core/base/stream.hpp"

namespace jackpot::testing::symmetric {
namespace {

/// X X', where X has `rank` columns, and rows of widely different sizes.
Eigen::MatrixXd random_gram(Stream& stream, int size, int rank) {
  Eigen::MatrixXd x(size, rank);
  for (int i = 0; i < size; ++i) {
    const double scale = std::pow(10, 3 * stream.uniform());
    for (int j = 0; j < rank; ++j) x(i, j) = scale * (stream.uniform() - 0.5 + (i == j ? 3 : 0));
  }
  return x.lazyProduct(x.transpose());
}

std::vector<double> triangle_of(const Eigen::MatrixXd& matrix) {
  std::vector<double> triangle;
  for (int i = 0; i < matrix.rows(); ++i) {
    for (int j = 0; j <= i; ++j) triangle.push_back(matrix(i, j));
  }
  return triangle;
}

TEST(SymmetricSystem, FindsTheRankASolutionAndARoot) {
  Stream stream(21);
  for (int trial = 0; trial < 200; ++trial) {
    const int size = 1 + stream.below(8);
    const int rank = 1 + stream.below(size);
    const Eigen::MatrixXd a = random_gram(stream, size, rank);
    std::vector<double> triangle = triangle_of(a);
    const SymmetricSystem system(triangle.data(), size);
    ASSERT_EQ(system.factor().rank, rank) << trial;

    const Eigen::VectorXd right = a.rowwise().sum();
    Eigen::VectorXd solution = right;
    system.solve(solution.data());
    EXPECT_LT((a.lazyProduct(solution) - right).norm(), 1e-9 * a.norm()) << trial;

    system.take_root();
    Eigen::MatrixXd root = Eigen::MatrixXd::Zero(size, size);
    for (int i = 0; i < size; ++i) {
      for (int j = 0; j <= i; ++j) root(i, j) = triangle[SymmetricSystem::entries(i) + j];
    }
    EXPECT_LT((root.lazyProduct(root.transpose()) - a).norm(), 1e-9 * a.norm()) << trial;
  }
}

TEST(SymmetricSystem, KnowsWhatIsNoCovariance) {
  const auto is_semidefinite = [](std::vector<double> triangle) {
    return SymmetricSystem(triangle.data(), 2).factor(1).is_semidefinite;
  };
  EXPECT_TRUE(is_semidefinite({1, -1, 1}));
  EXPECT_TRUE(is_semidefinite({0, 0, 1}));
  EXPECT_FALSE(is_semidefinite({1, 1, 0.999}));
  EXPECT_FALSE(is_semidefinite({0, 0.01, 1}));
}

}  // namespace
}  // namespace jackpot::testing::symmetric
