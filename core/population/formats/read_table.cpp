#include "core/population/formats/read_table.hpp"

#include <algorithm>
#include <filesystem>
#include <optional>

#include "core/population/csv/csv.hpp"
#include "core/population/formats/caller_frame.hpp"
#include "core/population/formats/formats.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot {
namespace {

/// By the content where the format has a signature, else by the name.
std::optional<formats::StatFormat> stat_format(std::string_view bytes, std::string_view extension) {
  using enum formats::StatFormat;
  if (bytes.starts_with("<stata_dta>") || extension == ".dta") return kStata;
  if (bytes.starts_with("$FL2") || bytes.starts_with("$FL3")) return kSpss;
  if (bytes.starts_with("HEADER RECORD*******LIB")) return kSasTransport;
  if (extension == ".por") return kSpssPortable;
  if (extension == ".sas7bdat" ||
      bytes.substr(0, 20).ends_with("\xC2\xEA\x81\x60\xB3\x14\x11\xCF")) {
    return kSas;
  }
  return std::nullopt;
}

/// In lower case, and ignoring a final .gz, .bz2, .xz or .zst.
std::string extension_of(const std::filesystem::path& name) {
  std::string last = lower_case(name.extension().string());
  const bool is_packing = last == ".gz" || last == ".bz2" || last == ".xz" || last == ".zst";
  return is_packing ? extension_of(name.stem()) : last;
}

bool is_zip(std::string_view bytes) { return bytes.starts_with("PK\3\4"); }

Table read_format(std::string bytes, const std::string& extension, const std::string& file,
                  const ReadOptions& options) {
  using namespace std::string_view_literals;
  if (bytes.starts_with(formats::kCallerFrameMark))
    return formats::read_caller_frame(bytes, file, options);
  if (bytes.starts_with("RDX2\n") || bytes.starts_with("RDX3\n") || bytes.starts_with("X\n\0"sv)) {
    return formats::read_r_data(bytes, file, options);
  }
  if (extension == ".rds" || extension == ".rda" || extension == ".rdata") {
    throw InputError("{}: this is not in R's binary format. Save it without ascii = TRUE", file);
  }
  if (const auto format = stat_format(bytes, extension)) {
    return formats::read_stat(bytes, *format, file, options);
  }
  if (is_zip(bytes)) return formats::read_xlsx(bytes, file, options);
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(
        "{}: an .xls workbook, or one with a password, cannot be read. Save it as .xlsx or CSV",
        file);
  }
  if (bytes.starts_with("**COMPRESSED**")) {
    throw InputError("{}: a file of SAS's PROC CPORT cannot be read. Use the XPORT engine", file);
  }
  return read_csv(std::move(bytes), file, options);
}

Table unpack_and_read(std::string bytes, const std::string& file, ReadOptions options) {
  options.size_on_disk = bytes.size();
  bytes = formats::decompress(std::move(bytes), file);
  std::string name = file;
  if (auto inside = is_zip(bytes) ? formats::unzip(bytes, file, options) : std::nullopt) {
    if (options.table == inside->name) options.table.clear();
    name = inside->name;
    bytes = formats::decompress(std::move(inside->bytes), file, options);
  }
  return read_format(std::move(bytes), extension_of(name), file, options);
}

/// Extends `na` to the formats that store numbers, and to other spellings of a number.
void blank_missing_codes(Column& column, const std::vector<std::string>& na) {
  for (const std::string& code : na) {
    const double number = read_plain_number(code);
    if (!column.labelled) std::ranges::replace(column.numbers, number, kNoNumber);
    for (Index& label : column.codes) {
      if (label == Column::kNoLabel) continue;
      if (column.numbers[label] == number || column.labels[label] == code) label = Column::kNoLabel;
    }
  }
}

}  // namespace

Table read_table(std::string bytes, const std::string& file, const ReadOptions& options) {
  Table table = unpack_and_read(std::move(bytes), file, options);
  if (table.rows() == 0) throw InputError("{}: the table has no rows", file);
  if (!table.part.empty() && options.table.empty()) {
    table.warnings.push_back(
        fmt::format("{0}: of several tables, read \"{1}\". \"table\": \"{1}\" confirms this", file,
                    table.part));
  }
  for (const std::string& name : options.labels) {
    if (table.has(name)) continue;
    throw InputError("{}: \"labels\" names \"{}\", which is not a column. {}", file, name,
                     suggestion(name, table.names));
  }
  for (auto& [name, column] : table.columns) {
    if (column.rows() != table.rows()) {
      throw InputError("{}: the file is damaged: column \"{}\" lacks some rows", file, name);
    }
    for (std::string& label : column.labels) label = repair_text(std::move(label));
    if (options.na) blank_missing_codes(column, *options.na);
    if (options.has_labels(name)) column.categorical = true;
  }
  return table;
}

}  // namespace jackpot
