#include <cmath>

#include "core/population/text/numbers.hpp"
#include "studies/papers/paper.hpp"

namespace jackpot {
namespace {

/// How a finding's comparisons came out. One counts for or against only if it is two SEs clear.
struct Evidence {
  int supporting = 0;
  int unclear = 0;
  int contrary = 0;

  void add(double margin, double se) {
    ++(margin > 2 * se ? supporting : margin < -2 * se ? contrary : unclear);
  }

  std::string verdict() const {
    if (supporting == 0) return contrary == 0 ? "unclear" : "does not hold";
    if (contrary > 0) return "holds in part";
    return unclear == 0 ? "holds" : "holds where clear";
  }
};

struct Side {
  double value;
  double se;
};

Side side_of(const TextTable& results, const TextTable::Row& row) {
  return {read_plain_number(row[results.find("value")]),
          read_plain_number(row[results.find("mcse")])};
}

/// What `row` is compared with. `other` is a number, or an object of columns and values: then it is
/// the result that has those values, and is like `row` in its other labels.
Side counterpart(const TextTable& results, const TextTable::Row& row, const Settings& other) {
  if (other.is_number()) return {other.number(), 0};
  Selector selector;
  for (std::size_t c = 1; c <= results.find("measure"); ++c) selector[results.header[c]] = row[c];
  extend_selector(selector, other);
  const std::vector<const TextTable::Row*> rows = select_rows(results, selector);
  if (rows.size() != 1) other.fail("matches {} results, not one", rows.size());
  return side_of(results, *rows[0]);
}

void weigh_check(const Settings& check, const TextTable& results, Evidence& evidence) {
  check.allow({"each", "above", "near", "within", "closer_to", "than"});
  Selector selector;
  extend_selector(selector, check["each"]);
  const std::vector<const TextTable::Row*> rows = select_rows(results, selector);
  if (rows.empty()) check["each"].fail("matches no result");
  for (const TextTable::Row* row : rows) {
    const auto other = [&](std::string_view key) { return counterpart(results, *row, check[key]); };
    const Side a = side_of(results, *row);
    // SEs combine as if independent. Rivals on the same samples move together, so this is cautious.
    if (check.has("above")) {
      const Side b = other("above");
      evidence.add(a.value - b.value, std::hypot(a.se, b.se));
    } else if (check.has("near")) {
      const Side b = other("near");
      evidence.add(check["within"].number() * std::abs(b.value) - std::abs(a.value - b.value),
                   std::hypot(a.se, b.se));
    } else {
      const Side target = other("closer_to");
      const Side rival = other("than");
      evidence.add(std::abs(rival.value - target.value) - std::abs(a.value - target.value),
                   std::hypot(a.se, rival.se));
    }
  }
}

}  // namespace

TextTable check_findings(const Paper& paper, const PaperResults& results) {
  TextTable table{{"study", "finding", "supporting", "unclear", "contrary", "verdict"}};
  if (!paper.settings().has("findings")) return table;
  for (const Settings& finding : paper.settings()["findings"].items()) {
    for (const Settings& study : finding["studies"].items()) {
      if (!results.contains(study.text())) continue;
      Evidence evidence;
      for (const Settings& check : finding["checks"].items())
        weigh_check(check, results.at(study.text()), evidence);
      table.rows.push_back({study.text(), finding["claim"].text(),
                            std::to_string(evidence.supporting), std::to_string(evidence.unclear),
                            std::to_string(evidence.contrary), evidence.verdict()});
    }
  }
  return table;
}

}  // namespace jackpot
