// Stata, SPSS and SAS files, through the ReadStat library.

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>

#include "core/population/formats/callbacks.hpp"
#include "core/population/formats/expansion.hpp"
#include "core/population/formats/formats.hpp"
#include "core/population/formats/sas_layout.hpp"
#include "core/population/text/encoding.hpp"

#ifdef JACKPOT_HAS_READSTAT
#include <readstat.h>
#endif

namespace jackpot::formats {
namespace {

#ifdef JACKPOT_HAS_READSTAT

using ValueLabels = std::map<double, std::string>;

/// A variable all of whose values have distinct labels is categorical. It then answers to both:
/// region == 'North' and region == 1.
Column with_value_labels(std::vector<double> values, const ValueLabels& labels) {
  double value = kNoNumber;
  LabelledColumn built([&](std::string_view) { return value; });
  for (const double next : values) {
    value = next;
    const auto label = labels.find(value);
    if (!std::isnan(value) && label == labels.end()) return Column::of(std::move(values));
    built.add(std::isnan(value) ? std::string_view() : label->second);
  }
  Column column = std::move(built).finish();
  for (Index row = 0; row < values.size(); ++row) {
    if (!std::isnan(values[row]) && column.number(row) != values[row]) {
      return Column::of(std::move(values));
    }
  }
  column.categorical = true;
  std::vector<std::string> by_value;
  for (const auto& [code, label] : labels) {
    // A label that no row has is often a code for a missing value.
    if (std::ranges::count(column.numbers, code) > 0) by_value.push_back(repair_text(label));
  }
  column.order = LevelOrder::of(LevelOrder::Source::kData, by_value);
  return column;
}

/// ReadStat loses the last letter in the code pages whose converter waits for an accent.
bool holds_letters_back(std::string_view encoding) {
  return encoding.ends_with("1255") || encoding.ends_with("1258") ||
         lower_case(std::string(encoding)).starts_with("tcvn");
}

class StatReader {
 public:
  StatReader(std::string_view bytes, const std::string& file, const ReadOptions& options)
      : memory_{bytes}, options_(options), limit_(bytes, file, options) {
    table_.source = file;
  }

  Table read(StatFormat format) && {
    parse(format);
    if (!declared_.empty()) {
      ReadOptions again = options_;
      again.encoding = declared_;
      return StatReader(memory_.bytes, table_.source, again).read(format);
    }
    table_.number_rows(rows_);
    for (auto& [index, variable] : variables_) {
      // The first variable is read only to count the rows, unless it is wanted.
      if (!options_.wants(variable.name)) continue;
      const auto labels = label_sets_.find(variable.label_set);
      table_.load(variable.name,
                  variable.is_text ? std::move(variable.text).finish()
                  : labels == label_sets_.end()
                      ? Column::of(std::move(variable.numbers))
                      : with_value_labels(std::move(variable.numbers), labels->second));
    }
    return std::move(table_);
  }

  std::exception_ptr failure;

 private:
  struct Variable {
    std::string name;
    std::string label_set;
    bool is_text = false;
    bool wanted = false;
    std::vector<double> numbers;
    LabelledColumn text;
  };

  void parse(StatFormat format) {
    const std::unique_ptr<readstat_parser_t, void (*)(readstat_parser_t*)> owner(
        readstat_parser_init(), readstat_parser_free);
    readstat_parser_t* parser = owner.get();
    readstat_set_open_handler(parser, MemoryFile::open);
    readstat_set_close_handler(parser, MemoryFile::close);
    readstat_set_read_handler(parser, MemoryFile::read);
    readstat_set_seek_handler(parser, MemoryFile::seek<readstat_io_flags_t>);
    readstat_set_update_handler(
        parser, [](long, readstat_progress_handler, void*, void*) { return READSTAT_OK; });
    readstat_set_io_ctx(parser, &memory_);
    readstat_set_variable_handler(parser, Callback<&StatReader::on_variable>::call);
    readstat_set_value_handler(parser, Callback<&StatReader::on_value>::call);
    readstat_set_value_label_handler(parser, Callback<&StatReader::on_value_label>::call);
    readstat_set_metadata_handler(parser, Callback<&StatReader::on_metadata>::call);
    if (!options_.encoding.empty()) {
      readstat_set_file_character_encoding(parser, options_.encoding.c_str());
    }
    if (converts_) readstat_set_handler_character_encoding(parser, nullptr);
    const auto run = format == StatFormat::kStata          ? readstat_parse_dta
                     : format == StatFormat::kSpss         ? readstat_parse_sav
                     : format == StatFormat::kSpssPortable ? readstat_parse_por
                     : format == StatFormat::kSas          ? readstat_parse_sas7bdat
                                                           : readstat_parse_xport;
    const readstat_error_t error = run(parser, "", this);
    if (failure) std::rethrow_exception(failure);
    if (error != READSTAT_OK && declared_.empty()) {
      throw InputError("{}: cannot read this Stata, SPSS or SAS file: {}. {}", table_.source,
                       readstat_error_message(error),
                       error == READSTAT_ERROR_CONVERT_BAD_STRING
                           ? "Give its \"encoding\" in \"population\""
                           : "If it is not damaged, export it as CSV");
    }
  }

  std::string text_of(const char* text) const {
    if (text == nullptr || !converts_) return text == nullptr ? "" : text;
    std::optional<std::string> converted = to_utf8(text, options_.encoding, table_.source);
    if (converted) return *std::move(converted);
    throw InputError("{}: its text is not in {}. Give its \"encoding\" in \"population\"",
                     table_.source, options_.encoding);
  }

  int on_metadata(readstat_metadata_t* metadata) {
    const char* encoding = readstat_get_file_encoding(metadata);
    if (!options_.encoding.empty() || encoding == nullptr || !holds_letters_back(encoding)) {
      return READSTAT_HANDLER_OK;
    }
    declared_ = encoding;
    return READSTAT_HANDLER_ABORT;
  }

  int on_variable(int index, readstat_variable_t* described, const char* label_set) {
    const char* name = readstat_variable_get_name(described);
    table_.names.push_back(repair_text(text_of(name)));
    const bool wanted = options_.wants(table_.names.back());
    if (!wanted && index > 0) return READSTAT_HANDLER_SKIP_VARIABLE;
    Variable& variable = variables_[index];
    variable.name = table_.names.back();
    variable.label_set = label_set == nullptr ? "" : label_set;
    variable.is_text = readstat_variable_get_type_class(described) == READSTAT_TYPE_CLASS_STRING;
    variable.wanted = wanted;
    return READSTAT_HANDLER_OK;
  }

  int on_value(int row, readstat_variable_t* described, readstat_value_t value) {
    rows_ = static_cast<std::size_t>(row) + 1;
    Variable& variable = variables_.at(readstat_variable_get_index(described));
    if (!variable.wanted) return READSTAT_HANDLER_OK;
    limit_.check(++values_ * sizeof(double));
    const bool missing = readstat_value_is_missing(value, described) != 0;
    if (variable.is_text) {
      variable.text.add(trim(missing ? "" : text_of(readstat_string_value(value))));
    } else {
      variable.numbers.push_back(missing ? kNoNumber : readstat_double_value(value));
    }
    return READSTAT_HANDLER_OK;
  }

  int on_value_label(const char* set, readstat_value_t value, const char* label) {
    const double number = readstat_double_value(value);
    if (set != nullptr && label != nullptr && !std::isnan(number)) {
      label_sets_[set][number] = text_of(label);
    }
    return READSTAT_HANDLER_OK;
  }

  MemoryFile memory_;
  const ReadOptions& options_;
  ExpansionLimit limit_;
  /// Whether text_of() converts the text to UTF-8, in place of ReadStat.
  bool converts_ = holds_letters_back(options_.encoding);
  /// The encoding that the file declares, if holds_letters_back(). The reading then starts again.
  std::string declared_;
  Table table_;
  std::size_t values_ = 0;
  std::size_t rows_ = 0;
  std::map<int, Variable> variables_;
  std::map<std::string, ValueLabels> label_sets_;
};

/// The rows as ReadStat returns them. The functions below mend what it overlooks in SAS files.
Table read_with_readstat(std::string_view bytes, StatFormat format, const std::string& file,
                         const ReadOptions& options) {
  return StatReader(bytes, file, options).read(format);
}

#else

Table read_with_readstat(std::string_view /*bytes*/, StatFormat /*format*/, const std::string& file,
                         const ReadOptions& /*options*/) {
  refuse_unbuilt(file, "Stata, SPSS or SAS", "libreadstat-dev");
}

#endif

/// ReadStat would read a second data set as rows of the first.
Table read_transport(std::string_view bytes, const std::string& file, ReadOptions options) {
  options.size_on_disk = options.size_on_disk.value_or(bytes.size());
  const std::vector<TransportMember> members = split_transport_file(bytes, file);
  const auto read = [&](const TransportMember& member, const ReadOptions& chosen) {
    std::string alone(member.library_header);
    return read_with_readstat(alone.append(member.bytes), StatFormat::kSasTransport, file, chosen);
  };
  if (members.size() == 1) return read(members[0], options);
  ReadOptions names_only = options;
  names_only.wanted.clear();
  std::vector<Part> parts;
  parts.reserve(members.size());
  for (const TransportMember& member : members) {
    parts.push_back({member.name, read(member, names_only).names});
  }
  const TransportMember& chosen = members[choose_part(parts, "data set", file, options)];
  Table table = read(chosen, options);
  table.part = chosen.name;
  return table;
}

/// Older releases of ReadStat return the rows that SAS has only marked as deleted, or fail on them.
Table read_sas(std::string_view bytes, const std::string& file, const ReadOptions& options) {
  const SasRows rows = find_sas_rows(bytes);
  const auto read = [&] { return read_with_readstat(bytes, StatFormat::kSas, file, options); };
  if (rows.deleted == 0) return read();
  const std::string cause = fmt::format(
      "it holds {} deleted row(s) that cannot be told from the others. In SAS, copy the data set "
      "with a DATA step, which removes them",
      rows.deleted);
  Table table;
  try {
    table = read();
  } catch (const InputError& error) {
    throw InputError("{}\n  note: {}", error.what(), cause);
  }
  if (table.rows() + rows.deleted == rows.stored) return table;
  if (table.rows() != rows.stored || rows.live.size() + rows.deleted != rows.stored ||
      (!rows.live.empty() && rows.live.back() >= table.rows())) {
    throw InputError("{}: {}", file, cause);
  }
  table.select(rows.live);
  table.number_rows(rows.live.size());
  return table;
}

}  // namespace

Table read_stat(std::string_view bytes, StatFormat format, const std::string& file,
                const ReadOptions& options) {
  if (format == StatFormat::kSas) return read_sas(bytes, file, options);
  if (format == StatFormat::kSasTransport) return read_transport(bytes, file, options);
  return read_with_readstat(bytes, format, file, options);
}

}  // namespace jackpot::formats
