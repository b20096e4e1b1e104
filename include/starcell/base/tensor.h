#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

namespace starcell {

constexpr double pi = 3.14159265358979323846;
constexpr double infinity = std::numeric_limits<double>::infinity();

/// A short vector with the arithmetic of a linear space.
template <class T, int N>
struct Tuple : std::array<T, N> {
  Tuple &operator+=(const Tuple &other) {
    for (int i = 0; i < N; ++i)
      (*this)[i] += other[i];
    return *this;
  }
  Tuple &operator-=(const Tuple &other) {
    for (int i = 0; i < N; ++i)
      (*this)[i] -= other[i];
    return *this;
  }
  Tuple &operator*=(double factor) {
    for (int i = 0; i < N; ++i)
      (*this)[i] *= factor;
    return *this;
  }
  friend Tuple operator+(Tuple a, const Tuple &b) { return a += b; }
  friend Tuple operator-(Tuple a, const Tuple &b) { return a -= b; }
  friend Tuple operator-(Tuple a) { return a *= -1; }
  friend Tuple operator*(double factor, Tuple a) { return a *= factor; }
  friend Tuple operator/(Tuple a, double divisor) { return a *= 1 / divisor; }
};

using Vec3 = Tuple<double, 3>;
/// By rows.
using Mat3 = Tuple<Vec3, 3>;
/// xx, yy, zz, xy, yz, xz. The shear components of a strain are engineering shears.
using Voigt = Tuple<double, 6>;
using Int3 = std::array<int, 3>;

inline double square(double x) {
  return x * x;
}

template <int N>
double dot(const Tuple<double, N> &a, const Tuple<double, N> &b) {
  double sum = 0;
  for (int i = 0; i < N; ++i)
    sum += a[i] * b[i];
  return sum;
}

inline double norm(const Vec3 &a) {
  return std::sqrt(dot(a, a));
}
inline double distance(const Vec3 &a, const Vec3 &b) {
  return norm(a - b);
}

/// The direction of `a`, or zero if it has none.
inline Vec3 unit(const Vec3 &a) {
  const double length = norm(a);
  return length > 0 ? a / length : a;
}

inline Vec3 cross(const Vec3 &a, const Vec3 &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Mat3 rows(const Vec3 &a, const Vec3 &b, const Vec3 &c) {
  return {{{a, b, c}}};
}
inline Mat3 identity() {
  return rows({1, 0, 0}, {0, 1, 0}, {0, 0, 1});
}
inline Mat3 outer(const Vec3 &a, const Vec3 &b) {
  return rows(a[0] * b, a[1] * b, a[2] * b);
}
inline double determinant(const Mat3 &m) {
  return dot(m[0], cross(m[1], m[2]));
}

inline Mat3 transpose(const Mat3 &m) {
  return rows({m[0][0], m[1][0], m[2][0]}, {m[0][1], m[1][1], m[2][1]},
              {m[0][2], m[1][2], m[2][2]});
}

inline Mat3 inverse(const Mat3 &m) {
  return transpose(rows(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]))) / determinant(m);
}

inline Vec3 operator*(const Mat3 &m, const Vec3 &a) {
  return {dot(m[0], a), dot(m[1], a), dot(m[2], a)};
}

inline Mat3 operator*(const Mat3 &a, const Mat3 &b) {
  const Mat3 columns = transpose(b);
  return rows(columns * a[0], columns * a[1], columns * a[2]);
}

/// The right-handed rotation about `axis`.
inline Mat3 rotation(const Vec3 &axis, double radians) {
  const Vec3 n = unit(axis);
  const Mat3 skew = rows({0, -n[2], n[1]}, {n[2], 0, -n[0]}, {-n[1], n[0], 0});
  return identity() + std::sin(radians) * skew + (1 - std::cos(radians)) * (skew * skew);
}

/// Rows: the unit `normal` and two tangents. As in ABAQUS, the first tangent is the projection of
/// x, or of z where x is within 0.1 degrees of the normal.
inline Mat3 surface_axes(const Vec3 &normal) {
  const Vec3 axis = std::abs(normal[0]) > std::cos(0.1 * pi / 180) ? Vec3{0, 0, 1} : Vec3{1, 0, 0};
  const double along = dot(axis, normal);
  const Vec3 first = along == 0 ? axis : unit(axis - along * normal);
  return rows(normal, first, cross(normal, first));
}

/// Node i's value in an array of three numbers per node.
inline Vec3 nodal(const double *values, int i) {
  return {values[3 * i], values[3 * i + 1], values[3 * i + 2]};
}

inline void add_nodal(double *values, int i, const Vec3 &value) {
  for (int k = 0; k < 3; ++k)
    values[3 * i + k] += value[k];
}

/// A box with edges along the axes. It starts empty.
struct Box {
  Vec3 low{infinity, infinity, infinity};
  Vec3 high{-infinity, -infinity, -infinity};

  void include(const Box &other) {
    for (int k = 0; k < 3; ++k) {
      low[k] = std::min(low[k], other.low[k]);
      high[k] = std::max(high[k], other.high[k]);
    }
  }
  void include(const Vec3 &point) { include(Box{point, point}); }
  bool empty() const { return low[0] > high[0]; }
  Vec3 centre() const { return 0.5 * (low + high); }
  double diagonal() const { return empty() ? 0 : distance(low, high); }
  Box grown(double margin) const {
    return {low - Vec3{margin, margin, margin}, high + Vec3{margin, margin, margin}};
  }
  bool overlaps(const Box &other) const {
    for (int k = 0; k < 3; ++k)
      if (low[k] > other.high[k] || high[k] < other.low[k])
        return false;
    return true;
  }
  bool holds(const Vec3 &point) const { return overlaps({point, point}); }
  double squared_distance(const Vec3 &point) const {
    double sum = 0;
    for (int k = 0; k < 3; ++k)
      sum += square(std::max(std::max(low[k] - point[k], point[k] - high[k]), 0.0));
    return sum;
  }
};

template <class Points>
Box bounds_of(const Points &points) {
  Box box;
  for (const Vec3 &point : points)
    box.include(point);
  return box;
}

template <class Points>
Vec3 mean_of(const Points &points) {
  Vec3 sum{};
  for (const Vec3 &point : points)
    sum += point;
  return sum / static_cast<double>(points.size());
}

} // namespace starcell
