#include "studies/scripts/exchange/call.hpp"

#include <charconv>

#include "core/base/checksum.hpp"

namespace jackpot {
namespace {

template <class Number>
void append_number(std::string& bytes, Number number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
}

void append_text(std::string& bytes, std::string_view text) {
  append_number(bytes, std::uint64_t{text.size()});
  bytes += text;
}

void append_columns(std::string& bytes, const Signature& signature, const FunctionCall& call) {
  append_number(bytes, signature.digest);
  append_number(bytes, call.rows);
  for (std::size_t c = 0; c < signature.columns.size(); ++c) {
    if (const std::size_t size = column_bytes(signature.columns[c].kind, call.rows); size > 0)
      bytes.append(static_cast<const char*>(call.columns[c]), size);
  }
}

}  // namespace

bool holds_doubles(ColumnKind kind) {
  using enum ColumnKind;
  return kind == kNumber || kind == kMatrix || kind == kWhole || kind == kLogical || kind == kDate;
}

std::size_t column_length(ColumnKind kind, std::size_t rows) {
  if (kind == ColumnKind::kHeld) return 0;
  return kind == ColumnKind::kMatrix ? rows * rows : rows;
}

std::size_t column_bytes(ColumnKind kind, std::size_t rows) {
  return column_length(kind, rows) * (holds_doubles(kind) ? sizeof(double) : sizeof(Index));
}

Digest Digest::of(std::string_view bytes) {
  const std::string text = sha256(bytes);
  Digest digest;
  std::from_chars(text.data(), text.data() + 16, digest.high, 16);
  std::from_chars(text.data() + 16, text.data() + 32, digest.low, 16);
  return digest;
}

Signature::Signature(std::string name, Role its_role, std::vector<Column> its_columns,
                     bool gets_frame)
    : function(std::move(name)),
      role(its_role),
      columns(std::move(its_columns)),
      as_frame(gets_frame) {
  std::string bytes;
  append_text(bytes, function);
  append_text(bytes, role.name);
  append_number(bytes, as_frame);
  for (const Column& column : columns) {
    append_text(bytes, column.name);
    append_number(bytes, column.kind);
    append_text(bytes, column.checksum);
    append_number(bytes, std::uint64_t{column.labels == nullptr ? 0 : column.labels->size()});
    if (column.labels == nullptr) continue;
    for (const std::string& label : *column.labels) append_text(bytes, label);
  }
  digest = Digest::of(bytes);
}

Digest digest_of_columns(const Signature& signature, const FunctionCall& call) {
  std::string bytes;
  append_columns(bytes, signature, call);
  return Digest::of(bytes);
}

Digest digest_of_call(const Signature& signature, const FunctionCall& call) {
  std::string bytes;
  append_number(bytes, call.seed);
  append_number(bytes, call.frame == nullptr ? Digest() : call.frame->digest);
  append_number(bytes, call.constant_columns);
  if (call.constant_columns.is_empty()) append_columns(bytes, signature, call);
  for (const double number : call.whole_sample) append_number(bytes, number);
  return Digest::of(bytes);
}

}  // namespace jackpot
