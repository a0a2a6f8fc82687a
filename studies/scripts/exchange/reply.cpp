#include "studies/scripts/exchange/reply.hpp"

#include <array>
#include <cmath>

namespace jackpot {
namespace {

constexpr const char* kBrokenReply = "sent a reply that does not follow the protocol";

bool is_count_up_to(double value, double most) {
  return value >= 0 && value <= most && value == std::floor(value);
}

}  // namespace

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

BlockResults::BlockResults(const Reply& reply, int protocol, std::size_t calls, bool are_tables)
    : by_call(calls) {
  const std::size_t counts = protocol == 1 ? calls : 2 * calls;
  if (reply.numbers.size() < counts) throw ProcessLost(kBrokenReply);
  std::span<const double> values = std::span(reply.numbers).subspan(counts);
  std::span<const std::string> texts = reply.texts;
  const auto take = []<class T>(std::span<T>& rest, double count) {
    if (!is_count_up_to(count, rest.size())) throw ProcessLost(kBrokenReply);
    const std::span<T> taken = rest.first(static_cast<std::size_t>(count));
    rest = rest.subspan(taken.size());
    return taken;
  };
  for (std::size_t i = 0; i < calls; ++i) {
    CallResult& result = by_call[i];
    result.is_random = reply.status == Reply::Status::kRandom;
    if (reply.numbers[i] == -1) {
      result.error = take(texts, 1).data();
      continue;
    }
    result.values = take(values, reply.numbers[i]);
    if (protocol > 1) result.terms = take(texts, reply.numbers[calls + i]);
    result.is_table = are_tables;
    if (!are_tables && result.values.size() % result.results() != 0)
      throw ProcessLost(kBrokenReply);
  }
  if (!values.empty()) throw ProcessLost(kBrokenReply);
  if (protocol > 1) warnings = texts;
}

}  // namespace jackpot
