// Nodal forces that stand for a traction were shared out for linear faces. A quadratic face needs
// other shares, or it fails the patch test. So the traction is found again from the forces, and the
// middle of each edge takes its share from the ends. The resultant and the moment do not change.
#include <starcell/analysis/loads.h>
#include <starcell/base/dense.h>
#include <starcell/mesh/middle_nodes.h>

namespace starcell {
namespace {

/// A node without a force counts as if its traction were this share of the largest in its cell.
constexpr double least_traction_share = 1e-3;
/// The areas of a cell's nodes span a direction if they have this share of their square along it.
constexpr double least_spanned = 1e-12;

/// A node's force along one axis, and its share of the area vectors of the faces at it.
struct Reading {
  double force;
  Vec3 area;
};

/// The row s of a stress with force = s . area at the nodes, which is exact for any uniform stress.
/// Small forces count most, so that a force on one node, or along a line, is not spread.
Vec3 stress_row(const std::vector<Reading> &readings) {
  double largest = 0;
  for (const Reading &reading : readings)
    largest = std::max(largest, std::abs(reading.force) / norm(reading.area));
  if (largest == 0)
    return {};
  Dense gram(3, 3);
  Vec3 right{}, row{};
  for (const auto &[force, area] : readings) {
    const double weight = 1 / (square(force) + square(least_traction_share * largest * norm(area)));
    right += weight * force * area;
    for (int i = 0; i < 9; ++i)
      gram(i / 3, i % 3) += weight * area[i / 3] * area[i % 3];
  }
  const Eigensystem system = symmetric_eigensystem(gram);
  for (int j = 0; j < 3; ++j)
    if (const Vec3 mode{system.vectors(0, j), system.vectors(1, j), system.vectors(2, j)};
        system.values[j] > least_spanned * system.values[2])
      row += dot(mode, right) / system.values[j] * mode;
  return row;
}

/// The outer faces whose traction the forces may stand for.
std::vector<FaceRef> open_faces(const Mesh &mesh, std::vector<FaceRef> taken,
                                const Vector &forces) {
  for (const Seam &seam : mesh.seams)
    for (const auto *side : {&seam.faces, &seam.masters})
      std::copy_if(side->begin(), side->end(), std::back_inserter(taken), [&](FaceRef face) {
        const Mesh::FaceNodes nodes = mesh.face_nodes(face);
        return std::any_of(nodes.begin(), nodes.begin() + corner_count(isize(nodes)),
                           [&](int node) { return nodal(forces.data(), node) == Vec3{}; });
      });
  sort_unique(taken);
  std::vector<FaceRef> faces;
  mesh.for_each_face([&](FaceRef face) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    if (mesh.region_behind(face) == void_region && mesh.is_added(nodes[nodes.size() - 1]) &&
        !std::binary_search(taken.begin(), taken.end(), face))
      faces.push_back(face);
  });
  return faces;
}

std::array<Vec3, max_face_nodes> area_shares(const Facet &face) {
  return face.nodal_forces([](const Vec3 &, const Vec3 &normal) { return normal; });
}

} // namespace

std::optional<std::vector<char>> constrained_unknowns(const Mesh &mesh, const Model &model,
                                                      const std::vector<int> &holder) {
  const auto has_nodal_force = [](const Step &step) {
    return std::any_of(step.loads.begin(), step.loads.end(),
                       [](const Load &load) { return load.kind == Load::Kind::nodal_force; });
  };
  if (!mesh.has_added_middles ||
      std::none_of(model.steps.begin(), model.steps.end(), has_nodal_force))
    return std::nullopt;
  std::vector<char> marks = in_equations(mesh, model);
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = static_cast<char>(marks[i] != 0 || holder[i] >= 0);
  return marks;
}

Vector spread_nodal_forces(const Mesh &mesh, Span<const NodalLoad> loads, double time,
                           const std::vector<char> &is_constrained) {
  Vector given(3 * mesh.nodes.size()), moved(given.size());
  std::vector<FaceRef> loaded;
  mesh.comm().together([&] {
    for (const NodalLoad &load : loads)
      if (load.load().kind == Load::Kind::nodal_force)
        load.add_share(time, given);
      else
        append(loaded, load.faces());
  });
  mesh.halo.update(given.data(), 3);
  const std::vector<FaceRef> faces = open_faces(mesh, loaded, given);

  // A corner's linear function is its quadratic one and half of each middle's beside it.
  std::vector<Vec3> areas(mesh.nodes.size());
  for (const FaceRef face : faces) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    const auto shares = area_shares(mesh.facet(face));
    for (int corners = isize(nodes) / 2, a = 0; a < corners; ++a)
      areas[nodes[a]] +=
          shares[a] + 0.5 * (shares[corners + a] + shares[corners + (a + corners - 1) % corners]);
  }
  mesh.halo.accumulate(areas.data());
  mesh.halo.update(areas.data());

  for (const FaceRef face : faces) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    const auto shares = area_shares(mesh.facet(face));
    for (int k = 0; k < 3; ++k) {
      std::vector<Reading> readings;
      for (const int node : mesh.cell_nodes[face.cell])
        if (areas[node] != Vec3{} && is_constrained[3 * node + k] == 0)
          readings.push_back({given[3 * node + k], areas[node]});
      const Vec3 row = stress_row(readings);
      for (int corners = isize(nodes) / 2, a = 0; a < corners; ++a) {
        const double force = dot(row, shares[corners + a]);
        moved[3 * nodes[corners + a] + k] += force;
        moved[3 * nodes[a] + k] -= force / 2;
        moved[3 * nodes[(a + 1) % corners] + k] -= force / 2;
      }
    }
  }
  mesh.halo.accumulate(moved.data(), 3);
  moved.resize(3 * static_cast<std::size_t>(mesh.halo.owned()));
  return moved;
}

} // namespace starcell
