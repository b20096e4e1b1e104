#pragma once

#include "seam_side.h"

namespace starcell {

/// The matrix of a x.
inline Mat3 skew(const Vec3 &a) {
  return rows({0, -a[2], a[1]}, {a[2], 0, -a[0]}, {-a[1], a[0], 0});
}

inline double size_of(const Mat3 &m) {
  return std::sqrt(dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2]));
}

/// The least-squares rotation of some nodes is inverse(inertia) * sum of (x - centre) x u.
struct Cloud {
  Cloud(const SeamSide &side, const std::vector<int> &nodes)
      : centre(mean_of(pick(side.nodes, nodes))) {
    for (const int node : nodes)
      inertia -= skew(side.nodes[node] - centre) * skew(side.nodes[node] - centre);
    length = std::sqrt(size_of(inertia) / isize(nodes));
    width = std::sqrt(std::max(determinant(inertia), 0.0) / isize(nodes)) / size_of(inertia);
  }

  Vec3 centre;
  Mat3 inertia{};
  /// About the root mean square distance along the cloud, and across it.
  double length = 0, width = 0;
};

} // namespace starcell
