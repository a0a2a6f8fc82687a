#pragma once

#include "core/measures/measures.hpp"
#include "studies/engine/run_state.hpp"

namespace jackpot {

/// What a reader of a run's results must know: failures, cautions and unmet precision targets.
class Troubles {
 public:
  explicit Troubles(const RunState& state);

  /// The manifest's lists.
  const Json& failures() const { return failures_; }
  const Json& cautions() const { return cautions_; }
  /// One warning for each unmet target, and then one for each other kind of trouble, which
  /// describes its first case and counts the rest.
  std::vector<std::string> warnings() const;

 private:
  struct Kind {
    std::string name;
    std::string first_case;
    /// The key of the manifest that lists all its cases; empty if there is none.
    std::string_view list;
    std::size_t cases = 1;
  };

  void check_precision(std::size_t scenario, const Tally& tally);
  void add_failures(std::size_t scenario, std::size_t output, const std::string& estimator,
                    const FailureTally& failures, std::uint64_t drawn);
  void add_cautions(std::size_t scenario, const std::vector<Measurement>& measurements,
                    std::size_t bit);
  void note_lost_controls(std::size_t scenario, const std::vector<Measurement>& measurements);
  void note_missing_intervals(std::size_t scenario, const SubsetTally& all);
  /// The start of an entry in the manifest's lists: the scenario, output labels and estimator.
  Json place(std::size_t scenario, std::size_t output, const std::string& estimator) const;
  /// Counts a case of the named kind. Returns the kind if this is its first case, which the caller
  /// then describes; else null.
  Kind* count(const std::string& name, std::string_view list);

  const Outline& outline_;
  Json failures_ = Json::array();
  Json cautions_ = Json::array();
  std::vector<std::string> unmet_;
  std::vector<Kind> kinds_;
};

}  // namespace jackpot
