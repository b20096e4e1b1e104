#pragma once

#include <starcell/base/tensor.h>

namespace starcell {

/// A number with its gradient by three variables.
struct Dual {
  double value = 0;
  Vec3 gradient{};

  Dual(double constant = 0) : value(constant) {}
  Dual(double number, const Vec3 &derivatives) : value(number), gradient(derivatives) {}

  friend Dual operator+(const Dual &a, const Dual &b) {
    return {a.value + b.value, a.gradient + b.gradient};
  }
  friend Dual operator-(const Dual &a, const Dual &b) {
    return {a.value - b.value, a.gradient - b.gradient};
  }
  friend Dual operator*(const Dual &a, const Dual &b) {
    return {a.value * b.value, b.value * a.gradient + a.value * b.gradient};
  }
  friend Dual operator/(const Dual &a, const Dual &b) {
    const double quotient = a.value / b.value;
    return {quotient, (a.gradient - quotient * b.gradient) / b.value};
  }
  friend bool operator<(const Dual &a, const Dual &b) { return a.value < b.value; }
};

/// For a base that is not negative. At zero the gradient is taken as zero.
inline Dual power(const Dual &base, double exponent) {
  if (base.value <= 0)
    return 0;
  const double value = exponent == 0.5 ? std::sqrt(base.value)
                       : exponent == 1 ? base.value
                                       : std::pow(base.value, exponent);
  return {value, exponent * value / base.value * base.gradient};
}

inline Dual exponential(const Dual &a) {
  const double value = std::exp(a.value);
  return {value, value * a.gradient};
}

inline Dual logarithm(const Dual &a) {
  return {std::log(a.value), a.gradient / a.value};
}

/// The zero of a function that is positive at `low` and not at `high`, by the Illinois form of
/// regula falsi. Its gradient follows from the implicit function theorem.
template <class Function>
Dual root_of(const Function &f, double low, double high) {
  constexpr int most_iterations = 100;
  const double step = 1e-7 * (high - low);
  double x = high, at_x = f(high).value, other = low, at_other = f(low).value;
  for (int i = 0; i < most_iterations && at_x != 0; ++i) {
    const double next = x - at_x * (x - other) / (at_x - at_other), at_next = f(next).value;
    if (next == x)
      break;
    if (at_next * at_x < 0) {
      other = x;
      at_other = at_x;
    } else {
      at_other /= 2;
    }
    x = next;
    at_x = at_next;
  }
  const double left = std::max(x - step, low), right = std::min(x + step, high);
  const double slope = (f(right).value - f(left).value) / (right - left);
  return {x, slope < 0 ? -f(x).gradient / slope : Vec3{}};
}

} // namespace starcell
