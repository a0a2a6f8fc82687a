#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace jackpot {

/// Distinct labels, to be found as a function may spell them: 7 for "07", or 1 for "TRUE".
class LabelList {
 public:
  LabelList() = default;
  explicit LabelList(const std::vector<std::string>& labels);

  /// Does nothing if the label is empty or there already.
  void add(const std::string& label);
  std::optional<std::size_t> find(const std::string& text) const;

  const std::vector<std::string>& labels() const { return labels_; }
  std::size_t size() const { return labels_.size(); }

 private:
  std::vector<std::string> labels_;
  std::map<std::string, std::size_t> by_text_;
  /// Both are empty where two labels share a key.
  std::map<std::string, std::optional<std::size_t>> by_spelling_;
  std::map<double, std::optional<std::size_t>> by_value_;
};

}  // namespace jackpot
