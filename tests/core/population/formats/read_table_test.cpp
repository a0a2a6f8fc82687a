#include "core/base/files.hpp"
#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

std::string named(std::string_view file) { return fmt::format(R"({{"file": "{}"}})", file); }

/// The fixtures that this build can read. make.R writes them all from one frame.
std::vector<std::string> readable_fixtures() {
  return {
    "frame.csv", "frame-csv2.csv", "frame-table.txt",
#ifdef JACKPOT_HAS_COMPRESSED
        "frame.csv.gz",
#endif
#ifdef JACKPOT_HAS_RDATA
        "frame-v2.RData",
#endif
#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
        "frame.rds", "frame-tibble.rds", "frame.rda", "several.RData",
#endif
#ifdef JACKPOT_HAS_READSTAT
        "frame.dta", "frame.sav", "frame.zsav", "frame.sas7bdat", "frame.xpt",
#endif
#ifdef JACKPOT_HAS_XLSX
        "frame.xlsx", "several.xlsx",
#endif
  };
}

TEST(Formats, AllGiveTheValuesThatRWrote) {
  for (const std::string& file : readable_fixtures()) {
    SCOPED_TRACE(file);
    const Frame frame("", {"id", "region", "farm", "code", "y", "gap", "flag", "note"},
                      named(file));
    EXPECT_THAT(frame.values("id"), ElementsAre(1, 2, 3, 4, 5, 6, 7, 8));
    EXPECT_THAT(frame.values("y"),
                ElementsAre(1.5, -2.25, 1234.125, 0, 0.001, 7, 123456789, 1.234));
    EXPECT_THAT(frame.values("ifelse(is.na(gap), -1, gap)"),
                ElementsAre(3, -1, 5, 6, -1, 8, 9, 10));
    EXPECT_THAT(frame.values("flag + 2 * is.na(note)"), ElementsAre(1, 2, 1, 1, 0, 2, 1, 1));
    EXPECT_THAT(frame.labels("region"),
                ElementsAre("Nord", "Süd", "Nord", "Øst", "Süd", "Øst", "Nord", "Süd"));
    EXPECT_THAT(frame.labels("farm"), ElementsAre("a", "a", "b, \"old\"", "c", "d", "d", "e", "f"));
    EXPECT_EQ(frame.labels("code")[2], "012");
    EXPECT_TRUE(frame->is_text("region", "use"));
    EXPECT_FALSE(frame->is_text("flag", "use"));
    EXPECT_THAT(refusal([&] { frame.values("gap"); }), HasSubstr(file + ", row 2"));
  }
}

TEST(Formats, AFileCutShortIsRefused) {
  const TemporaryFolder folder;
  for (const std::string& file : readable_fixtures()) {
    // Text files do not record their length.
    if (file.ends_with(".csv") || file.ends_with(".txt")) continue;
    const std::string bytes = read_file(source_path("tests/fixtures/populations") / file);
    for (const std::size_t tenths : {3, 6, 9}) {
      const auto path = folder.write(file, bytes.substr(0, bytes.size() * tenths / 10));
      EXPECT_THAT(objection("", "y", named(path.string())), HasSubstr(file + ": ")) << tenths;
    }
  }
}

TEST(Formats, OneOfSeveralTablesIsChosenOrAskedFor) {
  for (const std::string& file : readable_fixtures()) {
    if (!file.starts_with("several")) continue;
    EXPECT_THAT(Frame("", {"z"}, named(file)).warnings(), HasSubstr("read \"other\""));
    EXPECT_THAT(objection("", "id", named(file)), HasSubstr("Choose from: other, frame"));
    const auto table = [&](std::string_view name) {
      return fmt::format(R"({{"file": "{}", "table": "{}"}})", file, name);
    };
    EXPECT_EQ(Frame("", {"id"}, table("other")).total("id"), 3);
    EXPECT_THAT(objection("", "id", table("fram")), HasSubstr("Did you mean \"frame\""));
  }
}

TEST(Formats, ValueLabelsAndUserMissingValuesAreKept) {
#ifdef JACKPOT_HAS_READSTAT
  EXPECT_EQ(Frame("", {"region"}, named("frame.dta")).total("region == 1 & region == 'Nord'"), 3);
  EXPECT_THAT(Frame("", {"income"}, named("user-missing.sav")).values("is.na(income)"),
              ElementsAre(0, 1, 0));
#else
  EXPECT_THAT(objection("", "y", named("frame.dta")), HasSubstr("libreadstat-dev"));
#endif
}

TEST(Formats, OldWorkbooksAreRefusedWithAdvice) {
  EXPECT_THAT(objection("\xD0\xCF\x11\xE0", "y"), HasSubstr("Save it as .xlsx or CSV"));
}

#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
TEST(Formats, CompactVectorsOfRAreExpanded) {
  const Frame frame("", {"y", "sorted", "group", "id", "code", "latin"}, named("compact.RData"));
  EXPECT_THAT(frame.values("y + sorted"), ElementsAre(11, 22, 33, 44));
  EXPECT_THAT(frame.labels("group"), ElementsAre("7", "9", "7", "9"));
  EXPECT_TRUE(frame->is_text("group", "use"));
  EXPECT_THAT(frame.labels("id"), ElementsAre("11", "12", "13", "14"));
  EXPECT_THAT(frame.values("ifelse(is.na(code), 0, code)"), ElementsAre(1.25, 1.375, 0, 2));
  EXPECT_THAT(frame.labels("latin"), ElementsAre("é", "é", "a", "a"));
  for (const char* column : {"nested", "grid"}) {
    EXPECT_THAT(objection("", column, named("compact.RData")), HasSubstr("a list or a matrix"));
  }
  EXPECT_EQ(Frame("", {"day"}, named("frame.rds")).values("day")[0], 18262);
}
#endif

}  // namespace
}  // namespace jackpot::testing
