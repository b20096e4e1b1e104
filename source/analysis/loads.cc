#include <starcell/analysis/loads.h>

#include <starcell/base/text.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/node_factors.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

/// A large cell's nodes miss the mean of a curved force, at either order. This
/// adds a constant to the nodal `values` that makes the total right.
void restore_mean(const Mesh &mesh, int cell, const double *mass,
                  const std::function<Vec3(const Vec3 &)> &force, Vector &values) {
  // Gauss's rule for the weight xi^2 on the way from the scaling centre to a face.
  const double root = std::sqrt(10.0);
  const std::array<std::array<double, 2>, 2> radial{
      {{(10 - root) / 15, (8 - root) / 48}, {(10 + root) / 15, (8 + root) / 48}}};
  const Polyhedron &shape = mesh.shape(cell);
  Vec3 missing{};
  for (int f = 0; f < isize(shape.faces); ++f) {
    const Facet facet = shape.facet(f);
    for (const FacePoint &at : face_quadrature(facet.size))
      for (const auto &[xi, weight] : radial) {
        const Vec3 x = facet.position(at);
        missing += weight * at.weight * dot(x, facet.normal(at)) *
                   force(mesh.centre(cell) + mesh.cells[cell].scale * xi * x);
      }
  }
  for (int i = 0; i < isize(values); ++i)
    for (const double value : values)
      missing[i % 3] -= *mass++ * value;
  missing = missing / volume(shape);
  for (int a = 0; a < isize(shape.nodes); ++a)
    add_nodal(values.data(), a, missing);
}

} // namespace

NodalLoad::NodalLoad(const CellMatrices &matrices, const Model &model, const Load &load)
    : matrices_(&matrices), model_(&model), load_(&load) {
  const Mesh &mesh = matrices.mesh();
  const std::string owner = "load " + quote(load.name);
  if (load.acts_in_volume())
    members_ = select_cells(mesh, model, load.selection, owner);
  else if (load.kind == Load::Kind::nodal_force)
    members_ = select_nodes(mesh, model, load.selection, owner);
  else
    faces_ = select_faces(mesh, model, load.selection, owner);
  // The force on each node must not grow with the order.
  if (load.kind == Load::Kind::nodal_force) {
    remove_where(members_, [&](int node) { return mesh.is_added(node); });
    if (!mesh.comm().any(!members_.empty()))
      throw InputError(load.selection.place, owner,
                       " matches only nodes in the middle of edges. "
                       "A Nodal force acts on corners; widen Where, or give a Force.");
  }
  for (const FaceRef face : faces_)
    area_ += mesh.facet(face).area();
  area_ = mesh.comm().sum(area_);
}

// The mass matrix for unit density turns nodal values of a force per volume into nodal forces.
void NodalLoad::add_volume_forces(double time, Vector &forces) const {
  const Mesh &mesh = matrices_->mesh();
  const bool varies = load_->uses_position();
  Vector field;
  for (const int c : members_) {
    const Span<const int> nodes = mesh.cell_nodes[c];
    const Cell &cell = mesh.cells[c];
    field.clear();
    for (const int node : nodes)
      append(field, load_->vector(mesh.nodes[node], time));
    const double factor = cell.scale * square(cell.scale) * density_in(c);
    const double *mass = matrices_->values<double>() + matrices_->mass_at(c);
    if (varies && (is_quadratic(mesh.shape(c)) || cell.scale > 1.5 * mesh.voxel))
      restore_mean(
          mesh, c, mass, [&](const Vec3 &x) { return load_->vector(x, time); }, field);
    for (int i = 0; i < isize(field); ++i)
      for (const double value : field)
        forces[3 * nodes[i / 3] + i % 3] += factor * *mass++ * value;
  }
}

void NodalLoad::add_body_forces(double factor, double time, std::map<int, Vec3> &forces) const {
  if (!load_->acts_in_volume())
    return;
  const Mesh &mesh = matrices_->mesh();
  for (const int c : members_)
    if (is_quadratic(mesh.shape(c)))
      forces[c] += factor * density_in(c) * load_->vector(mesh.centre(c), time);
}

void NodalLoad::add_linear_body_forces(double factor, double time,
                                       std::vector<Vec3> &forces) const {
  if (!load_->acts_in_volume())
    return;
  const Mesh &mesh = matrices_->mesh();
  forces.resize(mesh.cells.size());
  for (const int c : members_)
    if (!is_quadratic(mesh.shape(c)))
      forces[c] += factor * density_in(c) * load_->vector(mesh.centre(c), time);
}

double NodalLoad::density_in(int cell) const {
  return load_->kind == Load::Kind::gravity
             ? model_->materials[matrices_->mesh().cells[cell].material].density
             : 1;
}

void NodalLoad::add_share(double time, Vector &forces) const {
  const Mesh &mesh = matrices_->mesh();
  if (load_->acts_in_volume())
    return add_volume_forces(time, forces);
  for (const int node : members_)
    if (node < mesh.halo.owned())
      add_nodal(forces.data(), node,
                force_factor(mesh, *load_, node) * load_->vector(mesh.nodes[node], time));
  for (const FaceRef face : faces_) {
    const auto shares = mesh.facet(face).nodal_forces([&](const Vec3 &x, const Vec3 &normal) {
      return load_->kind == Load::Kind::pressure
                 ? -load_->value(0, x, time) * normal
                 : load_->vector(x, time) / (load_->kind == Load::Kind::force ? area_ : 1);
    });
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int a = 0; a < isize(nodes); ++a)
      add_nodal(forces.data(), nodes[a], shares[a]);
  }
}

Vector NodalLoad::at(double time) const {
  return total_force(matrices_->mesh(), {this, 1}, time);
}

void set_initial_velocities(const Mesh &mesh, const Model &model, Vector &v) {
  bool is_from_deck = false;
  for (const Condition &velocity : model.initial_velocities) {
    is_from_deck = !velocity.node_factors.empty();
    for (const int node :
         select_nodes(mesh, model, velocity.selection, "initial velocity " + quote(velocity.name)))
      for (int k = 0; k < 3 && node < mesh.halo.owned(); ++k)
        if (velocity.values[k])
          v[3 * node + k] =
              motion_factor(mesh, velocity, node) * velocity.value(k, mesh.nodes[node], 0);
  }
  if (is_from_deck && mesh.has_added_middles)
    interpolate_middles(mesh, std::vector<char>(v.size(), 1), v);
}

Vector total_force(const Mesh &mesh, Span<const NodalLoad> loads, double time) {
  Vector forces(3 * mesh.nodes.size());
  mesh.comm().together([&] {
    for (const NodalLoad &load : loads)
      load.add_share(time, forces);
  });
  mesh.halo.accumulate(forces.data(), 3);
  forces.resize(3 * static_cast<std::size_t>(mesh.halo.owned()));
  return forces;
}

} // namespace starcell
