#include "studies/papers/paper.hpp"

#include <algorithm>

#include "studies/input/json_file.hpp"
#include "studies/study/locations.hpp"

namespace jackpot {
namespace {

std::filesystem::path papers_folder() { return shipped_folder() / "configs/papers"; }

}  // namespace

std::vector<std::string> Paper::names() {
  if (!std::filesystem::is_directory(papers_folder())) {
    throw std::runtime_error(papers_folder().string() +
                             ": the papers' study files are not there; reinstall Jackpot");
  }
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(papers_folder())) {
    if (std::filesystem::exists(entry.path() / "paper.json"))
      names.push_back(entry.path().filename().string());
  }
  std::ranges::sort(names);
  return names;
}

Paper::Paper(std::string name) : name_(std::move(name)) {
  std::vector<std::string> known = names();
  if (std::ranges::count(known, name_) == 0) {
    known.emplace_back("all");
    throw InputError("unknown paper \"{}\". {}", name_, suggestion(name_, known));
  }
  json_ = read_json_file(papers_folder() / name_ / "paper.json");
}

std::filesystem::path Paper::study_file(const std::string& study) const {
  return papers_folder() / name_ / (study + ".json");
}

void extend_selector(Selector& selector, const Settings& members) {
  for (const std::string& key : members.keys()) {
    selector[key] = members[key].is_text() ? members[key].text() : members[key].json().dump();
  }
}

std::vector<const TextTable::Row*> select_rows(const TextTable& results, const Selector& selector) {
  std::vector<const TextTable::Row*> rows(results.rows.size());
  std::ranges::transform(results.rows, rows.begin(),
                         [](const TextTable::Row& row) { return &row; });
  for (const auto& wanted : selector) {
    const std::size_t column = results.find(wanted.first);
    std::erase_if(rows, [&](const TextTable::Row* row) {
      return column == row->size() || (*row)[column] != wanted.second;
    });
  }
  return rows;
}

}  // namespace jackpot
