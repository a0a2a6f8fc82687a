#include "core/base/kernels/adjustment_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace jackpot::kernels::HWY_NAMESPACE {

void exponentiate(double rate, std::span<EightLanes> values) {
  for (EightLanes& value : values)
    put(exponential(lesser(greater(wide(rate) * wide(value), wide(-600.0)), wide(600.0))), value);
}

/// As Adjustment::operator().
void adjust(AdjustmentForm form, const double* start, const EightLanes* mass,
            std::span<EightLanes> f, EightLanes* adjusted_mass, EightLanes* slope_mass) {
  using Kind = AdjustmentForm::Kind;
  const Wide one = wide(1.0);
  const Wide lower = wide(form.lower);
  const Wide rate = wide(form.rate);
  const auto write = [&](std::size_t r, const Wide& value, const Wide& slope) HWY_ATTR {
    put(value, f[r]);
    put(wide(mass[r]) * value, adjusted_mass[r]);
    put(wide(mass[r]) * slope, slope_mass[r]);
  };
  const auto u = [&](std::size_t r) HWY_ATTR { return wide(start[r]) + wide(f[r]); };
  const auto growth = [&](std::size_t r)
                          HWY_ATTR { return lesser(wide(start[r]) * wide(f[r]), wide(1e260)); };

  if (form.kind == Kind::kLogistic && form.inverse_range == 0) {
    const Wide first = wide(1 / form.start);
    for (std::size_t r = 0; r < f.size(); ++r) {
      const Wide excess = first * growth(r);
      write(r, lower + excess, rate * excess);
    }
  } else if (form.kind == Kind::kLogistic) {
    for (std::size_t r = 0; r < f.size(); ++r) {
      const Wide inverse = one / (wide(form.inverse_range) * growth(r) + wide(form.start));
      const Wide excess = growth(r) * inverse;
      write(r, lower + excess, rate * excess * (wide(form.start) * inverse));
    }
  } else if (form.kind == Kind::kReciprocal) {
    for (std::size_t r = 0; r < f.size(); ++r) {
      const Wide value = one / greater(one - u(r), wide(1e-100));
      write(r, value, value * value);
    }
  } else if (form.kind == Kind::kTruncated) {
    for (std::size_t r = 0; r < f.size(); ++r) {
      const Wide value = lesser(greater(wide(form.start) + u(r), lower), wide(form.upper));
      write(r, value, exceeds(value, lower) * exceeds(wide(form.upper), value));
    }
  } else {
    for (std::size_t r = 0; r < f.size(); ++r) write(r, one + u(r), one);
  }
}

}  // namespace jackpot::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace jackpot::kernels {

HWY_EXPORT(exponentiate);
void exponentiate(double rate, std::span<EightLanes> values) {
  HWY_DYNAMIC_DISPATCH(exponentiate)(rate, values);
}

HWY_EXPORT(adjust);
void adjust(const AdjustmentForm& form, const double* start, const EightLanes* mass,
            std::span<EightLanes> f, EightLanes* adjusted_mass, EightLanes* slope_mass) {
  HWY_DYNAMIC_DISPATCH(adjust)(form, start, mass, f, adjusted_mass, slope_mass);
}

}  // namespace jackpot::kernels
#endif
