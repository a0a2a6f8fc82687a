#include "core/population/population_files.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>
#include <utility>

#include "core/base/checksum.hpp"
#include "core/base/files.hpp"
#include "core/population/formats/read_table.hpp"
#include "core/population/locate.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot {
namespace {

std::string reading_key(const Settings& population) {
  std::string key = population["file"].json().dump();
  for (const std::string& option : ReadOptions::keys())
    key += population.has(option) ? "," + population[option].json().dump() : ",";
  return key;
}

/// For each name that the table lacks, the only column whose name differs from it just in case or
/// in how its accents are encoded. SAS and SPSS change the case of names.
std::map<std::string, std::string> find_case_twins(const Table& table,
                                                   const Preparation& preparation,
                                                   const Parameters& parameters) {
  std::map<std::string, std::string> twins;
  for (const std::string& name : preparation.inputs(table)) {
    if (table.has(name) || preparation.defines(name) || parameters.contains(name)) continue;
    const auto is_twin = [&](const auto& other) {
      return lower_case(composed(other)) == lower_case(composed(name));
    };
    if (std::ranges::count_if(table.names, is_twin) == 1) {
      twins[name] = *std::ranges::find_if(table.names, is_twin);
    }
  }
  return twins;
}

PopulationFiles::File load_file(const Settings& population,
                                const std::vector<std::filesystem::path>& folders,
                                const std::vector<Preparation>& readers,
                                const Parameters& parameters) {
  std::vector<std::string> wanted;
  for (const Preparation& reader : readers)
    std::ranges::move(reader.inputs(), std::back_inserter(wanted));
  ReadOptions options = ReadOptions::from(population, std::move(wanted));
  PopulationFiles::File file;
  file.path = locate_population(population["file"], folders).string();
  const auto read = [&] {
    try {
      std::string bytes = read_file(file.path);
      file.checksum = sha256(bytes);
      file.table = read_table(std::move(bytes), file.path, options);
    } catch (const std::bad_alloc&) {
      throw std::runtime_error(file.path +
                               ": out of memory while reading it. It is held whole, "
                               "unpacked: allow more memory, or save fewer columns");
    }
  };
  read();
  const std::size_t asked = options.wanted.size();
  for (const Preparation& reader : readers) {
    for (const auto& [name, twin] : find_case_twins(file.table, reader, parameters))
      options.wanted.push_back(twin);
  }
  if (options.wanted.size() > asked) read();
  return file;
}

}  // namespace

void PopulationFiles::expect(const Settings& population, Preparation preparation) {
  entries_[reading_key(population)].readers.push_back(std::move(preparation));
}

PopulationFiles::File PopulationFiles::take(const Settings& population,
                                            const Preparation& preparation,
                                            const std::vector<std::filesystem::path>& folders,
                                            const Parameters& parameters, bool keep) {
  Entry& entry = entries_[reading_key(population)];
  if (entry.readers.empty()) entry.readers.push_back(preparation);
  if (!entry.file) entry.file = load_file(population, folders, entry.readers, parameters);
  File file = keep ? *entry.file : *std::exchange(entry.file, std::nullopt);

  Table& table = file.table;
  std::vector<std::string> own = ReadOptions::from(population, preparation.inputs()).wanted;
  for (const auto& [name, twin] : find_case_twins(table, preparation, parameters)) {
    table.set(name, table.column(twin, file.path));
    own.insert(own.end(), {name, twin});
    if (composed(name) == composed(twin)) continue;
    table.warnings.push_back(
        fmt::format("{}: took column \"{}\" for \"{}\"", file.path, twin, name));
  }
  if (entry.readers.size() > 1) {
    std::erase_if(table.columns,
                  [&](const auto& column) { return std::ranges::count(own, column.first) == 0; });
  }
  return file;
}

}  // namespace jackpot
