#include "fields.h"

namespace starcell {
namespace {

/// Gives each node a point for each material at it.
void make_points(const Mesh &mesh, NodalStress &field) {
  std::vector<int> first(mesh.nodes.size(), -1), next;
  field.cell_points.reserve(mesh.cell_nodes.values.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c]) {
      int point = first[node];
      while (point >= 0 && field.materials[point] != mesh.cells[c].material)
        point = next[point];
      if (point < 0) {
        point = isize(next);
        next.push_back(std::exchange(first[node], point));
        field.nodes.push_back(node);
        field.materials.push_back(mesh.cells[c].material);
      }
      field.cell_points.push_back(point);
    }
}

void keep_own(int cell, Span<const Voigt> stress, OwnStress &own) {
  for (int a = 0; !own.of_cells.empty() && a < isize(own.of_cells[cell]); ++a)
    std::copy(stress[a].begin(), stress[a].end(), own.of_cells[cell][a].begin());
}

/// Gives each point the mean of its cells' own stresses, and fills the rows that `own` has. Returns
/// the mean of the cells' stiffness factors.
std::vector<double> average_stress(const Structure &structure, const Vector &u,
                                   const std::map<int, Vec3> &body_forces, NodalStress &field,
                                   OwnStress &own) {
  const Mesh &mesh = structure.mesh;
  // For each point: the sum of the weights, and that of the weighted stiffness factors.
  std::vector<Tuple<double, 2>> weights(field.nodes.size());
  const std::vector<double> volumes = mesh.cell_volumes();
  structure.stresses.for_each(u, body_forces, [&](int c, Span<const Voigt> stress) {
    // All whole cells count alike, whatever their size, and a trimmed one by how much of it is
    // left.
    const double weight = volumes[c] / (mesh.cells[c].scale * square(mesh.cells[c].scale));
    for (int a = 0; a < isize(stress); ++a) {
      const int point = field.cell_points[mesh.cell_nodes.starts[c] + a];
      field.stress[point] += weight * stress[a];
      weights[point] += {weight, weight * mesh.cells[c].stiffness};
    }
    keep_own(c, stress, own);
  });
  add_across_ranks(mesh, field, field.stress);
  add_across_ranks(mesh, field, weights);
  std::vector<double> factors(weights.size());
  for (int p = 0; p < isize(field.nodes); ++p) {
    field.stress[p] *= 1 / weights[p][0];
    factors[p] = weights[p][1] / weights[p][0];
  }
  return factors;
}

OwnStress room_for_own_stress(const Structure &structure) {
  OwnStress own;
  for (int c = 0; c < isize(structure.mesh.cells); ++c)
    own.of_cells.starts.push_back(
        own.of_cells.starts.back() +
        (judged_share(structure, c) > 0 ? isize(structure.mesh.cell_nodes[c]) : 0));
  own.of_cells.values.resize(own.of_cells.starts.back());
  return own;
}

NodalStress nodal_stress(const Structure &structure, const Vector &u,
                         const SurfaceConditions *conditions, OwnStress &own) {
  const Mesh &mesh = structure.mesh;
  NodalStress field;
  make_points(mesh, field);
  field.stress.resize(field.nodes.size());
  int by_patches = 0;
  for (int c = 0; c < isize(mesh.cells); ++c)
    by_patches += is_recovered_by_patches(mesh, structure.model, c) ? 1 : 0;
  const std::map<int, Vec3> none,
      &body_forces = conditions != nullptr ? conditions->body_forces : none;
  std::vector<double> factors(field.nodes.size(), 1);
  if (mesh.comm().any(by_patches < isize(mesh.cells))) {
    factors = average_stress(structure, u, body_forces, field, own);
  } else if (!own.of_cells.empty()) {
    const Log::Phase phase(structure.log, "estimate");
    structure.stresses.for_each(u, body_forces,
                                [&](int c, Span<const Voigt> stress) { keep_own(c, stress, own); });
  }
  if (mesh.comm().any(by_patches > 0))
    recover_by_patches(mesh, structure.model, u, conditions, field);
  // The steps of an image are no true surface.
  if (conditions != nullptr && mesh.voxel == 0)
    own.with_tractions =
        OuterFaces(mesh, field, *conditions, std::vector<char>(field.nodes.size(), 1))
            .impose_tractions(structure.model, field.stress);

  const std::vector<Elasticity> flexibility = compliances(structure.model);
  for (int p = 0; p < isize(field.nodes); ++p)
    field.energy_density.push_back(
        static_cast<float>(dot(field.stress[p], flexibility[field.materials[p]] * field.stress[p]) /
                           (2 * factors[p])));
  return field;
}

void check_small_strains(const Mesh &mesh, const Vector &u, Log &log) {
  Key strained = 0;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const Span<const int> nodes = mesh.cell_nodes[c];
    double moved = 0, span = 0;
    for (const int node : nodes) {
      const Vec3 change = nodal(u.data(), node) - nodal(u.data(), nodes[0]),
                 edge = mesh.nodes[node] - mesh.nodes[nodes[0]];
      moved = std::max(moved, dot(change, change));
      span = std::max(span, dot(edge, edge));
    }
    strained += moved > 0.01 * span ? 1 : 0;
  }
  if (1000 * mesh.comm().count(strained) > mesh.comm().count(isize(mesh.cells)))
    log.warn("strains or rotations exceed 10 % in places. Starcell assumes that both are small, so "
             "treat the results there with care.");
}

} // namespace

BorderPoints border_points(const Mesh &mesh, const NodalStress &field) {
  const std::vector<char> shared = mesh.halo.shared();
  BorderPoints border;
  for (int p = 0; p < isize(field.nodes); ++p)
    if (shared[field.nodes[p]] != 0) {
      border.points.push_back(p);
      border.keys.push_back((mesh.halo.global(field.nodes[p]) << 16U) + field.materials[p]);
    }
  return border;
}

std::vector<Elasticity> compliances(const Model &model) {
  std::vector<Elasticity> result;
  result.reserve(model.materials.size());
  for (const Material &material : model.materials)
    result.push_back(compliance(material.elasticity));
  return result;
}

Frame make_frame(const Structure &structure, const Vector &u, Frame::Kind kind, double time,
                 const SurfaceConditions *conditions, bool with_errors) {
  const Log::Phase phase(structure.log, "stress");
  Frame frame{structure.mesh, kind, time, structure.mesh.with_ghosts(u)};
  OwnStress own = with_errors ? room_for_own_stress(structure) : OwnStress();
  frame.stress = nodal_stress(structure, frame.displacement, conditions, own);
  if (with_errors) {
    const Log::Phase inner(structure.log, "estimate");
    frame.error = estimate_errors(structure, frame.stress, own, *conditions);
  }
  if (kind != Frame::Kind::mode)
    frame.interfaces = interface_fields(structure);
  return frame;
}

void summarise(const Frame &frame, StepResult &result, Log &log) {
  Box range;
  result.stress_min.fill(infinity);
  result.stress_max.fill(-infinity);
  for (int p = 0; p < isize(frame.stress.nodes); ++p) {
    range.include(nodal(frame.displacement.data(), frame.stress.nodes[p]));
    for (int k = 0; k < 6; ++k) {
      result.stress_min[k] = std::min(result.stress_min[k], frame.stress.stress[p][k]);
      result.stress_max[k] = std::max(result.stress_max[k], frame.stress.stress[p][k]);
    }
  }
  const Communicator &comm = frame.mesh.comm();
  result.displacements = comm.bounds(range);
  comm.reduce(result.stress_min, Communicator::Operation::min);
  comm.reduce(result.stress_max, Communicator::Operation::max);
  check_small_strains(frame.mesh, frame.displacement, log);
}

} // namespace starcell
