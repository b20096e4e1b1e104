#include "fields.h"

namespace starcell {
namespace {

/// The tie's nodes have become one, so its force is what the cells behind them pass on to the cells
/// in front. The mean of the two sides cancels most of what loads and inertia add at these nodes.
Vec3 merged_tie_force(const Structure &structure, const Seam &seam, const Vector &u) {
  const Mesh &mesh = structure.mesh;
  std::vector<Vec3> normals(mesh.nodes.size());
  for (const FaceRef face : seam.faces)
    for (const int node : mesh.face_nodes(face))
      normals[node] += unit(mesh.facet(face).area_vector());
  mesh.halo.accumulate(normals.data());
  mesh.halo.update(normals.data());
  const Vector local = mesh.with_ghosts(u);
  Vec3 force{};
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const Span<const int> nodes = mesh.cell_nodes[c];
    for (int a = 0, size = 3 * isize(nodes); a < isize(nodes); ++a) {
      if (normals[nodes[a]] == Vec3{})
        continue;
      const double side =
          dot(mesh.centre(c) - mesh.nodes[nodes[a]], normals[nodes[a]]) < 0 ? 1 : -1;
      structure.stiffness.for_each_term(c, [&](const double *matrix, double factor) {
        for (int k = 0; k < 3; ++k)
          for (int j = 0; j < size; ++j)
            force[k] += side / 2 * factor * matrix[(3 * a + k) * size + j] *
                        local[3 * nodes[j / 3] + j % 3];
      });
    }
  }
  return force;
}

} // namespace

std::vector<Vec3> tie_forces(const Structure &structure, const Constraints &constraints,
                             const Vector &u, const Vector &forces) {
  const Mesh &mesh = structure.mesh;
  std::vector<Vec3> result(mesh.seams.size());
  for (const Dependency &dependency : constraints.dependencies())
    for (const auto &[entry, weight] : dependency.by_parting)
      result[entry / 3][entry % 3] += weight * forces[dependency.unknown - 3 * mesh.halo.first()];
  for (int i = 0; i < isize(result); ++i)
    if (structure.model.interfaces[i].type == Interface::Type::tie) {
      if (mesh.seams[i].matching)
        result[i] = merged_tie_force(structure, mesh.seams[i], u);
      mesh.comm().reduce(result[i], Communicator::Operation::sum);
    }
  return result;
}

} // namespace starcell
