#include <map>
#include <set>

#include "core/base/stream.hpp"
#include "tests/core/population/frame.hpp"

namespace jackpot::testing {
namespace {

constexpr std::string_view kPeople = "sex,zone,x\nf,01,1\nm,02,5\nf,02,7\nf,01,9\n";

std::vector<std::string> categories_of(std::string_view bytes, const std::string& category,
                                       std::string_view json = "{}") {
  return Frame(bytes, {category}, json).labels(category);
}

TEST(Interaction, HasTheCombinationsThatOccurInOrderOfAppearance) {
  const Frame frame(kPeople, {"interaction(sex, zone)"});
  const Categories crossed = frame->categories("interaction(sex, zone)", "use");
  EXPECT_THAT(crossed.codes, ElementsAre(0, 1, 2, 0));
  EXPECT_THAT(crossed.labels, ElementsAre("f.01", "m.02", "f.02"));
}

TEST(Interaction, TakesFormulasAndNests) {
  EXPECT_THAT(categories_of(kPeople, "interaction(interaction(factor(sex), x > 3), floor(x / 6))"),
              ElementsAre("f.FALSE.0", "m.TRUE.0", "f.TRUE.1", "f.TRUE.1"));
  EXPECT_THAT(categories_of(kPeople, "x > 3"), ElementsAre("FALSE", "TRUE", "TRUE", "TRUE"));
  EXPECT_THAT(categories_of(kPeople, "g", R"j({"columns": {"g": "interaction(zone, sex)"}})j"),
              ElementsAre("01.f", "02.m", "02.f", "01.f"));
}

TEST(Interaction, AColumnOfExactlyThatNameWins) {
  const std::string_view file = "a,b,a-b,factor(a)\n1,,u,p\n2,1,v,q\n";
  EXPECT_THAT(categories_of(file, "a-b", R"({"missing": "drop"})"), ElementsAre("u", "v"));
  EXPECT_THAT(categories_of(file, "factor(a)"), ElementsAre("p", "q"));
}

TEST(Interaction, NeverMergesCombinationsNorSharesALabel) {
  EXPECT_THAT(categories_of("a,b\n1.5,2\n1,5.2\n", "interaction(a, b)"),
              ElementsAre("'1.5'.2", "1.'5.2'"));
  const std::vector<std::string> parts = {"a", "a.a", "a.", ".a", "'a", "a'", "'a.a'", "a\\", "'"};
  for (std::uint64_t seed = 0; seed < 50; ++seed) {
    Stream stream(seed, 0, 0);
    std::string file = "a,b,c\n";
    std::vector<std::string> rows(3 + 4 * seed);
    const auto pick = [&] { return parts[static_cast<Index>(stream.uniform() * parts.size())]; };
    for (std::string& row : rows) {
      row = join(std::vector{pick(), pick(), pick()}, ",");
      file += row + "\n";
    }
    const std::vector<std::string> labels = categories_of(file, "interaction(a, b, c)");
    std::set<std::pair<std::string, std::string>> pairs;
    for (std::size_t i = 0; i < rows.size(); ++i) pairs.emplace(rows[i], labels[i]);
    EXPECT_EQ(std::set(rows.begin(), rows.end()).size(), pairs.size());
    EXPECT_EQ(std::set(labels.begin(), labels.end()).size(), pairs.size());
  }
}

TEST(Interaction, KeepsTheCopiesOfADuplicatedClusterApart) {
  const std::string_view file = "s,c\na,1\nb,1\n";
  const std::string_view by_column = R"({"duplicate": {"cluster": "c", "clusters": 2}})";
  const auto four = ElementsAre("a.1", "b.1", "a.1 (copy 2)", "b.1 (copy 2)");
  EXPECT_THAT(categories_of(file, "interaction(s, c)", by_column), four);
  EXPECT_THAT(categories_of(file, "factor(s)", by_column), ElementsAre("a", "b", "a", "b"));
  EXPECT_THAT(categories_of(file, "interaction(s, c)",
                            R"j({"duplicate": {"cluster": "interaction(c, s)", "clusters": 2}})j"),
              four);
}

TEST(Interaction, RefusesOrDropsAMissingPart) {
  const std::string_view file = "a,b\nu,1\nv,\nw,0\n";
  const auto why = [&](const std::string& text) {
    return refusal([&] { categories_of(file, text); });
  };
  EXPECT_THAT(why("interaction(a, b)"), HasSubstr("row 2 (line 3), column \"b\": the value is"));
  EXPECT_THAT(why("interaction(a, z)"), HasSubstr("has no column \"z\""));
  EXPECT_THAT(why("interaction(a, "), HasSubstr("use: at character"));
  EXPECT_THAT(why("factor(a, b)"), HasSubstr("factor() takes 1 argument"));
  EXPECT_THAT(why("interaction()"), HasSubstr("takes 1 or more"));
  EXPECT_THAT(categories_of(file, "interaction(a, b)", R"({"missing": "drop"})"),
              ElementsAre("u.1", "w.0"));
}

TEST(Interaction, IsACategoryAndNeverANumber) {
  const Frame frame(kPeople, {"sex", "x"});
  const std::map<std::string, bool> cases = {
      {"sex", true}, {"factor(x)", true}, {"interaction(x, x)", true},
      {"x", false},  {"x > 3", false},    {"ifelse(x > 3, 'big', 'small')", true}};
  for (const auto& [formula, expected] : cases) {
    EXPECT_EQ(frame->is_category(parse_expression(formula, "use"), "use"), expected) << formula;
  }
  EXPECT_THAT(objection(kPeople, "interaction(x, x)"), HasSubstr("number"));
}

}  // namespace
}  // namespace jackpot::testing
