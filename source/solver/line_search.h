#pragma once

#include <cmath>
#include <utility>

namespace starcell {

/// The step at which `slope`, which is `first_slope` < 0 at zero, has nearly vanished.
template <class Slope>
double minimise(const Slope &slope, double first_slope) {
  double low = 0, low_slope = first_slope, high = 1, high_slope = slope(high);
  const auto is_flat = [&](double value) { return std::abs(value) <= -0.1 * first_slope; };
  while (high_slope < 0 && !is_flat(high_slope) && high < 1000) {
    low = std::exchange(high, 2 * high);
    low_slope = std::exchange(high_slope, slope(high));
  }
  if (high_slope < 0 || is_flat(high_slope))
    return high;
  // A body that flies towards a contact has a flat slope up to a tiny share of the step.
  for (int trial = 0; trial < 80 && high - low > 1e-13 * high; ++trial) {
    const double secant = low + (high - low) * low_slope / (low_slope - high_slope);
    const double step = trial % 2 == 0              ? secant
                        : low > 0 && high > 4 * low ? std::sqrt(low * high)
                                                    : 0.5 * (low + high);
    const double found = slope(step);
    if (is_flat(found))
      return step;
    (found < 0 ? low : high) = step;
    (found < 0 ? low_slope : high_slope) = found;
  }
  return high;
}

} // namespace starcell
