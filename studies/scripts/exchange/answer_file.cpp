#include "studies/scripts/exchange/answer_file.hpp"

#include <cstring>
#include <fstream>
#include <utility>

#include "core/base/error.hpp"

namespace jackpot {
namespace {

/// A record's start. Its values and its texts, each ended by a zero byte, follow.
struct RecordHead {
  /// Of all that follows it in the record.
  std::uint64_t checksum;
  Digest call;
  std::uint64_t function;
  std::uint64_t replicate;
  std::uint64_t flags;
  std::uint64_t values;
  std::uint64_t text_bytes;
};

enum RecordFlag : std::uint8_t { kHasFailed = 1, kIsTable = 2, kIsRandom = 4, kWasDeadly = 8 };

std::uint64_t checksum_of_record(std::string_view record) {
  return Digest::of(record.substr(sizeof RecordHead::checksum)).high;
}

}  // namespace

void write_answer(const Answer& answer, std::string& bytes) {
  const SavedResult& result = answer.result;
  std::string texts;
  for (const std::string& text : result.failed ? std::vector{result.message} : result.terms)
    texts.append(text).push_back('\0');
  const std::uint64_t flags = (result.failed ? kHasFailed : 0) | (result.is_table ? kIsTable : 0) |
                              (result.is_random ? kIsRandom : 0) |
                              (result.was_deadly ? kWasDeadly : 0);
  const RecordHead head{0,     answer.call,          answer.function, answer.replicate,
                        flags, result.values.size(), texts.size()};
  const std::size_t start = bytes.size();
  bytes.append(reinterpret_cast<const char*>(&head), sizeof head);
  for (const double x : result.values) bytes.append(reinterpret_cast<const char*>(&x), sizeof x);
  bytes += texts;
  const std::uint64_t checksum = checksum_of_record(std::string_view(bytes).substr(start));
  std::memcpy(&bytes[start], &checksum, sizeof checksum);
}

std::optional<Answer> read_answer(std::istream& input) {
  constexpr std::uint64_t kMostItems = 1 << 28;
  RecordHead head = {};
  if (!input.read(reinterpret_cast<char*>(&head), sizeof head) || head.values > kMostItems ||
      head.text_bytes > kMostItems)
    return std::nullopt;
  const std::size_t texts = sizeof head + head.values * sizeof(double);
  std::string record(texts + head.text_bytes, '\0');
  std::memcpy(record.data(), &head, sizeof head);
  if (!input.read(&record[sizeof head],
                  static_cast<std::streamsize>(record.size() - sizeof head)) ||
      checksum_of_record(record) != head.checksum)
    return std::nullopt;

  Answer answer{head.call, head.function, head.replicate, {}};
  SavedResult& result = answer.result;
  result.values.resize(head.values);
  if (head.values > 0) std::memcpy(result.values.data(), &record[sizeof head], texts - sizeof head);
  for (std::size_t at = texts; at < record.size(); at += result.terms.back().size() + 1)
    result.terms.emplace_back(record.c_str() + at);
  result.failed = (head.flags & kHasFailed) != 0;
  result.is_table = (head.flags & kIsTable) != 0;
  result.is_random = (head.flags & kIsRandom) != 0;
  result.was_deadly = (head.flags & kWasDeadly) != 0;
  if (result.failed) result.message = join(std::exchange(result.terms, {}));
  return answer;
}

std::uint64_t scan_answers(const std::filesystem::path& file,
                           const std::function<void(const Answer&, std::uint64_t)>& visit) {
  std::ifstream input(file, std::ios::binary);
  std::string header(kAnswersHeader.size(), '\0');
  if (!input.read(header.data(), std::ssize(header))) return 0;
  if (header != kAnswersHeader) {
    throw InputError("{}: it is damaged, or a later Jackpot wrote it; this one reads format 1",
                     file.string());
  }
  std::uint64_t end = header.size();
  while (const std::optional<Answer> answer = read_answer(input)) {
    visit(*answer, end);
    end = input.tellg();
  }
  return end;
}

void merge_answer_files(const std::vector<std::filesystem::path>& folders,
                        const std::filesystem::path& out) {
  std::ofstream merged;
  for (const std::filesystem::path& folder : folders) {
    scan_answers(folder / kAnswersName, [&](const Answer& answer, std::uint64_t /*offset*/) {
      std::string bytes(merged.is_open() ? "" : kAnswersHeader);
      if (!merged.is_open()) merged.open(out / kAnswersName, std::ios::binary);
      write_answer(answer, bytes);
      if (!(merged << bytes << std::flush))
        throw std::runtime_error((out / kAnswersName).string() + ": cannot write it");
    });
  }
}

}  // namespace jackpot
