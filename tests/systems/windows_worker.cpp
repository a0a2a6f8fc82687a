// A worker of protocol 1 for Windows, where Wine has neither R nor Python. Its function `total` is
// the weighted sum of the first column, and `deadly` ends the process on every fifth sample or so.

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string>
#include <vector>

namespace {

struct Value {
  std::string text;
  std::vector<double> numbers;
  std::vector<Value> items;
};

template <class T>
T take(std::FILE* input) {
  T value{};
  if (std::fread(&value, sizeof value, 1, input) != 1) std::exit(0);
  return value;
}

Value take_value(std::FILE* input) {
  const auto tag = take<std::int32_t>(input);
  Value value;
  for (auto left = take<std::int32_t>(input); left > 0; --left) {
    if (tag == 13) value.numbers.push_back(take<std::int32_t>(input));
    if (tag == 14) value.numbers.push_back(take<double>(input));
    if (tag == 16 || tag == 19) value.items.push_back(take_value(input));
    if (tag == 32777) value.text += take<char>(input);
  }
  return value;
}

void reply(std::FILE* output, std::vector<double> numbers, const std::string& texts) {
  numbers.insert(numbers.begin(),
                 {0, static_cast<double>(numbers.size()), static_cast<double>(texts.size())});
  std::fwrite(numbers.data(), sizeof(double), numbers.size(), output);
  std::fwrite(texts.data(), 1, texts.size(), output);
  std::fflush(output);
}

}  // namespace

int main() {
  std::FILE* const input = std::fopen(std::getenv("JACKPOT_REQUESTS"), "rb");
  std::FILE* const output = std::fopen(std::getenv("JACKPOT_REPLIES"), "wb");
  reply(output, {}, std::string("total") + '\0' + "deadly" + '\0');
  for (;;) {
    for (int skipped = 0; skipped < 18; ++skipped) take<char>(input);
    const std::vector<Value> request = take_value(input).items;
    const std::vector<Value>& calls = request[7].items;
    std::vector<Value> columns = calls[0].items;
    std::vector<double> numbers(calls.size(), 1);
    for (std::size_t call = 0; call < calls.size(); ++call) {
      for (std::size_t j = 0; call > 0 && j < calls[call].items.size(); ++j)
        columns[static_cast<std::size_t>(request[4].numbers[j]) - 1] = calls[call].items[j];
      double& total = numbers.emplace_back(0);
      for (std::size_t k = 0; k < columns[0].numbers.size(); ++k)
        total += columns[0].numbers[k] * columns[1].numbers[k];
      if (request[0].items[0].text == "deadly" && static_cast<int>(total) % 5 == 0) return 7;
    }
    reply(output, numbers, "");
  }
}
