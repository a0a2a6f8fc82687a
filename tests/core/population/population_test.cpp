#include "core/population/population.hpp"

#include <cmath>

#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

constexpr std::string_view kFarms = "g,y,junk\nb,1,\na,2,?\nb,NA,1e999\nc,4,\"\"\"\"\n";

// The totals are those of R 4.2 on the packages' own data frames.
TEST(Population, ShippedFilesMatchR) {
  const Frame mu284("", {"RMT85", "CL"}, R"({"file": "mu284.csv"})");
  EXPECT_EQ(mu284->rows(), 284);
  EXPECT_EQ(mu284.total("RMT85"), 69605);
  EXPECT_EQ(Frame("", {"POPTOT"}, R"({"file": "swiss.csv"})").total("POPTOT"), 7288010);
  EXPECT_EQ(Frame("", {"Tot04"}, R"({"file": "belgian.csv"})").total("Tot04"), 10417122);
  const Frame schools("", {"enroll"}, R"({"file": "apipop.csv", "missing": "drop"})");
  EXPECT_EQ(schools.total("enroll"), 3811472);
  EXPECT_THAT(schools.warnings(), HasSubstr("dropped 37 of 6194 rows"));
}

// Escobar and Berger (2013) give N = 2,556, 150 clusters and the ratio 2.439.
TEST(Population, DuplicationGivesThePapersFrame) {
  const Frame frame(
      "", {"SS82", "CS82"},
      R"({"file": "mu284.csv", "duplicate": {"cluster": "CL", "clusters": 3, "units": 3}})");
  EXPECT_EQ(frame->rows(), 2556);
  EXPECT_EQ(frame->categories("CL", "use").labels.size(), 150);
  EXPECT_NEAR(frame.total("SS82") / frame.total("CS82"), 2.439, 0.0005);
}

TEST(Population, CopiesAreDistinctClustersWithTheSameValues) {
  const Frame frame("g,y\na,1\nb,2\n", {"y"},
                    R"({"duplicate": {"cluster": "g", "clusters": 2, "units": 2}})");
  EXPECT_THAT(frame->categories("g", "use").codes, ElementsAre(0, 0, 1, 1, 2, 2, 3, 3));
  EXPECT_THAT(frame.values("y * (g == 'b')"), ElementsAre(0, 0, 2, 2, 0, 0, 2, 2));
  EXPECT_THAT(Frame("y\n1\n2\n", {"y"}, R"({"duplicate": {"units": 2}})").values("y"),
              ElementsAre(1, 1, 2, 2));
  EXPECT_THAT(objection(kFarms, "1", R"({"duplicate": {"clusters": 2}})"),
              HasSubstr("\"cluster\" is required"));
  EXPECT_THAT(objection(kFarms, "1", R"({"duplicate": {"units": 1e8}})"),
              HasSubstr("the limit is"));
}

TEST(Population, CategoriesAreNumberedByFirstAppearance) {
  const Frame frame("g,n\nz,7\na,3\nz,7.0\n", {"g", "n"});
  EXPECT_THAT(frame->categories("g", "use").codes, ElementsAre(0, 1, 0));
  EXPECT_THAT(frame->categories("n", "use").labels, ElementsAre("7", "3"));
  EXPECT_TRUE(frame->is_text("g", "use"));
  EXPECT_FALSE(frame->is_text("n", "use"));
}

TEST(Population, CodesAreNotMergedAsNumbers) {
  EXPECT_THAT(Frame("k\n90071992547409921\n90071992547409922\n", {"k"}).labels("k"),
              ElementsAre("90071992547409921", "90071992547409922"));
  EXPECT_THAT(refusal([] { Frame("k\n01\n1\n", {"k"}).labels("k"); }), HasSubstr("\"labels\""));
  const Frame doubtful("k\n1.1\n1.10\n", {"k"});
  EXPECT_THAT(refusal([&] { doubtful.labels("k"); }), HasSubstr("line 3: \"1.10\" and an earlier"));
  EXPECT_THAT(doubtful.values("k"), ElementsAre(1.1, 1.1));
  EXPECT_THAT(Frame("k\n1.1\n1.10\n", {"k"}, R"({"labels": ["k"]})").labels("k"),
              ElementsAre("1.1", "1.10"));
  EXPECT_THAT(Frame("k\nNorth\nnorth.\n", {"k"}).warnings(), HasSubstr("look alike"));
  EXPECT_EQ(Frame("k\n\u00e8\n\u00e9\n", {"k"}).warnings(), "");
}

TEST(Population, AStrayWordDoesNotTurnNumbersIntoCategories) {
  constexpr std::string_view kStray = "id,x\n1,5\n2,6\n3,oops\n";
  EXPECT_THAT(refusal([&] { Frame(kStray, {"x"})->is_text("x", "use"); }),
              HasSubstr("row 3 (line 4), column \"x\": \"oops\" is not a number"));
  const Frame filtered(kStray, {"x"}, R"({"where": "id < 3"})");
  EXPECT_FALSE(filtered->is_text("x", "use"));
  EXPECT_THAT(filtered.values("x"), ElementsAre(5, 6));
}

TEST(Population, TheFilterComesFirstAndColumnsInOrder) {
  const Frame frame(kFarms, {"z", "size"}, R"json({"where": "g != 'b'", "columns":
      {"y": "y * 10", "z": "y + 1", "size": "ifelse(z > 30, 'large', 'small')"}})json");
  EXPECT_THAT(frame.values("z"), ElementsAre(21, 41));
  EXPECT_THAT(frame.labels("size"), ElementsAre("small", "large"));
  EXPECT_THAT(
      Frame("Y\n1\n2\n", {"y"}, R"({"where": "y > 0", "columns": {"y": "Y - 1"}})").values("y"),
      ElementsAre(1));
  EXPECT_THAT(objection(kFarms, "y", R"({"where": "g != 'a'"})"), HasSubstr("row 3 (line 4)"));
  EXPECT_THAT(objection(kFarms, "y", R"({"where": "0"})"), HasSubstr("population.where: no row"));
  EXPECT_THAT(objection(kFarms, "a", R"({"columns": {"a": "b", "b": "1"}})"),
              HasSubstr("population.columns.a: "));
}

TEST(Population, AConditionOnANewColumnLeavesTheOthersAsTheyWere) {
  constexpr std::string_view kRows = "y\n0\n1\n10\n1000\n";
  const Frame frame(kRows, {"z"}, R"json({"where": "y > 0 & z > 1 & y < 100", "columns":
      {"y": "log(y)", "z": "y + 1"}})json");
  EXPECT_THAT(frame.values("z"), ElementsAre(std::log(10) + 1));
  EXPECT_THAT(
      objection(kRows, "z", R"({"where": "y < z", "columns": {"y": "2 * y", "z": "y + 1"}})"),
      HasSubstr("population.where: \"y\" could mean"));
}

TEST(Population, RowsAreDroppedOnlyOnRequestAndCounted) {
  const Frame dropped(kFarms, {"z"}, R"({"missing": "drop", "columns": {"z": "2 * y"}})");
  EXPECT_THAT(dropped.values("z"), ElementsAre(2, 4, 8));
  EXPECT_THAT(dropped.warnings(), HasSubstr("dropped 1 of 4 rows for missing values (1 in column"));
  EXPECT_THAT(Frame(kFarms, {}, R"({"missing": "drop", "where": "y > 1"})").warnings(),
              HasSubstr("dropped 1 of 3 rows for missing values (1 in \"where\")"));
  EXPECT_EQ(Frame(kFarms, {"g"}, R"({"missing": "drop"})")->rows(), 4);
  EXPECT_THAT(objection("x\n1\nabc\n", "x", R"({"missing": "drop"})"), HasSubstr("not a number"));
  EXPECT_THAT(
      objection("x\n1\n0\n", "z", R"json({"missing": "drop", "columns": {"z": "log(x)"}})json"),
      HasSubstr("not a finite number"));
  EXPECT_THAT(objection("x\nNA\n", "x", R"({"missing": "drop"})"), HasSubstr("every row"));
}

TEST(Population, ANameInAnotherCaseIsTakenWithAWarning) {
  const Frame frame("AREA,x,X\n1,2,3\n", {"area", "x"});
  EXPECT_THAT(frame.values("area + x"), ElementsAre(3));
  EXPECT_THAT(frame.warnings(), HasSubstr("took column \"AREA\" for \"area\""));
  EXPECT_THAT(objection("AREA,Area\n1,2\n", "area"), HasSubstr("no column \"area\""));
}

TEST(Population, TheChecksumIsOfTheFilesBytes) {
  // printf 'y\n1\n' | sha256sum
  EXPECT_EQ(Frame("y\n1\n", {})->checksum(),
            "b6ff7597e8694a31e17b2205359da788d370f3ab4565258279fd5a2a51e7666b");
}

TEST(Population, AnAbsentFileSaysWhereItWasSought) {
  EXPECT_THROW(Frame("", {}, R"({"file": "none.csv"})"), MissingPopulation);
  EXPECT_THAT(objection("", "1", R"({"file": "sugar.csv"})"),
              AllOf(HasSubstr("configs/populations"), HasSubstr("scripts/get-data"),
                    HasSubstr("JACKPOT_DATA")));
  EXPECT_THAT(objection("", "1", R"({"wher": "1"})"), HasSubstr("Did you mean \"where\""));
  EXPECT_THAT(objection("", "1", R"({"file": "a", "generate": {}})"), HasSubstr("either"));
}

TEST(Population, AnUnknownLabelRecallsTheGuessedEncoding) {
  EXPECT_THAT(objection("k\nLi\xA8\xA8ge\nNamur\n", "k == 'Li\u00e8ge'"),
              AllOf(HasSubstr("is never"), HasSubstr("\"encoding\"")));
}

TEST(Population, AccentsMatchHoweverTheyAreEncoded) {
  const Frame frame("Re\u0301gion,y\nLie\u0300ge,1\nLi\u00e8ge,2\nNamur,4\n", {"R\u00e9gion", "y"});
  EXPECT_THAT(frame.labels("R\u00e9gion"), ElementsAre("Li\u00e8ge", "Li\u00e8ge", "Namur"));
  EXPECT_EQ(frame.total("y * (R\u00e9gion == 'Li\u00e8ge')"), 3);
  EXPECT_EQ(frame.total("y * (R\u00e9gion == 'Lie\u0300ge')"), 3);
  EXPECT_EQ(frame.warnings(), "");
}

}  // namespace
}  // namespace jackpot::testing
