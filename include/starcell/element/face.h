#pragma once

#include <starcell/base/arrays.h>
#include <starcell/base/tensor.h>

/// A face has 3, 4, 6 or 8 nodes (T3, Q4, T6, Q8): the corners, anticlockwise as seen from outside,
/// then the middle of the edge that starts at each corner. A triangle's local coordinates run from
/// 0 to 1, a quadrilateral's from -1 to 1.
namespace starcell {

constexpr int max_face_nodes = 8;

inline bool is_face_size(long long nodes) {
  return nodes == 3 || nodes == 4 || nodes == 6 || nodes == 8;
}
inline int corner_count(int nodes) {
  return nodes > 4 ? nodes / 2 : nodes;
}

/// The corners among the nodes of a face.
template <class T>
Span<T> face_corners(Span<T> nodes) {
  return {nodes.data(), static_cast<std::size_t>(corner_count(isize(nodes)))};
}

/// Turns a face over, keeping each mid-side node on its edge.
template <class Face>
void reverse_face(Face &&face) {
  const int corners = corner_count(isize(face));
  std::reverse(face.begin() + 1, face.begin() + corners);
  std::reverse(face.begin() + corners, face.end());
}

/// The shape functions and their derivatives at a point of a face.
struct FacePoint {
  double eta = 0, zeta = 0, weight = 0;
  std::array<double, max_face_nodes> value{}, d_eta{}, d_zeta{};
};

FacePoint face_point(int nodes, double eta, double zeta);
FacePoint face_middle(int nodes);
/// The element's rule: 3 points for T3, 2 x 2 for Q4, 6 for T6 and 3 x 3 for Q8.
const std::vector<FacePoint> &face_quadrature(int nodes);
const std::vector<FacePoint> &face_nodes(int nodes);
/// How far local coordinates lie outside the face; negative inside.
double outside_face(int nodes, double eta, double zeta);

/// A face in space, or any other field on its nodes.
struct Facet {
  int size = 0;
  std::array<Vec3, max_face_nodes> nodes;

  Facet() = default;
  Facet(const std::vector<Vec3> &points, Span<const int> face) : size(isize(face)) {
    for (int a = 0; a < size; ++a)
      nodes[a] = points[face[a]];
  }

  Span<const Vec3> points() const { return {nodes.data(), static_cast<std::size_t>(size)}; }
  Vec3 combine(const std::array<double, max_face_nodes> &weights) const {
    Vec3 sum{};
    for (int a = 0; a < size; ++a)
      sum += weights[a] * nodes[a];
    return sum;
  }
  Vec3 position(const FacePoint &at) const { return combine(at.value); }
  /// The outward normal times the area per unit of local area.
  Vec3 normal(const FacePoint &at) const { return cross(combine(at.d_eta), combine(at.d_zeta)); }
  Vec3 centre() const { return position(face_middle(size)); }
  double area() const;
  /// The integral of the unit normal.
  Vec3 area_vector() const;
  /// Where the line through `point` along `direction` meets the face, or its continuation.
  FacePoint project(const Vec3 &point, const Vec3 &direction) const;

  /// The consistent nodal forces of `traction(position, unit normal)`.
  template <class Traction>
  std::array<Vec3, max_face_nodes> nodal_forces(const Traction &traction) const {
    std::array<Vec3, max_face_nodes> forces{};
    for (const FacePoint &at : face_quadrature(size)) {
      const Vec3 n = normal(at);
      const Vec3 force = at.weight * norm(n) * traction(position(at), unit(n));
      for (int a = 0; a < size; ++a)
        forces[a] += at.value[a] * force;
    }
    return forces;
  }
};

} // namespace starcell
