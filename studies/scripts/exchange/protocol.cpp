#include "studies/scripts/exchange/protocol.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <unordered_map>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

constexpr const char* kBrokenReply = "sent a reply that does not follow the protocol";

/// R's serialisation codes, so that one call of unserialize() reads a whole request.
enum class Tag : std::int32_t {
  kIntegers = 13,
  kNumbers = 14,
  kTexts = 16,
  kList = 19,
  kText = 0x8009
};
constexpr std::array<std::int32_t, 3> kFormatVersions = {2, 0x40000, 0x20300};

bool holds_doubles(ColumnKind kind) {
  return kind == ColumnKind::kNumber || kind == ColumnKind::kMatrix;
}

std::size_t column_length(ColumnKind kind, std::size_t rows) {
  return kind == ColumnKind::kMatrix ? rows * rows : rows;
}

std::size_t column_bytes(ColumnKind kind, std::size_t rows) {
  return column_length(kind, rows) * (holds_doubles(kind) ? sizeof(double) : sizeof(Index));
}

class RequestWriter {
 public:
  RequestWriter(const Signature& signature, std::span<const FunctionCall> calls, std::string& out)
      : signature_(signature), calls_(calls), out_(out) {}

  void write() {
    std::vector<std::string_view> names;
    std::vector<std::int32_t> kinds;
    std::vector<std::int32_t> varying;
    for (std::size_t c = 0; c < signature_.columns.size(); ++c) {
      names.emplace_back(signature_.columns[c].name);
      kinds.push_back(static_cast<std::int32_t>(signature_.columns[c].kind));
      if (varies(c)) varying.push_back(c + 1);
    }
    std::vector<std::int32_t> all(names.size());
    std::iota(all.begin(), all.end(), 1);
    list_labels(0, 1, all);
    list_labels(1, calls_.size(), varying);

    out_.assign(sizeof(std::int32_t), '\0');
    out_ += "B\n";
    append(kFormatVersions.data(), sizeof(kFormatVersions));
    head(Tag::kList, 8);
    texts({signature_.function, signature_.role});
    texts(names);
    integers(kinds);
    texts(labels_);
    integers(varying);
    head(Tag::kIntegers, calls_.size());
    for (const FunctionCall& call : calls_) append(&call.rows, sizeof(call.rows));
    head(Tag::kIntegers, calls_.size());
    for (const FunctionCall& call : calls_) append(&call.seed, sizeof(call.seed));
    head(Tag::kList, calls_.size());
    for (std::size_t i = 0; i < calls_.size(); ++i) columns(calls_[i], i == 0 ? all : varying);

    if (out_.size() > INT32_MAX) {
      throw InputError("function {}: a call with {} rows passes the limit of 2 GiB",
                       signature_.function, calls_[0].rows);
    }
    const auto size = static_cast<std::int32_t>(out_.size() - sizeof(std::int32_t));
    std::memcpy(out_.data(), &size, sizeof(size));
  }

 private:
  bool varies(std::size_t c) const {
    const FunctionCall& first = calls_[0];
    const std::size_t bytes = column_bytes(signature_.columns[c].kind, first.rows);
    return std::ranges::any_of(calls_, [&](const FunctionCall& call) {
      return call.rows != first.rows ||
             (call.columns[c] != first.columns[c] &&
              std::memcmp(call.columns[c], first.columns[c], bytes) != 0);
    });
  }

  const std::string& label(const FunctionCall& call, std::size_t c, Index row) const {
    return (*signature_.columns[c].labels)[static_cast<const Index*>(call.columns[c])[row]];
  }

  /// Only the labels that occur travel.
  void list_labels(std::size_t begin, std::size_t end, const std::vector<std::int32_t>& places) {
    for (const std::int32_t place : places) {
      if (signature_.columns[place - 1].kind != ColumnKind::kLabel) continue;
      for (const FunctionCall& call : calls_.subspan(begin, end - begin)) {
        for (Index row = 0; row < call.rows; ++row) {
          const std::string& text = label(call, place - 1, row);
          if (codes_.try_emplace(&text, labels_.size() + 1).second) labels_.emplace_back(text);
        }
      }
    }
  }

  void columns(const FunctionCall& call, const std::vector<std::int32_t>& places) {
    head(Tag::kList, places.size());
    for (const std::int32_t place : places) {
      const ColumnKind kind = signature_.columns[place - 1].kind;
      head(holds_doubles(kind) ? Tag::kNumbers : Tag::kIntegers, column_length(kind, call.rows));
      if (kind != ColumnKind::kLabel) {
        append(call.columns[place - 1], column_bytes(kind, call.rows));
        continue;
      }
      for (Index row = 0; row < call.rows; ++row)
        append(&codes_.at(&label(call, place - 1, row)), sizeof(std::int32_t));
    }
  }

  void append(const void* data, std::size_t bytes) {
    out_.append(static_cast<const char*>(data), bytes);
  }

  void head(Tag tag, std::size_t length) {
    const std::array words = {static_cast<std::int32_t>(tag), static_cast<std::int32_t>(length)};
    append(words.data(), sizeof(words));
  }

  void integers(const std::vector<std::int32_t>& values) {
    head(Tag::kIntegers, values.size());
    append(values.data(), values.size() * sizeof(std::int32_t));
  }

  void texts(const std::vector<std::string_view>& values) {
    head(Tag::kTexts, values.size());
    for (const std::string_view text : values) {
      head(Tag::kText, text.size());
      out_ += text;
    }
  }

  const Signature& signature_;
  std::span<const FunctionCall> calls_;
  std::string& out_;
  std::vector<std::string_view> labels_;
  std::unordered_map<const std::string*, std::int32_t> codes_;
};

bool is_count_up_to(double value, double most) {
  return value >= 0 && value <= most && value == std::floor(value);
}

}  // namespace

std::size_t request_bytes(const Signature& signature, const FunctionCall& call) {
  std::size_t bytes = 16;
  for (const Signature::Column& column : signature.columns)
    bytes += 8 + column_bytes(column.kind, call.rows);
  return bytes;
}

void encode_request(const Signature& signature, std::span<const FunctionCall> calls,
                    std::string& out) {
  RequestWriter(signature, calls, out).write();
}

Reply read_reply(InterpreterProcess& process) {
  constexpr double kMostItems = 1 << 28;
  std::array<double, 3> head = {};
  process.read(head.data(), sizeof(head));
  const auto [status, numbers, bytes] = head;
  if (!is_count_up_to(status, 2) || !is_count_up_to(numbers, kMostItems) ||
      !is_count_up_to(bytes, kMostItems)) {
    throw ProcessLost(kBrokenReply);
  }
  Reply reply;
  reply.status = static_cast<Reply::Status>(static_cast<int>(status));
  reply.numbers.resize(static_cast<std::size_t>(numbers));
  process.read(reply.numbers.data(), reply.numbers.size() * sizeof(double));
  std::string text(static_cast<std::size_t>(bytes), '\0');
  process.read(text.data(), text.size());
  for (std::size_t at = 0; at < text.size(); at += reply.texts.back().size() + 1)
    reply.texts.emplace_back(text.c_str() + at);
  return reply;
}

std::vector<CallResult> split_reply(const Reply& reply, std::size_t calls) {
  if (reply.numbers.size() < calls) throw ProcessLost(kBrokenReply);
  std::vector<CallResult> results(calls);
  std::span<const double> values = std::span(reply.numbers).subspan(calls);
  std::size_t errors = 0;
  for (std::size_t i = 0; i < calls; ++i) {
    const double count = reply.numbers[i];
    if (count == -1 && errors < reply.texts.size()) {
      results[i].error = &reply.texts[errors++];
      continue;
    }
    if (!is_count_up_to(count, values.size())) throw ProcessLost(kBrokenReply);
    results[i].values = values.first(static_cast<std::size_t>(count));
    values = values.subspan(results[i].values.size());
  }
  if (!values.empty()) throw ProcessLost(kBrokenReply);
  return results;
}

}  // namespace jackpot
