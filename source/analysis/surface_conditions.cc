// What a step's supports and loads, and the interfaces, do to the outer faces.
#include "step_conditions.h"

#include <starcell/mesh/middle_nodes.h>

namespace starcell {
namespace {

void add_tractions(const Mesh &mesh, const NodalLoad &load, double factor, double time,
                   SurfaceConditions &conditions) {
  const Load::Kind kind = load.load().kind;
  for (const FaceRef face : load.faces()) {
    const Facet facet = mesh.facet(face);
    const auto values = projected(facet, load.load(), time);
    SurfaceConditions::Load &sum = conditions.loads[face];
    for (int a = 0; a < facet.size; ++a)
      if (kind == Load::Kind::pressure)
        sum.pressure[a] += factor * values[a][0];
      else
        sum.traction[a] += factor / (kind == Load::Kind::force ? load.area() : 1) * values[a];
  }
}

/// A bit for each component of each owned and ghost node that has a value.
std::vector<unsigned char> components_of(const Mesh &mesh, const Vector &values) {
  std::vector<unsigned char> bits(mesh.nodes.size());
  for (int i = 0; i < 3 * mesh.halo.owned(); ++i)
    bits[i / 3] |= values[i] != 0 ? 1U << i % 3 : 0U;
  mesh.halo.update(bits.data());
  return bits;
}

/// Nodal forces may stand for a traction on any face that has one of them.
void note_nodal_forces(const Mesh &mesh, const Vector &forces, SurfaceConditions &conditions) {
  const std::vector<unsigned char> forced = components_of(mesh, forces);
  std::vector<char> is_on_loaded_face(forced.size());
  std::vector<char> is_driven(3 * forced.size());
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) != void_region)
      return;
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    unsigned components = 0;
    int loaded = 0;
    for (const int node : nodes) {
      components |= forced[node];
      loaded += forced[node] != 0 ? 1 : 0;
    }
    for (const int node : nodes) {
      is_on_loaded_face[node] |= loaded >= corner_count(isize(nodes)) ? 1 : 0;
      for (int k = 0; k < 3; ++k)
        is_driven[3 * node + k] |= (components >> k & 1U) != 0 ? 1 : 0;
    }
  });
  mesh.halo.maximise(is_on_loaded_face.data());
  mesh.halo.maximise(is_driven.data(), 3);
  for (int i = 0; i < isize(is_driven); ++i)
    conditions.driven[i / 3] |= is_driven[i] != 0 ? 1U << i % 3 : 0U;
  for (std::size_t node = 0; node < forced.size(); ++node)
    conditions.is_point_load[node] =
        static_cast<char>(forced[node] != 0 && is_on_loaded_face[node] == 0);
}

/// Values that are not zero where ties, equations or interfaces pass a force.
Vector coupling_marks(const Structure &structure, const Constraints &constraints) {
  Vector marks = structure.zeros();
  const auto mark_dependents = [&] {
    for (const Dependency &dependency : constraints.dependencies())
      marks[dependency.unknown - 3 * structure.mesh.halo.first()] = 1;
  };
  mark_dependents();
  constraints.condense(marks.data());
  mark_dependents();
  if (!structure.model.is_nonlinear())
    return marks;
  const Interfaces &interfaces = structure.interfaces;
  const Links &links = interfaces.links();
  Vector linked(3 * static_cast<std::size_t>(links.halo().size()));
  for (int p = 0; p < isize(interfaces.points()); ++p)
    if (const InterfacePoint &point = interfaces.points()[p];
        interfaces.states()[p].traction(point.normal) != Vec3{})
      for (const int node : links.nodes(point.link))
        add_nodal(linked.data(), node, {1, 1, 1});
  links.halo().accumulate(linked.data(), 3);
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = std::abs(marks[i]) + linked[i];
  return marks;
}

} // namespace

std::array<Vec3, max_face_nodes> projected(const Facet &face, const Condition &load, double time) {
  Dense mass(face.size, face.size), right(face.size, 3);
  for (const FacePoint &at : face_quadrature(face.size)) {
    const Vec3 value = load.vector(face.position(at), time);
    for (int a = 0; a < face.size; ++a) {
      add_nodal(right.data(), a, at.weight * at.value[a] * value);
      for (int b = 0; b < face.size; ++b)
        mass(a, b) += at.weight * at.value[a] * at.value[b];
    }
  }
  cholesky(mass);
  cholesky_solve(mass, right);
  std::array<Vec3, max_face_nodes> values{};
  for (int a = 0; a < face.size; ++a)
    values[a] = nodal(right.data(), a);
  return values;
}

SurfaceConditions StepConditions::on_surface(const State &state) const {
  const Mesh &mesh = structure_.mesh;
  const double time = state.progress.step_time, share = ramp(time);
  Vector marks = structure_.zeros();
  for (const int i : held_list_)
    marks[i] = holder_[i] >= 0 ? 1 : 0;
  SurfaceConditions conditions{components_of(mesh, marks)};
  conditions.between_supports = between_supports_;
  const Vector coupled = coupling_marks(structure_, *constraints_);
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] += std::abs(coupled[i]) + std::abs((1 - share) * state.released[i]);
  conditions.driven = components_of(mesh, marks);
  note_layer_sides(mesh, structure_.model, conditions);
  conditions.is_point_load.resize(mesh.nodes.size());
  constexpr double least_reaction_share = 1e-5;
  const double least_reaction =
      least_reaction_share *
      std::max(largest_entry(mesh.comm(), state.reaction), largest_entry(mesh.comm(), state.load));
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = std::abs(state.reaction[i]) > least_reaction ? 1 : 0;
  conditions.bearing = components_of(mesh, marks);

  Vector nodal_forces;
  for_each_load(time, [&](const NodalLoad &load, double factor, double at) {
    load.add_linear_body_forces(factor, at, conditions.unresolved_forces);
    if (load.load().kind != Load::Kind::nodal_force)
      return add_tractions(mesh, load, factor, at, conditions);
    nodal_forces.resize(3 * mesh.nodes.size());
    load.add_share(at, nodal_forces);
  });
  conditions.body_forces = body_forces(time);
  if (mesh.comm().any(!nodal_forces.empty()))
    note_nodal_forces(mesh, nodal_forces, conditions);
  return conditions;
}

} // namespace starcell
