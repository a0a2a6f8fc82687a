#include "tests/core/population/frame.hpp"
#include "tests/support/study.hpp"

namespace jackpot::testing {
namespace {

constexpr const char* kSizes = "y,size,code\n5,mid,20\n1,small,10\n9,large,30\n2,small,10\n";

/// The labels and true values of a statistic's domains or terms, in the order of the results.
std::string true_values(const Json& statistic, const std::string& file = "") {
  TestStudy study(R"({"design": {"stages": [{"method": "srs", "n": 4}]}, "replicates": 2})",
                  kSizes);
  if (!file.empty())
    study.json["population"]["file"] = source_path("tests/fixtures/populations") / file;
  study.json["statistics"]["s"] = statistic;
  const TextTable table = study.run().table;
  std::vector<std::string> shown;
  for (const std::vector<std::string>& row : table.rows) {
    if (row[table.find("measure")] != "true-value") continue;
    shown.push_back(fmt::format("{} {:g}",
                                row[table.find(statistic.contains("by") ? "domain" : "term")],
                                std::stod(row[table.find("value")])));
  }
  return join(shown);
}

Json means_by(const char* category) { return {{"formula", "mean(y)"}, {"by", category}}; }

TEST(Levels, KeepTheOrderOfAFileInModelsAndDomains) {
  const std::vector<std::string> files = {
#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
    "levels.rds",
    "levels-arrow.rds",
#endif
#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_ZSTD)
    "levels-zstd.rds",
#endif
#ifdef JACKPOT_HAS_READSTAT
    "levels.dta",
    "levels.sav",
#endif
  };
  for (const std::string& file : files) {
    EXPECT_EQ(true_values(means_by("size"), file), "small 1.5, mid 5, large 9") << file;
    EXPECT_EQ(true_values({{"model", "y ~ factor(size)"}}, file),
              "(Intercept) 1.5, factor(size)mid 3.5, factor(size)large 7.5")
        << file;
  }
}

TEST(Levels, CanBeStated) {
  EXPECT_EQ(true_values(means_by("factor(size, levels = c('large', 'small', 'none', 'mid'))")),
            "large 9, small 1.5, mid 5");
  EXPECT_EQ(true_values(means_by("factor(code, c(30, 20, 10), labels = c('b', 'b', 'a'))")),
            "b 7, a 1.5");
  EXPECT_EQ(true_values(means_by("relevel(size, ref = 'small')")), "small 1.5, large 9, mid 5");
  EXPECT_EQ(true_values(means_by("relevel(factor(code), 2)")), "20 5, 10 1.5, 30 9");
  EXPECT_EQ(true_values({{"model", "y ~ relevel(size, 'mid')"}}),
            R"x((Intercept) 5, relevel(size, "mid")large 4, relevel(size, "mid")small -3.5)x");
}

TEST(Levels, MistakesAreNamed) {
  const auto why = [](const char* category) {
    return refusal([&] { Frame(kSizes, {category}).labels(category); });
  };
  EXPECT_THAT(why("factor(size, c('small', 'mid'))"), HasSubstr("\"large\" is not among"));
  EXPECT_THAT(why("factor(size, c('mid', 'mid'))"), HasSubstr("\"mid\" twice"));
  EXPECT_THAT(why("relevel(size, 'smal')"), HasSubstr("Did you mean \"small\""));
  EXPECT_THAT(why("relevel(factor(code), 10)"), HasSubstr("position, from 1 to 3"));
}

}  // namespace
}  // namespace jackpot::testing
