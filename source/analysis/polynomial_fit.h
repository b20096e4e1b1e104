#pragma once

#include <starcell/base/arrays.h>
#include <starcell/base/tensor.h>

namespace starcell {

/// The weighted least-squares fit of a quadratic or a cubic to displacements at scattered points.
/// It does not depend on how the points are turned or stretched, and is exact for a linear field.
class PolynomialFit {
public:
  struct Sample {
    Vec3 position, value;
    double weight;
  };
  static constexpr int most_terms = 20;

  /// The samples must not lie in one plane. Terms that they leave open, such as the highest across
  /// a wall of one cell, come out as zero.
  PolynomialFit(Span<const Sample> samples, int degree);

  /// Entry (i, j) is du_i/dx_j.
  Mat3 gradient(const Vec3 &position) const;

private:
  template <int Terms>
  void fit_higher_terms(Span<const Sample> samples, const Vec3 &mean_value);

  /// The coordinates `whiten_ * (x - centre_)` have unit variance in every direction.
  Vec3 centre_{};
  Mat3 whiten_{};
  /// The best linear field, and the coefficients of the fit to what that leaves.
  Mat3 mean_gradient_{};
  std::array<Vec3, most_terms> coefficients_{};
};

} // namespace starcell
