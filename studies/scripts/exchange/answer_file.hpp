#pragma once

// The file answers.bin of a run's folder: see docs/checkpoints.md.

#include <filesystem>
#include <functional>
#include <istream>
#include <optional>
#include <string>

#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

inline constexpr std::string_view kAnswersName = "answers.bin";
inline constexpr std::string_view kAnswersHeader = "jackpot-answers 1\n";

/// One finished call of a user's function.
struct Answer {
  /// See digest_of_call() and UserFunction::id().
  Digest call;
  std::uint64_t function;
  /// From 1; 0 for a call on the population.
  std::uint64_t replicate;
  SavedResult result;
};

/// Appends an answer's record to `bytes`.
void write_answer(const Answer& answer, std::string& bytes);

/// The next record. Empty at the end, or where one is cut short or damaged.
std::optional<Answer> read_answer(std::istream& input);

/// Visits each sound record of a file with its offset, up to the first that is not: a kill may have
/// cut the last one short. Returns where the sound ones end, or 0 if the file has not even a
/// header. Throws an InputError if it is of another format.
std::uint64_t scan_answers(const std::filesystem::path& file,
                           const std::function<void(const Answer&, std::uint64_t offset)>& visit);

/// Joins the answers of those `folders` that have any in the folder `out`.
void merge_answer_files(const std::vector<std::filesystem::path>& folders,
                        const std::filesystem::path& out);

}  // namespace jackpot
