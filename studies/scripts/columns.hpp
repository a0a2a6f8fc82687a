#pragma once

#include <functional>
#include <string>
#include <vector>

#include "core/base/options/option.hpp"
#include "core/batch/batch.hpp"
#include "core/population/population.hpp"
#include "core/population/table/column.hpp"
#include "studies/scripts/exchange/call.hpp"

namespace jackpot {

class UserFunction;

/// The population's columns that an entry of the study file asks for by name. A parameter's name
/// gives a constant one.
class ScriptColumns {
 public:
  struct Column {
    std::string name;
    ColumnKind kind;
    /// By row. A column has numbers or categories, or is one that the worker holds.
    std::vector<double> numbers = {};
    Categories categories = {};
    /// Of a held column.
    std::string checksum = {};
  };

  /// `keys` hold the lists of names. The worker takes a column from the caller's own frame if it
  /// can, and `may_hold` agrees.
  ScriptColumns(const Settings& entry, const Population& population, const UserFunction& function,
                const std::vector<std::string>& keys = {"columns"},
                const std::function<bool(const std::string& name)>& may_hold = nullptr);
  /// Not copied, because a Signature points to its labels.
  ScriptColumns(const ScriptColumns&) = delete;
  ScriptColumns& operator=(const ScriptColumns&) = delete;

  /// With the column kFrameRows last, if the worker holds a frame.
  std::vector<Column>& all() { return columns_; }
  const std::vector<Column>& all() const { return columns_; }
  std::vector<std::string> names() const;

  /// The signature of a function that receives these columns, and then `others`.
  Signature signature(const std::vector<Signature::Column>& others) const;
  /// Points the first entries of `out` to the columns' values in these rows.
  void gather(std::span<const Index> rows, Scratch& scratch, std::span<const void*> out) const;

 private:
  std::string function_;
  Role role_;
  bool as_frame_;
  std::vector<Column> columns_;
};

/// Whether the program gives functions a column of this name.
bool is_reserved_column(std::string_view name);

/// The kind in which a column's numbers reach a function.
ColumnKind kind_of_numbers(const Column& column);

/// All the population's rows as one argument: the columns that an entry lists under `key`, and
/// `.row`.
class WholeFrame {
 public:
  WholeFrame(const Settings& entry, const std::string& key, const Population& population,
             const UserFunction& function);

  WholeFrame(const WholeFrame&) = delete;
  WholeFrame& operator=(const WholeFrame&) = delete;

  std::vector<std::string> names() const { return columns_.names(); }
  const FrameArgument& argument() const { return argument_; }

 private:
  ScriptColumns columns_;
  std::vector<Index> rows_;
  std::vector<const void*> pointers_;
  FrameArgument argument_;
};

/// The options `function`, `columns` and `data`. `reads` goes into the type of each column's name.
std::vector<Option> function_options(ValueType::Reads reads);

/// What a statistic's or an estimator's function learns of the design, in this order.
enum DesignColumn {
  kWeightColumn,
  kPiColumn,
  kStratumColumn,
  kPsuColumn,
  kRowColumn,
  kDesignColumns
};
std::vector<Signature::Column> design_columns();

/// What a sample's design says of each element. Strata and PSUs count from 1.
struct ElementDesign {
  /// In the whole population, each row is a PSU.
  ElementDesign(const Elements& elements, Scratch& scratch);

  std::span<double> pi;
  std::span<Index> strata;
  std::span<Index> psus;
};

/// The `count` columns of a call on `members`, which are some of a sample's elements in ascending
/// order: `own`, then each DesignColumn, then any left for the caller to set. `multipliers` scale
/// the design weights, unless empty.
std::span<const void*> sample_columns(const ScriptColumns& own, const Elements& elements,
                                      std::span<const double> multipliers,
                                      const ElementDesign& design, std::span<const Index> members,
                                      std::size_t count, Scratch& scratch);

/// FunctionCall::whole_sample, for the sample's respondents.
std::span<const double> describe_whole_sample(const Elements& elements, const ElementDesign& design,
                                              Scratch& scratch);

/// The seed of a language's generator: R takes no more than 31 bits.
inline std::int32_t draw_seed(Stream& stream) { return static_cast<std::int32_t>(stream() >> 33); }

}  // namespace jackpot
