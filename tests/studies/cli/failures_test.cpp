// Each command says why replicates fail.

#include <gmock/gmock.h>

#include "tests/support/faults.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

TEST(LogitBounds, EveryCommandNamesTheBound) {
  const TemporaryFolder folder;
  const std::string study = fault_path("logit-bounds");
  const std::vector<std::string> commands[] = {
      {"check", study},
      {"estimate", study, "--replicate", "3"},
      {"run", study, "--replicates", "100", "--threads", "1", "--out", folder / "out"}};
  for (const auto& command : commands) {
    const Finished finished = run_jackpot(command);
    EXPECT_EQ(finished.status, 0) << command[0];
    EXPECT_THAT(finished.err,
                AllOf(HasSubstr("no-solution"), HasSubstr("above 1"), HasSubstr("\"bounds\"")))
        << command[0];
    EXPECT_THAT(finished.out, Not(HasSubstr("is valid"))) << command[0];
  }
  EXPECT_THAT(run_jackpot({"check", study}).out, HasSubstr("gave no estimate"));
}

TEST(Failures, NameTheCellOrTheDomainThatIsEmpty) {
  const TemporaryFolder folder;
  folder.write("f.csv", "y,region\n1,north\n2,north\n3,north\n5,north\n8,north\n9,south\n");
  const std::string study = folder
                                .write("study.json", R"j({"population": {"file": "f.csv"},
      "design": {"stages": [{"method": "srs", "n": 3}]},
      "procedures": {"plain": [], "cells": [{"method": "calibration", "variables": ["region"]}]},
      "statistics": {"M": {"formula": "mean(y)", "by": "region"}}})j")
                                .string();
  const std::vector<std::string> commands[] = {
      {"check", study},
      {"estimate", study, "--rows", folder.write("rows.txt", "1\n2\n3\n")},
      {"run", study, "--replicates", "100", "--threads", "1", "--out", folder / "out"}};
  for (const auto& command : commands) {
    EXPECT_THAT(run_jackpot(command).err,
                AllOf(::testing::ContainsRegex("no respondent has [^\n]*south"),
                      HasSubstr("no respondent is in the domain")))
        << command[0];
  }
  EXPECT_THAT(run_jackpot({"check", study}).out, HasSubstr("is valid, but"));
}

TEST(EmptyDomain, IsNotBlamedOnCalibration) {
  const std::string warnings =
      run_jackpot({"estimate", fault_path("empty-domain"), "--replicates", "40"}).err;
  EXPECT_THAT(warnings, HasSubstr("domain: some of brr's replicate weights left it undefined"));
  EXPECT_THAT(warnings, AllOf(Not(HasSubstr("calibrate")), Not(HasSubstr("Y:"))));
}

}  // namespace
}  // namespace jackpot::testing
