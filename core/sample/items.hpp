#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "core/base/expression/expression.hpp"
#include "core/base/scratch.hpp"

namespace jackpot {

class DifferentiableFormula;

/// A column that some respondents leave blank: an entry of `response.items`.
struct Item {
  /// A function of the item alone that statistics read, such as y, log(y) or y > 0.
  struct Feature {
    Expression formula;
    /// Its true values. Only a donor's may be read.
    std::vector<double> by_row;
    /// The formula as a function of the item's value; null unless a model imputes the item.
    std::shared_ptr<const DifferentiableFormula> of_value;
  };

  std::string name;
  /// By row, the chance of being observed.
  std::vector<double> chances;
  /// Whether some chance lies strictly between 0 and 1.
  bool is_random = false;
  /// The purposes of its streams: for who leaves it blank, and for the choice of donors.
  std::uint64_t response_purpose = 0;
  std::uint64_t donor_purpose = 0;
  std::vector<Feature> features = {};
};

/// An item in one sample. A nonrespondent is neither a donor nor a recipient.
struct SampledItem {
  const Item* item;
  /// By element: 1 for a recipient, which is a respondent that left it blank.
  std::span<const std::uint8_t> is_blank;
  std::span<const Index> donors;
  std::span<const Index> recipients;
  /// A uniform random number for each recipient, which all procedures share.
  std::span<const double> uniforms;
};

/// An array by element for each of an item's features.
using ByFeature = std::span<const std::span<double>>;

/// The features of an item's donors, with 0 for the other elements, whose `rows` are given.
inline ByFeature observed_values(const SampledItem& sampled, std::span<const Index> rows,
                                 Scratch& kept) {
  const std::vector<Item::Feature>& features = sampled.item->features;
  const auto values = kept.take<std::span<double>>(features.size());
  for (std::size_t f = 0; f < values.size(); ++f) {
    values[f] = kept.filled(rows.size(), 0.0);
    for (const Index k : sampled.donors) values[f][k] = features[f].by_row[rows[k]];
  }
  return values;
}

/// What a step imputes.
struct Imputes {
  enum class From : std::uint8_t { kModel, kRandomDonor, kNearestDonor };

  /// Empty if it imputes nothing.
  std::string item;
  From from = From::kModel;
};

}  // namespace jackpot
