#include "core/population/fresh_draws.hpp"

#include <array>
#include <cmath>
#include <memory>
#include <numbers>

#include "core/base/kernels/draw_kernels.hpp"
#include "core/base/kernels/kernels.hpp"

namespace jackpot {
namespace {

/// A stream seeded from one word by SplitMix64, as the authors of xoshiro advise.
Stream expand_word(std::uint64_t word) {
  Stream::State state{};
  for (std::uint64_t& part : state) {
    part = word += 0x9E3779B97F4A7C15;
    part = (part ^ part >> 30) * 0xBF58476D1CE4E5B9;
    part = (part ^ part >> 27) * 0x94D049BB133111EB;
    part ^= part >> 31;
  }
  return Stream(state);
}

/// Marsaglia and Tsang's (2000) ziggurat: 256 layers of equal area under exp(-x^2 / 2). The lowest
/// is a rectangle and the tail beyond kTail.
class Ziggurat {
 public:
  Ziggurat() {
    const double area = kTail * density(kTail) +
                        std::sqrt(std::numbers::pi / 2) * std::erfc(kTail / std::numbers::sqrt2);
    edges_[0] = area / density(kTail);
    edges_[1] = kTail;
    for (std::size_t i = 2; i < kernels::kZigguratLayers; ++i)
      edges_[i] = std::sqrt(-2 * std::log(density(edges_[i - 1]) + area / edges_[i - 1]));
    for (std::size_t i = 0; i < edges_.size(); ++i) heights_[i] = density(edges_[i]);
  }

  const double* edges() const { return edges_.data(); }

  /// A standard normal draw from a random word. `stream` gives any further words that it needs.
  double normal(std::uint64_t word, Stream& stream) const {
    for (;; word = stream()) {
      const std::size_t i = word % kernels::kZigguratLayers;
      const double x = (static_cast<std::int64_t>(word >> 12) * 0x1p-51 - 1) * edges_[i];
      if (std::abs(x) < edges_[i + 1]) return x;
      if (i == 0) return std::copysign(tail(stream), x);
      if (heights_[i] + stream.uniform() * (heights_[i + 1] - heights_[i]) < density(x)) return x;
    }
  }

 private:
  static constexpr double kTail = 3.6541528853610088;

  static double density(double x) { return std::exp(-x * x / 2); }

  static double tail(Stream& stream) {
    for (;;) {
      const double x = -std::log(1 - stream.uniform()) / kTail;
      if (-2 * std::log(1 - stream.uniform()) > x * x) return kTail + x;
    }
  }

  std::array<double, kernels::kZigguratLayers + 1> edges_{};
  std::array<double, kernels::kZigguratLayers + 1> heights_{};
};

const Ziggurat& ziggurat() {
  static const Ziggurat layers;
  return layers;
}

/// Marsaglia and Tsang's (2000) gamma of scale 1, by rejection from a cubed normal.
double standard_gamma(double shape, Stream& stream) {
  if (shape < 1) {
    const double factor = std::pow(1 - stream.uniform(), 1 / shape);
    return factor * standard_gamma(shape + 1, stream);
  }
  const double d = shape - 1.0 / 3;
  const double c = 1 / std::sqrt(9 * d);
  for (const Ziggurat& normals = ziggurat();;) {
    const double z = normals.normal(stream(), stream);
    const double root = 1 + c * z;
    const double v = root * root * root;
    const double u = 1 - stream.uniform();
    if (v > 0 &&
        (u < 1 - 0.0331 * (z * z) * (z * z) || std::log(u) < z * z / 2 + d * (1 - v + std::log(v))))
      return d * v;
  }
}

/// A random 64-bit word for each row, padded to whole vectors.
class RowWords {
 public:
  /// `origins` is increasing. Row k gets word number origins[k] of the sequence.
  RowWords(std::span<const Index> origins, std::uint64_t seed, std::uint64_t purpose,
           std::uint64_t replicate)
      : rows_(origins.size()),
        words_(std::make_unique_for_overwrite<std::uint64_t[]>(padded(origins.back() + 1))) {
    std::array<std::uint64_t, 4 * kLanes> states{};
    kernels::start_streams(seed, purpose, replicate * kLanes, {states.data(), kLanes});
    kernels::next_words({states.data(), kLanes}, padded(origins.back() + 1) / kLanes, words_.get());
    for (std::size_t row = 0; origins.back() >= rows_ && row < rows_; ++row)
      words_[row] = words_[origins[row]];
  }

  Stream stream(std::size_t row) const { return expand_word(words_[row]); }

  std::vector<double> uniforms() const {
    std::vector<double> out(padded(rows_));
    kernels::uniform_fractions(words_.get(), out.size(), out.data());
    out.resize(rows_);
    return out;
  }

  std::vector<double> normals() const {
    std::vector<double> out(padded(rows_));
    const auto unsettled = std::make_unique_for_overwrite<Index[]>(out.size());
    const std::size_t count = kernels::ziggurat_points(words_.get(), out.size(), ziggurat().edges(),
                                                       out.data(), unsettled.get());
    for (const Index row : std::span(unsettled.get(), count)) {
      Stream more = stream(row);
      out[row] = ziggurat().normal(words_[row], more);
    }
    out.resize(rows_);
    return out;
  }

 private:
  static constexpr std::size_t kLanes = kernels::kLaneGroup;
  static std::size_t padded(std::size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

  std::size_t rows_;
  std::unique_ptr<std::uint64_t[]> words_;
};

/// Replaces each standard draw x by value(x, a, b), in a loop that the compiler vectorises.
template <class Value>
std::vector<double> transformed(std::vector<double> x, DrawParameter a, DrawParameter b,
                                Value value) {
  const auto loop = [&](auto first, auto second) {
    double* const out = x.data();
    const std::size_t rows = x.size();
#pragma omp simd
    for (std::size_t row = 0; row < rows; ++row)
      out[row] = value(out[row], first(row), second(row));
  };
  const auto with = [](DrawParameter parameter, const auto& next) {
    if (parameter.values.size() == 1)
      return next([same = parameter[0]](std::size_t) { return same; });
    return next([each = parameter.values.data()](std::size_t row) { return each[row]; });
  };
  with(a, [&](auto first) { with(b, [&](auto second) { loop(first, second); }); });
  return x;
}

double located_and_scaled(double z, double mean, double sd) {
  const double scale = sd >= 0 ? sd : NAN;
  return mean + scale * z;
}

}  // namespace

std::vector<double> draw_afresh(const Distribution& law, DrawParameter a, DrawParameter b,
                                std::span<const Index> origins, std::uint64_t seed,
                                std::uint64_t purpose, std::uint64_t replicate) {
  const RowWords words(origins, seed, purpose, replicate);
  if (law.name == "normal") {
    return transformed(words.normals(), a, b, [](double z, double mean, double sd) {
      return located_and_scaled(z, mean, sd);
    });
  }
  if (law.name == "lognormal") {
    return transformed(words.normals(), a, b, [](double z, double mean, double sd) {
      return std::exp(located_and_scaled(z, mean, sd));
    });
  }
  if (law.name == "uniform") {
    return transformed(words.uniforms(), a, b, [](double u, double low, double high) {
      return located_and_scaled(u, low, high - low);
    });
  }
  if (law.name == "exponential") {
    return transformed(words.uniforms(), a, b, [](double u, double rate, double) {
      return rate > 0 ? -std::log(1 - u) / rate : NAN;
    });
  }
  if (law.name == "bernoulli") {
    return transformed(words.uniforms(), a, b, [](double u, double p, double) {
      return p >= 0 && p <= 1 ? static_cast<double>(u < p) : NAN;
    });
  }
  const bool is_gamma = law.name == "gamma";
  const bool is_chisq = law.name == "chisq";
  std::vector<double> out(origins.size(), NAN);
  for (std::size_t row = 0; row < out.size(); ++row) {
    if (!std::isfinite(a[row]) || !std::isfinite(b[row]) || !law.accepts(a[row], b[row])) continue;
    Stream stream = words.stream(row);
    out[row] = is_gamma   ? b[row] * standard_gamma(a[row], stream)
               : is_chisq ? 2 * standard_gamma(a[row] / 2, stream)
                          : law.draw(stream, a[row], b[row]);
  }
  return out;
}

}  // namespace jackpot
