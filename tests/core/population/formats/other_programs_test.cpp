// Files as other programs write them, which are read rightly or refused with the cause.

#include <cstdlib>
#include <numeric>

#include "core/base/files.hpp"
#include "tests/core/population/frame.hpp"
#include "tests/support/process.hpp"

namespace jackpot::testing {
namespace {

std::string settings_for(std::string_view file, std::string_view more = "") {
  return fmt::format(R"({{"file": "{}"{}{}}})", file, more.empty() ? "" : ", ", more);
}

std::vector<double> values_in(std::string_view file, std::string_view formula,
                              std::string_view more = "") {
  return Frame("", columns_in(parse_expression(formula, "use")), settings_for(file, more))
      .values(formula);
}

double total_in(std::string_view file, std::string_view formula, std::string_view more = "") {
  const std::vector<double> values = values_in(file, formula, more);
  return std::accumulate(values.begin(), values.end(), 0.0);
}

[[maybe_unused]] std::string fixture(std::string_view name) {
  return read_file(source_path("tests/fixtures/populations") / name);
}

TEST(OtherPrograms, TheLastLetterOfATextFileIsKept) {
  EXPECT_EQ(total_in("faults/cp1258.csv", "region == 'Vinh'", R"("encoding": "windows-1258")"), 3);
}

TEST(OtherPrograms, ASpreadsheetsErrorsAreMissingInTextFilesToo) {
  EXPECT_THAT(Frame("g\na\n#REF!\n#DIV/0!\n#1\n", {"g"}).values("is.na(g)"),
              ElementsAre(0, 1, 1, 0));
}

#ifdef JACKPOT_HAS_READSTAT
/// A file that may not be redistributed, from JACKPOT_DATA or the checkout's neighbour "shared".
std::string borrowed(const std::filesystem::path& relative) {
  const char* data = std::getenv("JACKPOT_DATA");
  std::vector<std::filesystem::path> places = {source_path("../shared") / relative};
  if (data != nullptr) {
    places.push_back(data / relative.filename());
    places.push_back(std::filesystem::path(data) / ".." / relative);
  }
  const auto found = std::ranges::find_if(places, [](const auto& path) { return exists(path); });
  return found == places.end() ? "" : found->string();
}

TEST(OtherPrograms, RowsThatSasDeletedAreLeftOut) {
  const std::string mixed =
      borrowed("faults/sas-deleted-rows/all_rand_normal_with_deleted2.sas7bdat");
  const std::string paged = borrowed("data/data_page_with_deleted.sas7bdat");
  if (mixed.empty() || paged.empty()) GTEST_SKIP() << "needs the Parso library's test files";
  EXPECT_EQ(total_in(mixed, "1"), 32);
  EXPECT_EQ(total_in(mixed, "x1"), 46436);
  EXPECT_EQ(values_in(mixed, "row()").back(), 32);
  EXPECT_EQ(total_in(paged, "1"), 997);
  // With the page's flag cleared, its marks no longer add up to the header's count.
  std::string bytes = read_file(mixed);
  bytes[1024 + 16] = 0;
  EXPECT_THAT(objection(bytes, "x1"), HasSubstr("5 deleted row(s)"));
}

TEST(OtherPrograms, ATransportFileMayHoldSeveralDataSets) {
  EXPECT_THAT(values_in("faults/two-members.xpt", "y"), ElementsAre(1, 2, 3, 4, 5, 6, 7, 8, 9, 10));
  EXPECT_EQ(total_in("faults/two-members.xpt", "1", R"("table": "OTHER")"), 20);
  EXPECT_THAT(objection("", "1", settings_for("faults/two-members.xpt")),
              HasSubstr("FRAME, OTHER"));
  const std::string first = fixture("faults/two-members.xpt").substr(0, 1200);
  EXPECT_EQ(Frame(first + fixture("frame.xpt"), {"y"}, R"({"table": "FRAME"})").total("y"), 55);
}

TEST(OtherPrograms, ATransportFileCutShortIsRefused) {
  const std::string bytes = fixture("frame.xpt");
  for (std::size_t size = 80; size < bytes.size(); size += 40) {
    // A cut just after the header of the rows leaves none.
    EXPECT_THAT(objection(bytes.substr(0, size), "y"),
                ::testing::AnyOf(HasSubstr("cut short"), HasSubstr("no rows")))
        << size;
  }
}

TEST(OtherPrograms, TheLastLetterOfEachLabelIsKept) {
  EXPECT_EQ(total_in("frame.dta", "farm == 'a'", R"("encoding": "windows-1258")"), 2);
  std::string bytes = fixture("frame.sas7bdat");
  bytes[70] = 68;  // Declares Windows-1258.
  EXPECT_EQ(Frame(bytes, {"farm"}).total("farm == 'a'"), 2);
}
#endif

#ifdef JACKPOT_HAS_XLSX
TEST(OtherPrograms, ErrorCellsAreMissing) {
  EXPECT_THAT(refusal([] {
                Frame("", {"region"}, settings_for("faults/error-stratum.xlsx")).labels("region");
              }),
              HasSubstr("the value is missing"));
  EXPECT_THAT(values_in("errors.xlsx", "is.na(y)", R"("na": ["-9"])"), ElementsAre(0, 1));
}

TEST(OtherPrograms, EscapedCharactersAreDecodedThenTrimmed) {
  EXPECT_EQ(total_in("faults/x000D.xlsx", "region == 'North'"), 4);
  EXPECT_THAT(Frame("", {"label"}, settings_for("cells.xlsx")).labels("label"),
              ElementsAre("a_x000D_", "\U0001F600", "b", "é", "c_x00G0_", "_x"));
}

TEST(OtherPrograms, DatesCountFrom1900AndTimesStay) {
  EXPECT_EQ(total_in("faults/p1904.xlsx", "d >= 43831"), 6);
  EXPECT_EQ(values_in("faults/p1904.xlsx", "d + y"), values_in("faults/p1900.xlsx", "d + y"));
  EXPECT_THAT(values_in("cells.xlsx", "day"), ElementsAre(1.5, 1463.5, 1.5, 1.5, 1.5, 1463.5));
}

TEST(OtherPrograms, AWorkbookIsReadWhereverItsPartsAre) {
  EXPECT_EQ(total_in("faults/workbook-path.xlsx", "y"), 15);
  EXPECT_EQ(total_in("faults/other-sheet.xlsx", "y", R"("table": "frame")"), 15);
  EXPECT_EQ(total_in("faults/other-sheet.xlsx", "y"), 15);
}

TEST(OtherPrograms, AFormulaThatWasNeverCalculatedIsNamed) {
  const std::string file = settings_for("faults/uncached-formula.xlsx", R"("missing": "drop")");
  EXPECT_THAT(objection("", "y", file),
              HasSubstr("line 2, column \"y\": the formula has no saved"));
  EXPECT_EQ(objection("", "x", file), "accepted");
  EXPECT_THAT(Frame("", {"zero"}, settings_for("cells.xlsx")).warnings(), HasSubstr("result is 0"));
  EXPECT_EQ(total_in("cells.xlsx", "is.na(blank)"), 6);
}

TEST(OtherPrograms, AZipArchiveGivesItsFile) {
  EXPECT_EQ(total_in("faults/pop.zip", "y"), 6);
  EXPECT_EQ(total_in("workbook.zip", "id"), 36);
  EXPECT_THAT(objection("", "y", settings_for("two.zip")), ::testing::EndsWith("a.csv, in/b.csv"));
  EXPECT_EQ(total_in("two.zip", "y", R"("table": "in/b.csv")"), 2);
  std::string bytes = fixture("faults/pop.zip");
  bytes[40] ^= 1;
  EXPECT_THAT(objection(bytes, "y"), HasSubstr("damaged"));
}
#endif

#ifdef JACKPOT_HAS_COMPRESSED
TEST(OtherPrograms, AnyFormatMayBeCompressed) {
  EXPECT_EQ(total_in("faults/pad.xz", "y"), 15);
#ifdef JACKPOT_HAS_READSTAT
  EXPECT_EQ(total_in("faults/pop.sas7bdat.gz", "y"), 55);
  EXPECT_EQ(total_in("faults/old.dta.gz", "yy"), 55);
#endif
}
#endif

#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED)
TEST(OtherPrograms, RsClassesSayWhatTheValuesMean) {
  EXPECT_THAT(values_in("faults/userna.rds", "ifelse(is.na(x), 0, x)"), ElementsAre(10, 20, 0, 30));
  EXPECT_THAT(values_in("classes.rds", "is.na(ranged) + 2 * is.na(answer)"),
              ElementsAre(0, 3, 1, 0));
  EXPECT_THAT(values_in("classes.rds", "ifelse(is.na(small), 1, small)"),
              ElementsAre(-5, 1, 0, 3e9));
  EXPECT_THAT(values_in("classes.rds", "long %in% '9007199254740993'"), ElementsAre(1, 0, 0, 0));
  EXPECT_THAT(values_in("classes.rds", "tiny"), ElementsAre(5e-324, 1, 2, 3));
  EXPECT_THAT(values_in("classes.rds", "codes"), ElementsAre(1, 2, 1, 3));
}

TEST(OtherPrograms, RsDeclaredEncodingIsUsed) {
  EXPECT_EQ(total_in("faults/cp1250.rds", "r == 'Śląsk'"), 2);
  EXPECT_EQ(total_in("faults/cp1250.rds", "r == 'Śląsk'", R"("encoding": "windows-1250")"), 2);
  EXPECT_EQ(total_in("faults/cp1250.rds", "r == 'Œl¹sk'", R"("encoding": "windows-1252")"), 2);
}
#endif

#if defined(JACKPOT_HAS_RDATA) && defined(JACKPOT_HAS_COMPRESSED) && defined(JACKPOT_HAS_XLSX) && \
    !defined(__SANITIZE_ADDRESS__)
/// Draws from the file with no more than this much memory for data.
Finished draw_within(int mebibytes, const std::filesystem::path& file) {
  const TemporaryFolder folder;
  const Json study = {
      {"population",
       {{"file", source_path("tests/fixtures/populations") / file}, {"where", "y > 0"}}},
      {"design", {{"stages", {{{"method", "srs"}, {"n", 2}}}}}}};
  return Process({"sh", "-c", fmt::format("ulimit -d {} && exec \"$@\"", mebibytes * 1024), "sh",
                  jackpot_path(), "draw", folder.write("study.json", study.dump())})
      .wait();
}

TEST(Expansion, MemoryFollowsTheCellsInUse) {
  const Finished wide = draw_within(100, "faults/wide.xlsx");
  EXPECT_EQ(wide.status, 0) << wide.err;
}

TEST(Expansion, ASmallFileThatStandsForGigabytesIsRefusedByName) {
  for (const char* file : {"vast.zip", "vast.rds", "vast-grid.xlsx", "vast-text.xlsx"}) {
    const Finished refused = draw_within(100, file);
    EXPECT_EQ(refused.status, 2);
    EXPECT_THAT(refused.err, HasSubstr(std::string(file) + ": it expands to more than"));
  }
}

TEST(Expansion, RunningOutOfMemoryNamesTheFile) {
  const TemporaryFolder folder;
  const auto file = folder.write("large.csv", "y\n");
  resize_file(file, 200 << 20);
  EXPECT_THAT(draw_within(100, file).err, HasSubstr("large.csv: out of memory"));
}
#endif

}  // namespace
}  // namespace jackpot::testing
