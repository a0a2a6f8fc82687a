#include "core/population/population.hpp"

#include "core/population/categories.hpp"
#include "core/population/duplicate.hpp"
#include "core/population/evaluate.hpp"
#include "core/population/formats/read_table.hpp"
#include "core/population/generate.hpp"
#include "core/population/locate.hpp"
#include "core/population/prepare.hpp"
#include "core/support/checksum.hpp"
#include "core/support/files.hpp"

namespace jackpot {
namespace {

void check_population_keys(const Settings& settings) {
  std::vector<std::string> keys = {"file", "generate", "where", "columns", "duplicate", "missing"};
  keys.insert(keys.end(), ReadOptions::keys().begin(), ReadOptions::keys().end());
  settings.allow(keys);
  if (settings.has("file") == settings.has("generate")) {
    settings.fail("give either \"file\" or \"generate\"");
  }
  for (const std::string& key : ReadOptions::keys()) {
    if (settings.has(key) && !settings.has("file")) settings[key].fail("this goes with \"file\"");
  }
}

}  // namespace

struct Population::Data {
  explicit Data(const Settings& settings) : duplication(settings) {}

  Duplication duplication;
  Table table;
  std::string file;
  std::string checksum;
};

Population::Population(const Settings& settings, const std::vector<std::filesystem::path>& folders,
                       const std::vector<std::string>& in_use) {
  check_population_keys(settings);
  data_ = std::make_unique<Data>(settings);
  std::vector<std::string> needed = in_use;
  if (const auto& cluster = data_->duplication.cluster()) needed.push_back(*cluster);
  const Preparation preparation(settings, std::move(needed));

  if (settings.has("generate")) {
    data_->table = generate_table(settings["generate"]);
  } else {
    const ReadOptions options = ReadOptions::from(settings, preparation.inputs());
    data_->file = locate_population(settings["file"], folders).string();
    std::string bytes = read_file(data_->file);
    data_->checksum = sha256(bytes);
    data_->table = read_table(std::move(bytes), data_->file, options);
  }
  preparation.apply(data_->table);
  data_->duplication.apply(data_->table);
}

Population::~Population() = default;

Index Population::rows() const { return data_->table.rows(); }

std::vector<double> Population::evaluate(const Expression& expression,
                                         std::string_view place) const {
  return evaluate_rows(expression, data_->table, place).to_numbers();
}

Categories Population::categories(const std::string& column, std::string_view place) const {
  Categories categories = categorise(data_->table, column, place);
  if (column == data_->duplication.cluster()) data_->duplication.separate_copies(categories);
  return categories;
}

bool Population::is_text(const std::string& column, std::string_view place) const {
  return holds_labels(data_->table, column, place);
}

const std::string& Population::file() const { return data_->file; }
const std::string& Population::checksum() const { return data_->checksum; }
const std::vector<std::string>& Population::warnings() const { return data_->table.warnings; }

}  // namespace jackpot
