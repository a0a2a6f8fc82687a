#pragma once

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>
#include <string>
#include <vector>

#include "core/base/settings.hpp"
#include "studies/output/text_table.hpp"

namespace jackpot {

/// A folder of configs/papers: study files, and a paper.json that says which of their results each
/// printed cell is and what the paper found. See docs/papers.md.
class Paper {
 public:
  static std::vector<std::string> names();

  /// An unknown name is an InputError.
  explicit Paper(std::string name);

  const std::string& name() const { return name_; }
  Settings settings() const { return {json_, name_ + "/paper.json"}; }
  std::filesystem::path study_file(const std::string& study) const;

 private:
  std::string name_;
  Json json_;
};

/// The results.csv of each of a paper's studies that was run, by the study's name.
using PaperResults = std::map<std::string, TextTable>;

/// Values that some columns of results.csv must hold.
using Selector = std::map<std::string, std::string>;

/// Adds an object's members to a selector, replacing those it has.
void extend_selector(Selector& selector, const Settings& members);

std::vector<const TextTable::Row*> select_rows(const TextTable& results, const Selector& selector);

/// The rows of comparison.csv.
TextTable compare_with_print(const Paper& paper, const PaperResults& results);

/// The rows of findings.csv.
TextTable check_findings(const Paper& paper, const PaperResults& results);

/// The comparison as the paper lays its tables out, for the terminal.
std::string comparison_text(const TextTable& comparison);

}  // namespace jackpot
