#pragma once

#include <starcell/mesh/halo.h>

namespace starcell {

/// Preconditioned Chebyshev iteration in single precision. It is a fixed linear map, so it can
/// stand inside conjugate gradients. Every method is collective.
class Chebyshev {
public:
  /// y = A x. Both have room for the ghosts; only owned entries count.
  using Product = std::function<void(float *x, float *y)>;
  /// out = keep * out + factor * B in
  using Preconditioner = std::function<void(const float *in, float keep, float factor, float *out)>;

  Chebyshev(const Halo &halo, Product product, Preconditioner preconditioner);

  /// The greatest eigenvalue of B A that a few steps of conjugate gradients for `b` reveal, or 0.
  double largest_ritz_value(const float *b, int steps);
  /// The part of the spectrum to damp. No eigenvalue may lie above it.
  void set_range(double low, double high) { range_ = {low, high}; }

  /// Starts from x = 0. It leaves b - A x in `residual()`.
  void start(const float *b, float *x, int degree);
  /// Starts from the given x.
  void improve(const float *b, float *x, int degree);
  const float *residual() const { return residual_.data(); }

private:
  void iterate(float *x, int degree, bool with_residual);

  Communicator comm_;
  int size_;
  Product product_;
  Preconditioner precondition_;
  std::vector<float> residual_, step_, image_;
  std::array<double, 2> range_{1, 1};
};

} // namespace starcell
