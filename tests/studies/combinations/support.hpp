#pragma once

#include <gmock/gmock.h>

#include <cmath>

#include "core/population/text/numbers.hpp"
#include "tests/support/faults.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing::combinations {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

/// What `jackpot estimate` prints, by the labels of a line joined with commas.
struct Estimate {
  double value;
  double variance;
  double lower;
  double upper;
};

inline std::map<std::string, Estimate> estimates_of(const TestStudy& study,
                                                    std::vector<std::string> flags = {"--replicate",
                                                                                      "1"}) {
  flags.insert(flags.begin(), {"estimate", study.request().file.string()});
  const Finished finished = run_jackpot(flags);
  EXPECT_EQ(finished.status, 0) << finished.err;
  const TextTable table = TextTable::read(study.folder.write("estimates.csv", finished.out));
  const std::size_t first = table.find("estimate");
  std::map<std::string, Estimate> estimates;
  for (const TextTable::Row& row : table.rows) {
    const auto number = [&](std::size_t i) { return read_plain_number(row[first + i]); };
    estimates[join({row.begin(), row.begin() + first}, ",")] = {number(0), number(1), number(3),
                                                                number(4)};
  }
  return estimates;
}

/// Every relative bias is within 4 standard errors of 0, a false alarm once in 16,000, and of
/// `points` for the size of the sample. The run must be able to tell 25 points from none.
inline void expect_unbiased(const TestStudy& study, double points) {
  const TextTable table = study.run().table;
  int checked = 0;
  for (const TextTable::Row& row : table.rows) {
    if (row[table.find("measure")] != "rb") continue;
    const double allowed = 4 * read_plain_number(row[table.find("mcse")]) + points;
    EXPECT_NEAR(read_plain_number(row[table.find("value")]), 0, allowed) << join(row);
    EXPECT_LT(allowed, 25) << join(row);
    ++checked;
  }
  EXPECT_GT(checked, 0);
}

}  // namespace jackpot::testing::combinations
