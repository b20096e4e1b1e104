#include "surface_fit.h"

#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/node_motion.h>

namespace starcell {
namespace {

/// A node moves by at most this share of its edge, which lets an edge span a quarter of a circle.
constexpr double longest_shift = 0.22;
/// A shorter shift is lost in a file's digits. The cell then keeps the shape that it shares.
constexpr double shortest_shift = 1e-5;
/// An edge follows a crease if both its ends are within this share of its length from one.
constexpr double on_crease = 0.05;

/// What the faces of a part's boundary know of an edge.
struct Boundary {
  /// The sum of their unit normals, and their number.
  Vec3 normals{};
  int faces = 0;
  /// The part's region if one of them may be curved, and otherwise -1.
  int region = -1;

  void operator+=(const Boundary &other) {
    normals += other.normals;
    faces += other.faces;
    region = std::max(region, other.region);
  }
  /// For two faces, |n1 + n2|^2 = 2 + 2 cos(turn).
  bool is_sharp() const { return faces != 2 || dot(normals, normals) < 2 + 2 * smooth_turn_cosine; }
};

/// The walls of the bounds close a formula's body, and are no part of its surface.
bool lies_in_wall(const Facet &face, const Box &bounds) {
  const Box box = bounds_of(face.points());
  const double tolerance = 1e-9 * bounds.diagonal();
  for (int k = 0; k < 3; ++k)
    if (box.high[k] < bounds.low[k] + tolerance || box.low[k] > bounds.high[k] - tolerance)
      return true;
  return false;
}

std::optional<Vec3> target_of(const Solid &solid, const Boundary &boundary, const Vec3 &a,
                              const Vec3 &b) {
  const Vec3 middle = 0.5 * (a + b);
  const double length = distance(a, b);
  // The chord of a rim lies in the flat face beside it, and so already on the surface.
  if (boundary.is_sharp() && solid.nearest_crease(a, on_crease * length) &&
      solid.nearest_crease(b, on_crease * length))
    if (const auto target = solid.nearest_crease(middle, longest_shift * length))
      return target;
  return solid.nearest(middle, longest_shift * length);
}

} // namespace

void move_middles_to_surface(Mesh &mesh, const std::vector<const Solid *> &solids) {
  std::vector<Boundary> boundaries(mesh.nodes.size());
  mesh.for_each_face([&](FaceRef face) {
    const int region = mesh.cells[face.cell].region;
    if (solids[region] == nullptr || mesh.region_behind(face) == region)
      return;
    const Facet facet = mesh.facet(face);
    const Boundary own{unit(facet.area_vector()), 1,
                       lies_in_wall(facet, solids[region]->bounds()) ? -1 : region};
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int a = corner_count(facet.size); a < facet.size; ++a)
      boundaries[nodes[a]] += own;
  });
  // The two sides of a matching interface move together.
  mesh.comm().reduce_by_key(mesh.sites, boundaries,
                            [](Boundary &total, const Boundary &part) { total += part; });

  std::vector<Vec3> shifts(mesh.nodes.size());
  mesh.comm().together([&] {
    for (const auto &[node, ends] : middles_of(mesh))
      if (const Boundary &boundary = boundaries[node]; boundary.region >= 0) {
        const Vec3 &a = mesh.nodes[ends[0]], &b = mesh.nodes[ends[1]];
        const auto target = target_of(*solids[boundary.region], boundary, a, b);
        if (target && distance(*target, mesh.nodes[node]) > shortest_shift * distance(a, b))
          shifts[node] = *target - mesh.nodes[node];
      }
  });
  move_nodes(mesh, std::move(shifts));
}

} // namespace starcell
