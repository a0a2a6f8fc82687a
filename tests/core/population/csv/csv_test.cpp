#include <algorithm>

#include "core/base/stream.hpp"
#include "core/population/text/numbers.hpp"
#include "core/population/text/short_decimal.hpp"
#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

/// The same characters as `latin1`, in UTF-16.
std::string widen(std::string_view latin1, bool big_endian) {
  std::string wide;
  for (const char c : latin1) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
  return wide;
}

TEST(Csv, EveryDialectGivesTheCleanFilesValues) {
  const std::string latin1 =
      "g,y\r\nS\xFC"
      "d,1234.5\r\nNord,-2\r\n";
  const std::string files[] = {"g,y\nSüd,1234.5\nNord,-2",
                               "\xEF\xBB\xBFg,y\r\nSüd,1234.5\r\nNord,-2\r\n\x1A",
                               "g,y\rSüd,1.2345E+3\rNord,\u22122\r",
                               "g;y\nSüd;1234,5\nNord;-2\n",
                               "g;y;\nSüd;1.234,5;\nNord;-2;\n;;\n",
                               "g\ty\nSüd\t1\u00A0234,5\nNord\t-2\n",
                               "g|y\nSüd|1'234.5\nNord|-2\n",
                               "sep=;\ng;y\nSüd;+1234.5\nNord;-2\n",
                               "\"g\" , \"y\"\n \"Süd\" ,\"1,234.5\"\n\n Nord\u00A0, -2 \n",
                               "g,y\nSüd,\"1234,5\"\nNord,-2\n",
                               "g,y\nSüd,1234.5,\nNord,-2,\n",
                               "Farms, 2020\n\ng,y\nSüd,1234.5\nNord,-2\n",
                               "Farms, by region;\n;\ng;y\nSüd;1234,5\nNord;-2\n",
                               "\"\",\"g\",\"y\"\n\"1\",\"Süd\",1234.5\n\"2\",\"Nord\",-2\n",
                               "\"g\",\"y\"\n\"7\",\"Süd\",1234.5\n\"3\",\"Nord\",-2\n",
                               "g   y\nSüd 1234.5\nNord    -2\n",
                               "y,z,g,z\n1234.5,\"a;\nb\",Süd,5\" pipe\n-2,\"Old\" mill,Nord,\n",
                               latin1,
                               "\xFF\xFE" + widen(latin1, false),
                               "\xFE\xFF" + widen(latin1, true),
                               widen(latin1, false)};
  for (const std::string& bytes : files) {
    SCOPED_TRACE(bytes);
    const Frame frame(bytes, {"g", "y"});
    EXPECT_THAT(frame.labels("g"), ElementsAre("Süd", "Nord"));
    EXPECT_THAT(frame.values("y"), ElementsAre(1234.5, -2));
    EXPECT_EQ(Frame(bytes, {})->rows(), 2) << "with no column's name as a clue";
  }
}

TEST(Csv, RandomTablesSurviveWriting) {
  Stream stream(5);
  for (int trial = 0; trial < 150; ++trial) {
    const char delimiter = ",;\t|"[stream.below(4)];
    const char decimal = delimiter == ',' ? '.' : ".,"[stream.below(2)];
    const char* ending = stream.below(2) == 0 ? "\n" : "\r\n";
    std::string text = fmt::format("g{}y{}", delimiter, ending);
    std::vector<std::string> labels;
    std::vector<double> numbers;
    for (Index row = 1 + stream.below(20); row > 0; --row) {
      std::string label = "k";
      for (Index i = stream.below(6); i > 0; --i) label += "a,;\t|\" \n'\\"[stream.below(10)];
      labels.push_back(label += 'k');
      numbers.push_back((stream.uniform() - 0.5) * std::pow(10.0, stream.below(40) - 20.0));
      text += '"';
      for (const char c : label) text.append(c == '"' ? 2 : 1, c);
      std::string number = fmt::format("{}", numbers.back());
      std::ranges::replace(number, '.', decimal);
      text += fmt::format("\"{}{}{}", delimiter, number, ending);
    }
    const Frame frame(text, {"g", "y"});
    ASSERT_EQ(frame.labels("g"), labels) << text;
    ASSERT_EQ(frame.values("y"), numbers) << text;
  }
}

TEST(Csv, ADoubtfulMarkIsSettledByEvidenceOrByTheUser) {
  for (const char* doubtful : {"x;y\n1;1.234\n2;17\n", "x;y\n1;1,234\n2;17\n", "x\ty\n1\t1.234\n",
                               "x,y\n1,\"1,234\"\n", "x,y\n\"1,5\",1.234\n"}) {
    EXPECT_THAT(objection(doubtful, "y"), AllOf(HasSubstr("line 2"), HasSubstr("\"decimal\"")))
        << doubtful;
  }
  EXPECT_EQ(Frame("x;y\n1;1.234\n", {"y"}, R"({"decimal": ","})").total("y"), 1234);
  EXPECT_EQ(Frame("x;y\n1;1.234\n", {"y"}, R"({"decimal": "."})").total("y"), 1.234);
  EXPECT_EQ(Frame("x;y\n1,5;1.234\n", {"y"}).total("y"), 1234);
  EXPECT_EQ(Frame("x;y\n1,5;1,234\n", {"y"}).total("y"), 1.234);
  EXPECT_EQ(Frame("x,y\n1,1.234\n", {"y"}).total("y"), 1.234);
  EXPECT_THAT(Frame("y\n1,5\n2,5\n", {"y"}).values("y"), ElementsAre(1.5, 2.5));
  EXPECT_THAT(objection("x;y\n1;1,5\n2;2,5\n3;3.5\n", "y"), HasSubstr("\"3.5\" is not a number"));
}

TEST(Csv, MalformedNumbersAreRefused) {
  for (const char* cell :
       {"12 34", "1,23.4", "1.2.3", "5%", "Inf", "0x10", "1e", "--1", "-", "1e999"}) {
    EXPECT_THAT(objection(fmt::format("x;y\n1;0.5\n2;{}\n", cell), "y"), HasSubstr("not a number"))
        << cell;
  }
}

TEST(Csv, SettingsSettleTheRest) {
  EXPECT_THAT(Frame("g\n\xE8\n", {"g"}).warnings(), HasSubstr("Windows-1252"));
  EXPECT_THAT(Frame("g\n\xE8\n", {"g"}, R"({"encoding": "windows-1250"})").labels("g"),
              ElementsAre("č"));
  EXPECT_THAT(objection("y\n1\n\xE8\n", "y", R"({"encoding": "utf-8"})"), HasSubstr("line 3"));
  EXPECT_THAT(objection("y\n1\n", "y", R"({"encoding": "runes"})"), HasSubstr("unknown encoding"));
  const Frame coded("g,y\nNA,1\nEU,-99.0\n", {"g", "y"}, R"({"na": ["-99"], "missing": "drop"})");
  EXPECT_THAT(coded.labels("g"), ElementsAre("NA"));
  const Frame cut("y\nold\ny\n1\n2\nSource: us, 2020\n", {"y"}, R"({"skip": 2, "skip_last": 1})");
  EXPECT_THAT(cut.values("y"), ElementsAre(1, 2));
  EXPECT_EQ(cut.warnings(), "");
  EXPECT_THAT(Frame("Title\nx,y\n1,2\n", {"y"}).warnings(), HasSubstr("\"skip\": 1"));
  EXPECT_EQ(Frame("a;b,y\n1;2,3\n", {"y"}, R"({"delimiter": ","})").total("y"), 3);
}

TEST(Csv, RowsThatAreNotUnitsAreNeverTakenSilently) {
  EXPECT_THAT(objection("x,y\n1,2\n3,4,5\n", "y"), HasSubstr("line 3: the header has 2 fields"));
  EXPECT_THAT(objection("x,y\n1,2,5\n3,4,5\n", "y"), HasSubstr("this row has 3"));
  EXPECT_THAT(objection("x,y\n1,2\n3,4\nSource\n", "y"), HasSubstr("\"skip_last\": 1"));
  EXPECT_THAT(objection("y,g\n1,\"a\n2,b\n", "y"), HasSubstr("line 2: a quote"));
  EXPECT_THAT(objection("y,g\n1,\"a\n2,\"b\"\n", "y"), HasSubstr("line 2: a quote"));
  EXPECT_THAT(objection("x,y\n1,2\nx,y\n3,4\n", "1"), HasSubstr("line 3: the header is repeated"));
  EXPECT_THAT(objection("g,y\na,2\nTotal,2\n", "y"), HasSubstr("labelled as a total"));
  EXPECT_EQ(objection("g,y\na,2\nTotal,2\n", "y", R"({"skip_last": 0})"), "accepted");
  EXPECT_THAT(Frame("g,y\na,2\nSubtotal,2\nb,3\n", {"y"}).warnings(), HasSubstr("line 3"));
  EXPECT_THAT(Frame("g,y\na,2\nb,3\nc,4\nd,5\n,14\n", {"y"}).warnings(), HasSubstr("the sum"));
}

TEST(Csv, AnEmptyLineInASingleColumnMayBeAUnit) {
  EXPECT_THAT(Frame("y\n1\n\n3\n\n", {"y"}).warnings(), HasSubstr("passed over 1 empty line"));
}

TEST(Csv, FilesWithoutATableAreRefused) {
  EXPECT_THAT(objection("", "y"), HasSubstr("holds no table"));
  EXPECT_THAT(objection("x,y\n", "y"), HasSubstr("no rows"));
  EXPECT_THAT(objection("y,y\n1,2\n", "y"), HasSubstr("two columns are named \"y\""));
  EXPECT_THAT(objection(std::string("x,y\n1,2\n3,4\n") + '\0', "y"), HasSubstr("zero byte"));
}

TEST(Csv, LinesAreCountedThroughQuotesAndGaps) {
  EXPECT_THAT(objection("g,y\r\n\"a\r\nb\",1\r\n\r\nc,?\r\n", "y"), HasSubstr("row 2 (line 5)"));
}

TEST(Csv, RowsFarDownOverturnWhatTheFirstSuggest) {
  std::string file = "comma;word;code;twice\n";
  for (int row = 0; row < 1500; ++row) file += "7;1;1;1.5\n";
  const Frame frame(file + "2,5;x;01;1.50\n", {"comma", "word", "code", "twice"});
  EXPECT_EQ(frame.total("comma"), 1500 * 7 + 2.5);
  EXPECT_EQ(frame.total("word == '1'"), 1500);
  EXPECT_EQ(frame.total("code == '01'"), 1);
  EXPECT_THAT(refusal([&] { frame.labels("twice"); }), HasSubstr("line 1502: \"1.50\" and an"));
}

TEST(Csv, ShortDecimalsReadAsTheGeneralParserDoes) {
  Stream stream(1);
  int accepted = 0;
  for (int trial = 0; trial < 200'000; ++trial) {
    std::string text(1 + stream.below(17), ' ');
    for (char& c : text) c = "00112233445566778899.,-"[stream.below(23)];
    const std::optional<ShortDecimal> number = read_short_decimal(text);
    if (!number) continue;
    ++accepted;
    const bool comma = number->mark == ',';
    ASSERT_EQ(number->value(), read_number(text, comma ? ',' : '.')) << text;
    ASSERT_EQ(number->decimals == 0 || number->may_group_thousands(),
              !std::isnan(read_number(text, comma ? '.' : ',')))
        << text;
    ASSERT_FALSE(looks_like_code(text)) << text;
  }
  EXPECT_GT(accepted, 50'000);
}

}  // namespace
}  // namespace jackpot::testing
