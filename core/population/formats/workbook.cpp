#ifdef JACKPOT_HAS_XLSX

#include "core/population/formats/workbook.hpp"

#include <algorithm>
#include <charconv>
#include <filesystem>
#include <map>

#include "core/base/error.hpp"
#include "core/population/text/encoding.hpp"
#include "core/population/text/numbers.hpp"

namespace jackpot::formats {
namespace {

constexpr double kDaysFrom1900To1904 = 1462;

/// Undoes _xHHHH_, by which a workbook spells the UTF-16 code units that XML cannot hold.
std::string unescaped(std::string_view text) {
  std::string plain;
  while (!text.empty()) {
    std::string units;
    for (unsigned unit = 0; text.size() > 6 && text.starts_with("_x") && text[6] == '_' &&
                            std::from_chars(&text[2], &text[6], unit, 16).ptr == &text[6];) {
      units += {static_cast<char>(unit >> 8), static_cast<char>(unit < ' ' ? ' ' : unit)};
      text.remove_prefix(7);
    }
    if (!units.empty()) plain += to_utf8(units, "UTF-16BE", "").value_or("\uFFFD");
    const std::string_view literal = text.substr(0, text.find("_x", 1));
    plain += literal;
    text.remove_prefix(literal.size());
  }
  return plain;
}

/// The text of a string item, which may be cut into runs of different fonts.
std::string text_of_item(pugi::xml_node item) {
  std::string text = child_named(item, "t").child_value();
  for (const pugi::xml_node run : item) {
    if (local_name(run.name()) == "r") text += child_named(run, "t").child_value();
  }
  return unescaped(text);
}

/// Whether a number format shows a date. A time alone has no epoch.
bool shows_date(std::string_view format) {
  std::string letters;
  for (std::size_t i = 0; i < format.size(); ++i) {
    if (format[i] == '"' || format[i] == '[') {
      const std::size_t close = format.find(format[i] == '[' ? ']' : '"', i + 1);
      const std::string inside = lower_case(std::string(format.substr(i + 1, close - i - 1)));
      if (format[i] == '[' && !inside.empty() &&
          inside.find_first_not_of("hms") == std::string::npos) {
        return false;  // Elapsed time.
      }
      i = std::min(close, format.size());
    } else if (format[i] == '\\' || format[i] == '_' || format[i] == '*') {
      ++i;
    } else {
      letters += format[i];
    }
  }
  letters = lower_case(letters);
  const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
  return has("dy") || (has("m") && !has("hs"));
}

/// Among the formats that a workbook names by number alone, the East Asian ones included.
bool is_builtin_date(unsigned id) {
  return (id >= 14 && id <= 17) || id == 22 || (id >= 27 && id <= 31) || id == 36 ||
         (id >= 50 && id <= 58);
}

}  // namespace

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

pugi::xml_node child_named(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return local_name(node.name()) == name; });
}

Workbook::Workbook(std::string_view bytes, const std::string& file, const ReadOptions& options)
    : file_(file),
      decimal_(options.decimal.value_or('.')),
      archive_(bytes, file),
      limit_(bytes, file, options, ExpansionLimit::kWorkbookFloor) {
  std::string main = "xl/workbook.xml";
  for (const Relation& relation : relations_of("")) {
    if (relation.kind == "officeDocument") main = relation.path;
  }
  if (main.ends_with(".bin")) refuse("it is a binary .xlsb");
  const pugi::xml_document document = load(main);
  const pugi::xml_node book = document.document_element();
  if (local_name(book.name()) != "workbook") refuse("it is another kind of Office document");
  const bool from_1904 = child_named(book, "workbookPr").attribute("date1904").as_bool();
  awaits_calculation_ = child_named(book, "calcPr").attribute("fullCalcOnLoad").as_bool();

  std::map<std::string, std::string> paths;
  for (const auto& [id, kind, path] : relations_of(main)) {
    if (kind == "worksheet") paths[id] = path;
    if (kind == "styles" && from_1904) find_date_styles(path);
    if (kind != "sharedStrings" || !archive_.has(path) || !strings_.empty()) continue;
    const pugi::xml_document strings = load(path);
    for (const auto item : strings.document_element()) strings_.push_back(text_of_item(item));
  }
  for (const pugi::xml_node sheet : child_named(book, "sheets")) {
    const auto id = sheet.find_attribute([](auto key) { return local_name(key.name()) == "id"; });
    if (!paths.contains(id.value())) continue;
    sheets_.push_back({unescaped(sheet.attribute("name").value()), paths[id.value()]});
  }
}

void Workbook::refuse(std::string_view cause) const {
  throw InputError("{}: cannot read this as an .xlsx workbook: {}. Save it as .xlsx or CSV", file_,
                   cause);
}

pugi::xml_document Workbook::load(const std::string& path) const {
  const std::string xml = archive_.read(path, limit_);
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_buffer(
      xml.data(), xml.size(), pugi::parse_default | pugi::parse_ws_pcdata_single);
  if (parsed.status == pugi::status_out_of_memory) throw std::bad_alloc();
  if (!parsed) refuse(path + " is damaged");
  return document;
}

std::vector<Workbook::Relation> Workbook::relations_of(const std::string& part) const {
  const std::filesystem::path source = part;
  const std::filesystem::path list =
      source.parent_path() / "_rels" / (source.filename().string() + ".rels");
  if (part.empty() && !archive_.has(list)) return {};
  const pugi::xml_document document = load(list);
  std::vector<Relation> relations;
  for (const pugi::xml_node relation : document.document_element()) {
    const std::string type = relation.attribute("Type").value();
    const std::filesystem::path target =
        source.parent_path() / relation.attribute("Target").value();
    relations.push_back({relation.attribute("Id").value(), type.substr(type.rfind('/') + 1),
                         target.lexically_normal().relative_path()});
  }
  return relations;
}

void Workbook::find_date_styles(const std::string& path) {
  const pugi::xml_document styles = load(path);
  std::map<unsigned, bool> custom;
  for (const pugi::xml_node format : child_named(styles.document_element(), "numFmts")) {
    custom[format.attribute("numFmtId").as_uint()] =
        shows_date(format.attribute("formatCode").value());
  }
  from_1904_.clear();
  for (const pugi::xml_node style : child_named(styles.document_element(), "cellXfs")) {
    const unsigned id = style.attribute("numFmtId").as_uint();
    from_1904_.push_back(custom.contains(id) ? custom[id] : is_builtin_date(id));
  }
}

std::string Workbook::number_text(pugi::xml_node cell, std::string text) const {
  const std::size_t style = cell.attribute("s").as_uint();
  if (style < from_1904_.size() && from_1904_[style]) {
    text = fmt::format("{}", read_plain_number(text) + kDaysFrom1900To1904);
  }
  if (const std::size_t point = text.find('.'); point != std::string::npos) {
    text[point] = decimal_;
    // 1.2340 cannot be taken for a thousand, as 1.234 in a text cell can.
    if (point + 4 == text.size() && text.find_first_of("eE") == std::string::npos) text += '0';
  }
  return text;
}

void Workbook::check_shared_text(pugi::xml_node rows) const {
  std::size_t size = 0;
  for (const pugi::xml_node row : rows) {
    for (const pugi::xml_node cell : row) {
      if (std::string_view(cell.attribute("t").value()) != "s") continue;
      const std::size_t item = child_named(cell, "v").text().as_ullong();
      if (item < strings_.size()) size += strings_[item].size();
    }
  }
  limit_.check(size);
}

std::string Workbook::text_of(pugi::xml_node cell) const {
  const std::string_view type = cell.attribute("t").as_string("n");
  if (type == "inlineStr") return text_of_item(child_named(cell, "is"));
  if (type == "e") return std::string(kErrorCell);
  const pugi::xml_text value = child_named(cell, "v").text();
  if (value.empty()) return "";
  if (type == "b") return value.as_bool() ? "TRUE" : "FALSE";
  if (type == "n") return number_text(cell, value.get());
  if (type != "s") return unescaped(value.get());
  if (value.as_ullong() >= strings_.size()) refuse("a cell's text is absent");
  return strings_[value.as_ullong()];
}

}  // namespace jackpot::formats

#endif
