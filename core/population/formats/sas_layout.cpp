#include "core/population/formats/sas_layout.hpp"

#include <algorithm>
#include <charconv>

#include "core/base/error.hpp"
#include "core/population/text/encoding.hpp"

namespace jackpot::formats {
namespace {

constexpr std::size_t kRecord = 80;
constexpr std::size_t kTransportHeaderBytes = 3 * kRecord;

/// Empty if it lies outside.
std::string_view slice(std::string_view bytes, std::uint64_t at, std::uint64_t size) {
  return at < bytes.size() ? bytes.substr(at, size) : "";
}

std::uint64_t unsigned_of(std::string_view bytes, bool little_endian) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    value =
        value << 8 | static_cast<unsigned char>(bytes[little_endian ? bytes.size() - 1 - i : i]);
  }
  return value;
}

std::size_t decimal_of(std::string_view digits) {
  std::size_t value = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), value);
  return value;
}

bool is_header(std::string_view bytes, std::size_t at, std::string_view kind) {
  const std::string_view record = slice(bytes, at, kRecord);
  return record.starts_with("HEADER RECORD*******") && record.substr(20).starts_with(kind);
}

/// Five records describe the member, then come its variables, and after an OBS header its rows.
/// Only blanks may follow the last row, to fill the record.
bool ends_with_whole_row(std::string_view member) {
  const std::size_t description = decimal_of(slice(member, 75, 3));
  const std::size_t variables = decimal_of(slice(member, 4 * kRecord + 53, 5));
  std::size_t width = 0;
  for (std::size_t i = 0; i < variables; ++i) {
    width += unsigned_of(slice(member, 5 * kRecord + i * description + 4, 2), false);
  }
  for (std::size_t at = 5 * kRecord; at < member.size(); at += kRecord) {
    if (!is_header(member, at, "OBS")) continue;
    const std::size_t left = width == 0 ? 0 : (member.size() - at - kRecord) % width;
    return left < kRecord && std::ranges::all_of(member.substr(member.size() - left),
                                                 [](char c) { return c == ' ' || c == '\0'; });
  }
  return false;
}

/// A page of a .sas7bdat file: a header, pointers to subheaders, rows, and after a gap that the
/// header gives, a bit for each row that is set if it is deleted. SAS does not publish this layout;
/// the offsets are those that the Parso library found.
struct SasPage {
  std::string_view bytes;
  std::size_t word;
  bool little_endian;

  std::uint64_t number(std::uint64_t at, std::size_t size) const {
    return unsigned_of(slice(bytes, at, size), little_endian);
  }
  std::uint64_t type() const { return number(4 * word, 2); }
  std::uint64_t subheaders() const { return number(4 * word + 4, 2); }
  std::uint64_t pointer(std::size_t i) const { return 4 * word + 8 + 3 * word * i; }
  /// Compressed rows are subheaders, and are not counted here.
  std::uint64_t rows() const {
    const std::uint64_t kind = type() & 0xFF00;
    const std::uint64_t blocks = number(4 * word + 2, 2);
    return (kind == 0x100 || kind == 0x200) && blocks > subheaders() ? blocks - subheaders() : 0;
  }
  bool is_deleted(std::uint64_t row, std::uint64_t row_bytes) const {
    if ((type() & 0x80) == 0) return false;
    const std::uint64_t first_row = (pointer(subheaders()) + 7) / 8 * 8;
    const std::uint64_t marks = first_row + rows() * row_bytes + number(3 * word, word);
    return (number(marks + row / 8, 1) & (0x80 >> row % 8)) != 0;
  }
};

std::vector<SasPage> pages_of(std::string_view bytes) {
  constexpr std::size_t kLeastPage = 512;
  if (bytes.size() < kLeastPage) return {};
  const SasPage header = {bytes, bytes[32] == '3' ? 8U : 4U, bytes[37] == 1};
  const std::size_t sizes = bytes[35] == '3' ? 200 : 196;
  const std::uint64_t page_bytes = header.number(sizes + 4, 4);
  std::vector<SasPage> pages;
  for (auto at = header.number(sizes, 4); at < bytes.size() && page_bytes >= kLeastPage;
       at += page_bytes) {
    pages.push_back({bytes.substr(at, page_bytes), header.word, header.little_endian});
  }
  return pages;
}

}  // namespace

std::vector<TransportMember> split_transport_file(std::string_view bytes, const std::string& file) {
  std::vector<std::size_t> starts;
  for (std::size_t at = kTransportHeaderBytes; at < bytes.size(); at += kRecord) {
    if (is_header(bytes, at, "MEMB") && is_header(bytes, at + kRecord, "DSC")) starts.push_back(at);
  }
  starts.push_back(bytes.size());
  bool whole = starts.size() > 1 && bytes.size() % kRecord == 0;
  std::vector<TransportMember> members;
  std::string_view header = bytes.substr(0, kTransportHeaderBytes);
  for (std::size_t i = 0; whole && i + 1 < starts.size(); ++i) {
    const std::string_view span = bytes.substr(starts[i], starts[i + 1] - starts[i]);
    // Files that were joined end to end each keep their own header.
    const std::size_t last = span.size() - std::min(span.size(), kTransportHeaderBytes);
    const bool joined = is_header(span, last, "LIB");
    const std::string_view member = joined ? span.substr(0, last) : span;
    const std::string_view name =
        slice(member, 2 * kRecord + 8, is_header(member, 0, "MEMBV8") ? 32 : 8);
    members.push_back({repair_text(std::string(trim(name))), member, header});
    if (joined) header = span.substr(last);
    whole = ends_with_whole_row(member);
  }
  if (!whole) throw InputError("{}: this SAS transport file is damaged or cut short", file);
  return members;
}

SasRows find_sas_rows(std::string_view bytes) {
  const std::vector<SasPage> pages = pages_of(bytes);
  SasRows rows;
  std::uint64_t row_bytes = 0;
  for (const SasPage& page : pages) {
    for (std::size_t i = 0;
         row_bytes == 0 && i < page.subheaders() && page.pointer(i) < page.bytes.size(); ++i) {
      const std::uint64_t at = page.number(page.pointer(i), page.word);
      if (slice(page.bytes, at, page.word).find("\xF7\xF7\xF7\xF7") == std::string_view::npos)
        continue;
      row_bytes = page.number(at + 5 * page.word, page.word);
      rows.stored = page.number(at + 6 * page.word, page.word);
      rows.deleted = page.number(at + 7 * page.word, page.word);
    }
  }
  if (rows.deleted == 0 || row_bytes == 0) return rows;
  Index position = 0;
  for (const SasPage& page : pages) {
    const std::uint64_t count = std::min(page.rows(), page.bytes.size() / row_bytes);
    for (std::uint64_t row = 0; row < count; ++row, ++position) {
      if (!page.is_deleted(row, row_bytes)) rows.live.push_back(position);
    }
  }
  return rows;
}

}  // namespace jackpot::formats
