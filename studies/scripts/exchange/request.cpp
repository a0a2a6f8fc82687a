#include "studies/scripts/exchange/request.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <numeric>
#include <unordered_map>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

/// R's serialisation codes, so that one call of unserialize() reads a whole request.
enum class Tag : std::int32_t {
  kIntegers = 13,
  kNumbers = 14,
  kTexts = 16,
  kList = 19,
  kText = 0x8009
};
constexpr std::array<std::int32_t, 3> kFormatVersions = {2, 0x40000, 0x20300};

/// Appends values in the protocol's form.
class ValueWriter {
 public:
  explicit ValueWriter(std::string& out) : out_(out) {}

  void append(const void* data, std::size_t bytes) {
    if (bytes > 0) out_.append(static_cast<const char*>(data), bytes);
  }

  void head(Tag tag, std::size_t length) {
    const std::array words = {static_cast<std::int32_t>(tag), static_cast<std::int32_t>(length)};
    append(words.data(), sizeof(words));
  }

  void integers(const std::vector<std::int32_t>& values) {
    head(Tag::kIntegers, values.size());
    append(values.data(), values.size() * sizeof(std::int32_t));
  }

  void numbers(std::span<const double> values) {
    head(Tag::kNumbers, values.size());
    append(values.data(), values.size_bytes());
  }

  template <class Text = std::string_view>
  void texts(const std::vector<Text>& values) {
    head(Tag::kTexts, values.size());
    for (const Text& text : values) {
      head(Tag::kText, text.size());
      out_ += text;
    }
  }

  void start() {
    out_.assign(sizeof(std::int32_t), '\0');
    out_ += "B\n";
    append(kFormatVersions.data(), sizeof(kFormatVersions));
  }

  /// Writes the count of bytes at the start. Returns false if it does not fit there.
  bool finish() {
    const auto size = static_cast<std::int32_t>(out_.size() - sizeof(std::int32_t));
    std::memcpy(out_.data(), &size, sizeof(size));
    return out_.size() <= INT32_MAX;
  }

 protected:
  std::string& out() { return out_; }

 private:
  std::string& out_;
};

/// What a request of protocol 2 says of the worker's memory.
struct Recall {
  /// Keys under which it remembers the signature and the columns; 0 for none.
  std::uint64_t signature = 0;
  std::uint64_t columns = 0;
  bool knows_signature = false;
  bool knows_columns = false;
  bool forgets_all = false;
};

class RequestWriter : ValueWriter {
 public:
  RequestWriter(const Signature& signature, std::span<const FunctionCall> calls, std::string& out)
      : ValueWriter(out), signature_(signature), calls_(calls) {}

  /// `of_frame` is for the calls' second argument.
  void write(int protocol, const Recall& recall, const Recall& of_frame) {
    start();
    write_list(protocol, recall, of_frame);
    if (finish()) return;
    throw InputError("function {}: a call with {} rows passes the limit of 2 GiB",
                     signature_.function, calls_[0].rows);
  }

 private:
  void write_list(int protocol, const Recall& recall, const Recall& of_frame) {
    head(Tag::kList, protocol == 1 ? 8 : 14);
    std::vector<std::string_view> names;
    std::vector<std::int32_t> kinds;
    for (std::size_t c = 0; !recall.knows_signature && c < signature_.columns.size(); ++c) {
      names.emplace_back(signature_.columns[c].name);
      kinds.push_back(static_cast<std::int32_t>(signature_.columns[c].kind));
    }
    texts({signature_.function, signature_.role.name});
    texts(names);
    integers(kinds);
    write_calls(recall.knows_columns);
    if (protocol > 1) {
      numbers(std::array<double, 5>{1.0 * recall.signature, 1.0 * recall.columns,
                                    1.0 * recall.forgets_all, 1.0 * signature_.as_frame,
                                    1.0 * (signature_.has_terms || signature_.role.returns_table)});
      write_levels(names.size());
      write_whole_samples();
      if (const FrameArgument* const frame = calls_[0].frame) {
        RequestWriter(frame->signature, {&frame->rows, 1}, out())
            .write_list(protocol, of_frame, {});
      } else {
        head(Tag::kList, 0);
      }
      texts({});
    }
  }

  void write_calls(bool knows_columns) {
    std::vector<std::int32_t> all(knows_columns ? 0 : signature_.columns.size());
    std::iota(all.begin(), all.end(), 1);
    std::vector<std::int32_t> varying;
    std::ranges::copy_if(all, std::back_inserter(varying), [&](auto c) { return varies(c - 1); });
    list_labels(0, 1, all);
    list_labels(1, calls_.size(), varying);
    texts(labels_);
    integers(varying);
    head(Tag::kIntegers, calls_.size());
    for (const FunctionCall& call : calls_) append(&call.rows, sizeof(call.rows));
    head(Tag::kIntegers, calls_.size());
    for (const FunctionCall& call : calls_) append(&call.seed, sizeof(call.seed));
    head(Tag::kList, calls_.size());
    for (std::size_t i = 0; i < calls_.size(); ++i) columns(calls_[i], i == 0 ? all : varying);
  }

  void write_levels(std::size_t columns) {
    head(Tag::kList, columns);
    for (const Signature::Column& column : std::span(signature_.columns).first(columns))
      column.kind == ColumnKind::kFactor ? texts(*column.labels) : texts({});
  }

  /// The domains of one sample are neighbours, and share one entry.
  void write_whole_samples() {
    std::vector<std::span<const double>> wholes;
    std::vector<std::int32_t> places;
    for (const FunctionCall& call : calls_) {
      if (call.whole_sample.empty()) break;
      if (wholes.empty() || wholes.back().data() != call.whole_sample.data())
        wholes.push_back(call.whole_sample);
      places.push_back(wholes.size());
    }
    integers(places);
    head(Tag::kList, wholes.size());
    for (const std::span<const double> whole : wholes) numbers(whole);
  }

  bool varies(std::size_t c) const {
    const FunctionCall& first = calls_[0];
    if (signature_.columns[c].kind == ColumnKind::kHeld) return false;
    const std::size_t bytes = column_bytes(signature_.columns[c].kind, first.rows);
    return std::ranges::any_of(calls_, [&](const FunctionCall& call) {
      return call.rows != first.rows ||
             (bytes > 0 && call.columns[c] != first.columns[c] &&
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

  const Signature& signature_;
  std::span<const FunctionCall> calls_;
  std::vector<std::string_view> labels_;
  std::unordered_map<const std::string*, std::int32_t> codes_;
};

}  // namespace

std::size_t request_bytes(const Signature& signature, const FunctionCall& call) {
  std::size_t bytes = 16;
  for (const Signature::Column& column : signature.columns) {
    // A held column does not travel, but the worker makes a whole block's rows of it at once.
    const ColumnKind kind = column.kind == ColumnKind::kHeld ? ColumnKind::kNumber : column.kind;
    bytes += 8 + column_bytes(kind, call.rows);
  }
  return bytes;
}

const std::string& RequestEncoder::encode(const Signature& signature,
                                          std::span<const FunctionCall> calls) {
  // A population that is drawn afresh brings new keys in every replicate.
  constexpr std::size_t kMostRememberedBytes = std::size_t{1} << 28;
  constexpr std::size_t kBytesOfAnEntry = 4096;
  const auto keys_of = [](const Signature& own, const FunctionCall& call) {
    return Recall{own.digest.memory_key(),
                  call.constant_columns.is_empty() ? 0 : call.constant_columns.memory_key()};
  };
  std::array<Recall, 2> recalls;
  const FrameArgument* const frame = calls[0].frame;
  if (protocol_ > 1) recalls[0] = keys_of(signature, calls[0]);
  if (frame != nullptr) recalls[1] = keys_of(frame->signature, frame->rows);
  const auto is_new = [&](std::uint64_t key) { return key != 0 && !remembered_.contains(key); };
  const bool brings_more = std::ranges::any_of(
      recalls, [&](const Recall& own) { return is_new(own.signature) || is_new(own.columns); });
  recalls[0].forgets_all = brings_more && remembered_bytes_ > kMostRememberedBytes;
  if (recalls[0].forgets_all) {
    remembered_.clear();
    remembered_bytes_ = 0;
  }
  for (Recall& own : recalls) {
    own.knows_signature = own.signature != 0 && !remembered_.insert(own.signature).second;
    own.knows_columns = own.columns != 0 && !remembered_.insert(own.columns).second;
  }
  RequestWriter(signature, calls, request_).write(protocol_, recalls[0], recalls[1]);
  if (brings_more) remembered_bytes_ += kBytesOfAnEntry + request_.size();
  return request_;
}

LoneRequest::LoneRequest(int protocol, const Signature& signature, const FunctionCall& call) {
  RequestWriter(signature, {&call, 1}, request_).write(protocol, {}, {});
}

std::string LoneRequest::to_save(const std::string& path) const {
  // The last item is an empty list of texts: just its tag and length.
  std::string request = request_.substr(0, request_.size() - 2 * sizeof(std::int32_t));
  ValueWriter writer(request);
  writer.texts({path});
  writer.finish();
  return request;
}

}  // namespace jackpot
