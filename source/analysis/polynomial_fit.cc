#include "polynomial_fit.h"

#include <starcell/base/dense.h>
#include <starcell/base/simd.h>

namespace starcell {
namespace {

/// The powers of x, y and z in each term, by ascending degree.
constexpr std::array<Int3, PolynomialFit::most_terms> powers{
    {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {2, 0, 0}, {0, 2, 0}, {0, 0, 2},
     {1, 1, 0}, {0, 1, 1}, {1, 0, 1}, {3, 0, 0}, {0, 3, 0}, {0, 0, 3}, {2, 1, 0},
     {2, 0, 1}, {1, 2, 0}, {0, 2, 1}, {1, 0, 2}, {0, 1, 2}, {1, 1, 1}}};
constexpr int quadratic_terms = 10;

/// Each term but the first is an earlier one times a coordinate.
struct Product {
  int term, axis;
};
constexpr std::array<Product, PolynomialFit::most_terms> products{
    {{0, 0}, {0, 0}, {0, 1}, {0, 2}, {1, 0}, {2, 1}, {3, 2}, {1, 1}, {2, 2}, {1, 2},
     {4, 0}, {5, 1}, {6, 2}, {4, 1}, {4, 2}, {5, 0}, {5, 2}, {6, 0}, {6, 1}, {7, 2}}};

/// The penalty on the terms of the highest degree, and on those of the degree below, as shares of
/// the samples' weight.
constexpr double top_damping = 1e-4, lower_damping = 1e-8;

/// The multinomial factor makes the sum over one degree the same for any axes.
double damping(const Int3 &power, int top_degree) {
  constexpr std::array<double, 4> factorial{1, 1, 2, 6};
  const int degree = power[0] + power[1] + power[2];
  return (degree < 2             ? 0
          : degree == top_degree ? top_damping
                                 : lower_damping) *
         factorial[power[0]] * factorial[power[1]] * factorial[power[2]] / factorial[degree];
}

/// Entry n has the nth power of each coordinate.
std::array<Vec3, 4> powers_of(const Vec3 &s) {
  std::array<Vec3, 4> result{{{1, 1, 1}}};
  for (int n = 1; n < 4; ++n)
    result[n] = {result[n - 1][0] * s[0], result[n - 1][1] * s[1], result[n - 1][2] * s[2]};
  return result;
}

/// The inverse of the Cholesky factor, by Gram and Schmidt in the product that `spread` defines.
Mat3 whitening(const Mat3 &spread) {
  Mat3 axes = identity();
  for (int k = 0; k < 3; ++k) {
    for (int l = 0; l < k; ++l)
      axes[k] -= dot(axes[k], spread * axes[l]) * axes[l];
    axes[k] = axes[k] / std::sqrt(dot(axes[k], spread * axes[k]));
  }
  return axes;
}

} // namespace

PolynomialFit::PolynomialFit(Span<const Sample> samples, int degree) {
  // Sums count from the first sample, so that a large offset costs no digits.
  const Sample &first = samples[0];
  double weight = 0;
  Vec3 mean_value{};
  for (const Sample &sample : samples) {
    weight += sample.weight;
    centre_ += sample.weight * (sample.position - first.position);
    mean_value += sample.weight * (sample.value - first.value);
  }
  centre_ = first.position + centre_ / weight;
  mean_value = first.value + mean_value / weight;
  Mat3 spread{}, moments{};
  for (const Sample &sample : samples) {
    const Vec3 x = sample.position - centre_, weighted = sample.weight / weight * x;
    spread += outer(x, weighted);
    moments += outer(sample.value - mean_value, weighted);
  }
  whiten_ = whitening(spread);
  mean_gradient_ = moments * transpose(whiten_) * whiten_;
  if (degree == 2)
    fit_higher_terms<quadratic_terms>(samples, mean_value);
  else
    fit_higher_terms<most_terms>(samples, mean_value);
}

template <int Terms>
void PolynomialFit::fit_higher_terms(Span<const Sample> samples, const Vec3 &mean_value) {
  // A sample's row has the values of the terms, and then what the linear field leaves of its own.
  // Row i of the sums is the normal equation of term i.
  constexpr int width = (Terms + 3 + 7) / 8 * 8;
  using Row = std::array<double, width>;
  std::vector<Row> rows(samples.size());
  std::array<Row, Terms> sums{};
  with_simd(best_simd(), [&](auto bytes) {
    for (std::size_t n = 0; n < rows.size(); ++n) {
      const Vec3 x = samples[n].position - centre_, s = whiten_ * x;
      Row &row = rows[n];
      row[0] = std::sqrt(samples[n].weight);
      STARCELL_UNROLL
      for (int i = 1; i < quadratic_terms; ++i)
        row[i] = row[products[i].term] * s[products[i].axis];
      STARCELL_UNROLL
      for (int i = quadratic_terms; i < Terms; ++i)
        row[i] = row[products[i].term] * s[products[i].axis];
      const Vec3 rest = row[0] * (samples[n].value - mean_value - mean_gradient_ * x);
      std::copy(rest.begin(), rest.end(), row.begin() + Terms);
    }
    // Ten sums of a vector's width stay in the registers. Only the upper half is needed.
    using Pack = typename PackOf<double, bytes>::Type;
    constexpr int lanes = sizeof(Pack) / sizeof(double), together = 10;
    for (int i = 0; i < Terms; i += together)
      for (int j = i / lanes * lanes; j < width; j += lanes) {
        Pack block[together] = {};
        for (const Row &row : rows) {
          STARCELL_UNROLL
          for (int k = 0; k < together; ++k)
            block[k] += row[i + k] * *reinterpret_cast<const Pack *>(&row[j]);
        }
        for (int k = 0; k < together; ++k)
          *reinterpret_cast<Pack *>(&sums[i + k][j]) = block[k];
      }
  });
  Dense gram(Terms, Terms), right(Terms, 3);
  for (int i = 0; i < Terms; ++i) {
    for (int j = 0; j <= i; ++j)
      gram(i, j) = sums[j][i];
    std::copy_n(sums[i].begin() + Terms, 3, &right(i, 0));
    gram(i, i) += sums[0][0] * damping(powers[i], Terms == quadratic_terms ? 2 : 3);
  }
  if (!cholesky(gram))
    return;
  cholesky_solve(gram, right);
  for (int i = 0; i < Terms; ++i)
    coefficients_[i] = nodal(right.data(), i);
}

Mat3 PolynomialFit::gradient(const Vec3 &position) const {
  const std::array<Vec3, 4> s = powers_of(whiten_ * (position - centre_));
  // Row k is the derivative along the kth whitened coordinate.
  Mat3 slopes{};
  for (int i = 1; i < most_terms; ++i)
    for (int k = 0; k < 3; ++k)
      if (const Int3 &power = powers[i]; power[k] > 0)
        slopes[k] += power[k] * s[power[k] - 1][k] * s[power[(k + 1) % 3]][(k + 1) % 3] *
                     s[power[(k + 2) % 3]][(k + 2) % 3] * coefficients_[i];
  return mean_gradient_ + transpose(slopes) * whiten_;
}

} // namespace starcell
