#include "studies/scripts/answer_book.hpp"

#include <cerrno>
#include <cstring>
#include <memory>
#include <nlohmann/json.hpp>
#include <sstream>
#include <utility>

#include "core/base/settings.hpp"

namespace jackpot {
namespace {

/// Beyond this, an answer that preparing has had is asked for again when it is needed.
constexpr std::size_t kMostBytesInMemory = std::size_t{1} << 28;
/// Beyond so many known answers, a run does not look for its own earlier ones.
constexpr std::size_t kMostIndexed = 1 << 18;

std::uint64_t trust_key(std::uint64_t function, AnswerBook::Source source) {
  return function + static_cast<std::uint64_t>(source);
}

}  // namespace

AnswerBook& answer_book() {
  static AnswerBook book;
  return book;
}

void AnswerBook::note(const Answer& answer) {
  std::uint64_t& last = last_replicates_[answer.function];
  last = std::max(last, answer.replicate);
}

bool AnswerBook::read_folder(const std::filesystem::path& folder, Source source) {
  const std::lock_guard lock(mutex_);
  File& file = files_.emplace_back(File{folder, source, {}});
  scan_answers(folder / kAnswersName, [&](const Answer& answer, std::uint64_t offset) {
    if (!file.input.is_open()) file.input.open(folder / kAnswersName, std::ios::binary);
    note(answer);
    const Place place{&file, offset};
    const auto [known, is_new] = in_files_.try_emplace(answer.call, place);
    if (source <= known->second.file->source) known->second = place;
  });
  return file.input.is_open();
}

void AnswerBook::write_to(const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / kAnswersName;
  const std::uint64_t sound = scan_answers(path, [](const Answer&, std::uint64_t) {});
  if (std::filesystem::exists(path)) std::filesystem::resize_file(path, sound);
  const auto file = std::make_shared<std::ofstream>(path, std::ios::binary | std::ios::app);
  if (sound == 0) *file << kAnswersHeader;
  own_folder_ = folder;
  *file << std::flush;
  written_ = {&files_.emplace_back(File{folder, Source::kThisProcess, {}}),
              std::max<std::uint64_t>(sound, kAnswersHeader.size())};
  send_to([file, path](const std::string& records) {
    if (*file << records << std::flush) return;
    throw std::runtime_error(
        fmt::format("{}: cannot write it: {}", path.string(), std::strerror(errno)));
  });
}

void AnswerBook::send_to(Sink sink) {
  const std::lock_guard lock(mutex_);
  sink_ = std::move(sink);
  is_open_ = sink_ != nullptr;
  write(std::exchange(unsaved_, {}));
}

void AnswerBook::read_own_again() {
  if (own_folder_.empty()) return;
  send_to([](const std::string& /*records*/) {});
  written_ = {};
  read_folder(std::exchange(own_folder_, {}), Source::kThisProcess);
}

void AnswerBook::write(const std::string& records) {
  if (!sink_) {
    unsaved_ += records;
  } else if (!records.empty()) {
    sink_(records);
    written_.offset += records.size();
  }
}

void AnswerBook::save(const std::string& records) {
  const std::lock_guard lock(mutex_);
  write(records);
}

bool AnswerBook::may_have(std::uint64_t function, std::uint64_t replicate) {
  const std::lock_guard lock(mutex_);
  const auto last = last_replicates_.find(function);
  return last != last_replicates_.end() && replicate <= last->second;
}

std::optional<AnswerBook::Found> AnswerBook::find(const Digest& call) {
  const std::lock_guard lock(mutex_);
  if (const auto found = in_memory_.find(call); found != in_memory_.end())
    return Found{found->second.result, Source::kThisProcess, {}};
  const auto found = in_files_.find(call);
  if (found == in_files_.end()) return std::nullopt;
  File& file = *found->second.file;
  if (!file.input.is_open()) file.input.open(file.folder / kAnswersName, std::ios::binary);
  file.input.clear();
  file.input.seekg(static_cast<std::streamoff>(found->second.offset));
  std::optional<Answer> answer = read_answer(file.input);
  if (!answer || answer->call != call) return std::nullopt;
  return Found{std::move(answer->result), file.source, file.folder};
}

void AnswerBook::add(std::vector<Answer> answers, bool for_preparing, bool are_saved) {
  std::string records;
  std::vector<std::size_t> starts;
  for (const Answer& answer : answers) {
    starts.push_back(records.size());
    write_answer(answer, records);
  }
  const std::lock_guard lock(mutex_);
  // Another scenario may make the same calls, as of a population's function under other designs.
  const bool is_indexed = !are_saved && written_.file != nullptr && in_files_.size() < kMostIndexed;
  for (std::size_t i = 0; is_indexed && i < answers.size(); ++i) {
    note(answers[i]);
    in_files_.insert_or_assign(answers[i].call, Place{written_.file, written_.offset + starts[i]});
  }
  const bool fits = bytes_in_memory_ + records.size() <= kMostBytesInMemory;
  if (!are_saved && (sink_ || fits)) write(records);
  if (!for_preparing || !fits) return;
  bytes_in_memory_ += records.size();
  for (Answer& answer : answers) {
    note(answer);
    const Digest call = answer.call;
    in_memory_.insert_or_assign(call, std::move(answer));
  }
}

bool AnswerBook::is_trusted(std::uint64_t function, Source source) {
  const std::lock_guard lock(mutex_);
  return source == Source::kThisProcess || trusted_.contains(trust_key(function, source));
}

void AnswerBook::trust(std::uint64_t function, Source source) {
  const std::lock_guard lock(mutex_);
  trusted_.insert(trust_key(function, source));
}

std::string AnswerBook::brief() {
  const std::lock_guard lock(mutex_);
  Json head = {{"trusted", trusted_}, {"wanted_again", wanted_again}, {"folders", Json::array()}};
  for (const File& file : files_) {
    if (file.input.is_open() && &file != written_.file)
      head["folders"].push_back({std::filesystem::absolute(file.folder).string(), file.source});
  }
  std::string bytes = head.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
  for (const auto& [call, answer] : in_memory_) write_answer(answer, bytes);
  return bytes;
}

void AnswerBook::take_brief(const std::string& bytes) {
  std::istringstream input(bytes);
  std::string line;
  std::getline(input, line);
  const Json head = Json::parse(line);
  for (const Json& folder : head["folders"])
    read_folder(folder[0].get<std::string>(), folder[1].get<Source>());
  trusted_ = head["trusted"].get<decltype(trusted_)>();
  wanted_again = head["wanted_again"];
  std::vector<Answer> answers;
  while (std::optional<Answer> answer = read_answer(input)) answers.push_back(std::move(*answer));
  add(std::move(answers), true, true);
}

}  // namespace jackpot
