#include "chebyshev.h"

#include <starcell/base/dense.h>
#include <starcell/base/simd.h>

namespace starcell {

Chebyshev::Chebyshev(const Halo &halo, Product product, Preconditioner preconditioner)
    : comm_(halo.comm()), size_(3 * halo.owned()), product_(std::move(product)),
      precondition_(std::move(preconditioner)),
      residual_(3 * static_cast<std::size_t>(halo.size())), step_(residual_), image_(residual_) {}

double Chebyshev::largest_ritz_value(const float *b, int steps) {
  const auto dot = [&](const std::vector<float> &x, const std::vector<float> &y) {
    double sum = 0;
    for (int i = 0; i < size_; ++i)
      sum += static_cast<double>(x[i]) * y[i];
    return comm_.sum(sum);
  };
  std::copy_n(b, size_, residual_.begin());
  std::fill(step_.begin(), step_.end(), 0);
  std::vector<float> z(step_.size());
  std::vector<std::array<double, 2>> rows; // of the Lanczos matrix: beside the diagonal, and on it
  for (double first_product = 0, last_product = 1, last_length = 1; isize(rows) < steps;) {
    precondition_(residual_.data(), 0, 1, z.data());
    const double product = dot(residual_, z), ratio = rows.empty() ? 0 : product / last_product;
    first_product = rows.empty() ? product : first_product;
    for (int i = 0; i < size_; ++i)
      step_[i] = z[i] + static_cast<float>(ratio) * step_[i];
    product_(step_.data(), image_.data());
    const double length = product / dot(step_, image_);
    if (!(length > 0 && length < 1e3 && product > 1e-8 * first_product))
      break;
    for (int i = 0; i < size_; ++i)
      residual_[i] -= static_cast<float>(length) * image_[i];
    rows.push_back({std::sqrt(ratio) / last_length, 1 / length + ratio / last_length});
    last_product = product;
    last_length = length;
  }
  if (rows.empty())
    return 0;
  Dense lanczos(isize(rows), isize(rows));
  for (int k = 0; k < isize(rows); ++k) {
    lanczos(k, k) = rows[k][1];
    if (k > 0)
      lanczos(k, k - 1) = lanczos(k - 1, k) = rows[k][0];
  }
  return symmetric_eigensystem(lanczos).values.back();
}

void Chebyshev::iterate(float *x, int degree, bool with_residual) {
  const double centre = (range_[0] + range_[1]) / 2, radius = range_[1] - centre;
  double rho = radius / centre;
  float *residual = residual_.data(), *step = step_.data(), *image = image_.data();
  const int size = size_;
  precondition_(residual, 0, static_cast<float>(1 / centre), step);
  for (int k = 1; k <= degree; ++k) {
    if (k < degree || with_residual)
      product_(step, image);
    with_simd(std::min(best_simd(), Simd::avx2), [&](auto) {
      for (int i = 0; i < size; ++i) {
        x[i] += step[i];
        residual[i] -= image[i];
      }
    });
    const double next = 1 / (2 * centre / radius - rho);
    if (k < degree)
      precondition_(residual, static_cast<float>(next * rho), static_cast<float>(2 * next / radius),
                    step);
    rho = next;
  }
}

void Chebyshev::start(const float *b, float *x, int degree) {
  std::copy_n(b, size_, residual_.begin());
  std::fill_n(x, size_, 0);
  iterate(x, degree, true);
}

void Chebyshev::improve(const float *b, float *x, int degree) {
  product_(x, image_.data());
  std::transform(b, b + size_, image_.begin(), residual_.begin(), std::minus<>());
  iterate(x, degree, false);
}

} // namespace starcell
