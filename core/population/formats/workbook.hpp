#pragma once

#include <pugixml.hpp>
#include <string>
#include <string_view>
#include <vector>

#include "core/population/formats/zip_archive.hpp"

namespace jackpot::formats {

/// Without its namespace prefix, which writers choose freely.
std::string_view local_name(std::string_view name);
pugi::xml_node child_named(pugi::xml_node parent, std::string_view name);

/// An Office Open XML workbook (ECMA-376): where its sheets are, and what their cells mean.
class Workbook {
 public:
  struct Entry {
    std::string name;
    std::string path;
  };

  /// How a cell that holds an error, such as #REF!, is spelt.
  static constexpr std::string_view kErrorCell = "#N/A";

  Workbook(std::string_view bytes, const std::string& file, const ReadOptions& options);

  const std::vector<Entry>& sheets() const { return sheets_; }
  const ExpansionLimit& limit() const { return limit_; }
  /// Whether the program that wrote it left the formulas for the next one to calculate.
  bool awaits_calculation() const { return awaits_calculation_; }

  pugi::xml_document load(const std::string& path) const;
  /// Refuses rows whose shared texts add up to more than limit(). Many cells may share a long one.
  void check_shared_text(pugi::xml_node rows) const;
  /// The cell as a text file would hold it. A date is its serial number counted from 1900.
  std::string text_of(pugi::xml_node cell) const;

  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  struct Relation {
    std::string id;
    /// The last word of its type, such as "worksheet".
    std::string kind;
    std::string path;
  };

  /// The parts that a part points to; the package's own if `part` is empty.
  std::vector<Relation> relations_of(const std::string& part) const;
  void find_date_styles(const std::string& path);
  std::string number_text(pugi::xml_node cell, std::string text) const;

  std::string file_;
  char decimal_;
  ZipArchive archive_;
  ExpansionLimit limit_;
  std::vector<Entry> sheets_;
  std::vector<std::string> strings_;
  /// For each style, whether it shows a date; empty unless dates count from 1904.
  std::vector<bool> from_1904_;
  bool awaits_calculation_ = false;
};

}  // namespace jackpot::formats
