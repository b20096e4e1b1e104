#include <starcell/base/dense.h>

#include <array>
#include <cmath>

namespace starcell {
namespace {

/// Separate sums let the processor work on several products at once.
double dot_product(const double *a, const double *b, int n) {
  constexpr int width = 8;
  std::array<double, width> sums{};
  int k = 0;
  for (; k + width <= n; k += width)
    for (int l = 0; l < width; ++l)
      sums[l] += a[k + l] * b[k + l];
  double rest = 0;
  for (; k < n; ++k)
    rest += a[k] * b[k];
  return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + ((sums[4] + sums[5]) + (sums[6] + sums[7])) +
         rest;
}

} // namespace

Dense Dense::identity(int size) {
  Dense result(size, size);
  for (int i = 0; i < size; ++i)
    result(i, i) = 1;
  return result;
}

Dense Dense::transposed() const {
  Dense result(columns_, rows_);
  for (int i = 0; i < rows_; ++i)
    for (int j = 0; j < columns_; ++j)
      result(j, i) = (*this)(i, j);
  return result;
}

Dense &Dense::add(double factor, const Dense &other) {
  for (std::size_t i = 0; i < values_.size(); ++i)
    values_[i] += factor * other.values_[i];
  return *this;
}

double Dense::largest_entry() const {
  double largest = 0;
  for (const double value : values_)
    largest = std::abs(value) > largest || std::isnan(value) ? std::abs(value) : largest;
  return largest;
}

Dense operator*(const Dense &a, const Dense &b) {
  Dense product(a.rows(), b.columns());
  for (int i = 0; i < a.rows(); ++i)
    for (int k = 0; k < a.columns(); ++k)
      if (const double factor = a(i, k); factor != 0)
        for (int j = 0; j < b.columns(); ++j)
          product(i, j) += factor * b(k, j);
  return product;
}

std::vector<double> operator*(const Dense &a, Span<const double> x) {
  std::vector<double> product(a.rows());
  for (int i = 0; i < a.rows(); ++i)
    product[i] = dot_product(&a(i, 0), x.data(), a.columns());
  return product;
}

bool cholesky(Dense &a) {
  for (int i = 0; i < a.rows(); ++i)
    for (int j = 0; j <= i; ++j) {
      const double rest = a(i, j) - dot_product(&a(i, 0), &a(j, 0), j);
      if (j == i && !(rest > 0))
        return false;
      a(i, j) = j == i ? std::sqrt(rest) : rest / a(j, j);
    }
  return true;
}

void cholesky_solve(const Dense &factor, Dense &b) {
  const int n = factor.rows();
  // One column is solved along the factor's rows, which lie together in memory.
  if (double *x = b.data(); b.columns() == 1) {
    for (int i = 0; i < n; ++i)
      x[i] = (x[i] - dot_product(&factor(i, 0), x, i)) / factor(i, i);
    for (int i = n - 1; i >= 0; --i) {
      const double value = x[i] /= factor(i, i);
      for (int k = 0; k < i; ++k)
        x[k] -= value * factor(i, k);
    }
    return;
  }
  const auto eliminate = [&](int i, int first, int last) {
    for (int k = first; k < last; ++k) {
      const double entry = factor(std::max(i, k), std::min(i, k));
      for (int j = 0; j < b.columns(); ++j)
        b(i, j) -= entry * b(k, j);
    }
    const double reciprocal = 1 / factor(i, i);
    for (int j = 0; j < b.columns(); ++j)
      b(i, j) *= reciprocal;
  };
  for (int i = 0; i < n; ++i)
    eliminate(i, 0, i);
  for (int i = n - 1; i >= 0; --i)
    eliminate(i, i + 1, n);
}

// Cyclic Jacobi rotations.
Eigensystem symmetric_eigensystem(Dense a) {
  const int n = a.rows();
  Dense vectors = Dense::identity(n);
  const double negligible = 1e-17 * a.largest_entry();
  bool rotated = true;
  for (int sweep = 0; rotated && sweep < 60; ++sweep) {
    rotated = false;
    for (int p = 0; p < n; ++p)
      for (int q = p + 1; q < n; ++q) {
        if (!(std::abs(a(p, q)) > negligible))
          continue;
        rotated = true;
        const double theta = (a(q, q) - a(p, p)) / (2 * a(p, q));
        const double tangent =
            std::copysign(1.0, theta) / (std::abs(theta) + std::hypot(theta, 1.0));
        const double cosine = 1 / std::hypot(tangent, 1.0), sine = tangent * cosine;
        const auto turn = [&](double &x, double &y) {
          const double first = cosine * x - sine * y;
          y = sine * x + cosine * y;
          x = first;
        };
        for (int k = 0; k < n; ++k) {
          turn(a(k, p), a(k, q));
          turn(vectors(k, p), vectors(k, q));
        }
        for (int k = 0; k < n; ++k)
          turn(a(p, k), a(q, k));
        a(p, q) = a(q, p) = 0;
      }
  }
  std::vector<int> order = indices(n);
  std::sort(order.begin(), order.end(), [&](int i, int j) { return a(i, i) < a(j, j); });
  Eigensystem result{{}, Dense(n, n)};
  for (int j = 0; j < n; ++j) {
    result.values.push_back(a(order[j], order[j]));
    for (int i = 0; i < n; ++i)
      result.vectors(i, j) = vectors(i, order[j]);
  }
  return result;
}

// Taylor's series for a halved argument, then squaring.
Dense exponential(const Dense &a, double factor) {
  const int n = a.rows();
  double size = 0;
  for (int i = 0; i < n; ++i) {
    double row = 0;
    for (int j = 0; j < n; ++j)
      row += std::abs(factor * a(i, j));
    size = std::max(size, row);
  }
  const int halvings = size > 0.5 ? static_cast<int>(std::ceil(std::log2(2 * size))) : 0;
  Dense result = Dense::identity(n);
  for (int order = size > 0 ? 14 : 0; order > 0; --order)
    result = Dense::identity(n).add(std::ldexp(factor, -halvings) / order, a * result);
  for (int i = 0; i < halvings; ++i)
    result = result * result;
  return result;
}

} // namespace starcell
