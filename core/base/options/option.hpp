#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "core/base/settings.hpp"

namespace jackpot {

struct Option;

/// The values that one key of a study file takes. The schema, the help, the checks of a method's
/// entry and the columns in use all follow from these types.
struct ValueType {
  enum class Kind : std::uint8_t {
    kAny,
    kFlag,
    kText,
    kWord,
    kWhole,
    kNumber,
    kFormula,
    kList,
    kLabelled,
    kObject,
    kEither,
    kMethod
  };
  /// What a value stands for, where it names something.
  enum class Reads : std::uint8_t {
    /// Columns as the frame knows them. An item that respondents leave blank is refused there.
    kFrame,
    /// Columns as the survey gives them, so an item has its imputed values.
    kAnswers,
    /// Columns with their true values, items too.
    kTruth,
    /// One of the study's parameters, and no column.
    kParameter
  };

  /// By default it takes any value, of which Jackpot then knows nothing.
  ValueType();
  explicit ValueType(Kind own);

  static ValueType flag();
  static ValueType text();
  /// One of the words. The first is the default.
  static ValueType word(std::vector<std::string> words);
  static ValueType whole(double least, double most = HUGE_VAL);
  /// A number within the bounds, or one of the words.
  static ValueType number(double least = -HUGE_VAL, double most = HUGE_VAL,
                          std::vector<std::string> words = {});
  /// A formula of a row's columns, or a number. Read it with parse_formula().
  static ValueType formula(Reads reads = Reads::kFrame);
  /// A column, or a formula such as interaction(a, b). Read it with Population::categories().
  static ValueType category(Reads reads = Reads::kFrame);
  static ValueType list(ValueType item, double shortest = 0, double longest = HUGE_VAL);
  /// An object whose keys are the user's own labels.
  static ValueType labelled(ValueType value);
  static ValueType object(std::vector<Option> members);
  static ValueType either(std::vector<ValueType> alternatives);

  /// This range of numbers with `bound`, one of its two ends, excluded.
  ValueType but_not(double bound) const;
  /// An object that must have exactly one of two keys.
  ValueType one_of(const std::string& key, const std::string& other) const;
  /// A value for which a list of several is a sweep, with a scenario for each.
  ValueType swept() const;
  /// These words, with none of them as the default.
  ValueType without_default() const;
  /// A type that the schema defines once, under this name.
  ValueType named(std::string name) const;
  /// A type with further rules of JSON Schema, given as the text of an object.
  ValueType with_rules(std::string json) const;

  /// An object's keys, and the type of one of them; null if it has no such key.
  std::vector<std::string> keys() const;
  const ValueType* member(std::string_view key) const;
  /// For the help, as in "mean (default) or estimate". Empty where there is nothing short to say.
  std::string describe() const;
  /// Throws an InputError that names the place, unless the value is of this type. A sweep
  /// and the rules are not checked here.
  void check(const Settings& value) const;

  Kind kind = Kind::kAny;
  std::vector<std::string> words;
  /// Bounds on a number, or on the length of a list.
  double least = -HUGE_VAL;
  double most = HUGE_VAL;
  double excluded = NAN;
  /// The type of a list's items or of the labelled values; or the alternatives; or for kMethod, the
  /// object of the options that all methods take.
  std::vector<ValueType> parts;
  /// An object's keys. For kMethod, each method's name and summary, and the object of its options.
  std::vector<Option> members;
  /// Gives the columns and parameters that a value names. Null if it names none.
  std::vector<std::string> (*names)(const Settings& value) = nullptr;
  Reads reads = Reads::kFrame;
  bool sweeps = false;
  bool has_default = true;
  std::string definition;
  std::vector<std::string> rules;
};

/// One key of an object in a study file, such as an option of a method.
struct Option {
  std::string name;
  /// What it means, in a few words. The help adds what the type says.
  std::string values;
  ValueType type = {};
  bool is_required = false;

  std::string help() const;
};

inline constexpr bool kRequired = true;

/// Refuses an entry that lacks a required option, has a value of the wrong type, or has a key that
/// is neither an option nor among `other_keys`.
void check_options(const Settings& entry, const std::vector<Option>& options,
                   std::vector<std::string> other_keys = {});

}  // namespace jackpot
