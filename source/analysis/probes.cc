#include "probes.h"

#include <starcell/base/text.h>
#include <starcell/element/bending_brick.h>
#include <starcell/element/cell_field.h>
#include <starcell/mesh/selection.h>

namespace starcell {

Probes::Probes(const CellMatrices &matrices, const Model &model, Log &log)
    : matrices_(matrices), model_(model) {
  for (int p = 0; p < isize(model.probes); ++p)
    if (const auto &point = model.probes[p].point)
      find_point(p, *point, log);
    else
      find_set(p);
}

void Probes::find_point(int probe, const Vec3 &point, Log &log) {
  const Mesh &mesh = matrices_.mesh();
  std::vector<std::pair<int, double>> near;
  double least = infinity;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    Box box;
    for (const int node : mesh.cell_nodes[c])
      box.include(mesh.nodes[node]);
    if (!box.grown(0.2 * box.diagonal()).holds(point))
      continue;
    near.emplace_back(c, std::max(locate(mesh.polyhedron(c), point).xi, 1.0));
    least = std::min(least, near.back().second);
  }
  least = mesh.comm().min(least);
  const Probe &given = model_.probes[probe];
  // A point on a curved surface may be just outside the faces that stand for it.
  if (least > (mesh.origin == Mesh::Origin::voxels ? 1.001 : 1.5))
    throw InputError(given.place, "probe ", quote(given.name), " at ", point,
                     " is not in the material. The model spans ", mesh.bounds.low, " to ",
                     mesh.bounds.high, "; move the probe.");
  if (least > 1.1)
    log.warn("probe ", quote(given.name),
             " is just outside the mesh, and reads the surface beside it.");
  remove_where(near, [&](const auto &entry) { return entry.second > least + 1e-7; });
  double region = infinity;
  for (const auto &entry : near)
    region = std::min<double>(region, mesh.cells[entry.first].region);
  region = mesh.comm().min(region);
  remove_where(near, [&](const auto &entry) { return mesh.cells[entry.first].region != region; });
  const auto count = static_cast<double>(mesh.comm().count(isize(near)));
  for (const auto &entry : near)
    samples_.push_back({probe, entry.first, point, 1 / count, {}});
}

void Probes::find_set(int probe) {
  const Mesh &mesh = matrices_.mesh();
  const Probe &given = model_.probes[probe];
  std::vector<int> nodes = select_nodes(mesh, model_, {{given.name}, std::nullopt, given.place},
                                        "probe " + quote(given.name));
  remove_where(nodes, [&](int node) { return mesh.is_added(node); });
  const Key members = mesh.comm().count(
      std::lower_bound(nodes.begin(), nodes.end(), mesh.halo.owned()) - nodes.begin());
  sets_.push_back({probe, std::move(nodes), 1 / static_cast<double>(members)});
}

CellPoint Probes::place_of(const Sample &sample) const {
  const Mesh &mesh = matrices_.mesh();
  const int c = sample.cell;
  CellPoint at = locate(mesh.shape(c), (sample.point - mesh.centre(c)) / mesh.cells[c].scale);
  at.xi = at.xi > 1 - 1e-12 ? 1 : at.xi;
  return at;
}

Dense Probes::sampler(int cell, const CellPoint &at) const {
  const Polyhedron &shape = matrices_.mesh().shape(cell);
  if (matrices_.mesh().is_bending_brick(cell))
    return BendingBrick(shape, matrices_.elasticity(cell))
        .sampler(at.xi * shape.facet(at.face).position(at.at));
  return CellField(shape, matrices_.elasticity(cell),
                   matrices_.values<double>() + matrices_.stiffness_at(cell))
      .sampler(at);
}

// On a face the recovered stress takes the place of the cell's own. That correction fades towards
// the centre, where the cell's own is at its best.
void Probes::correct_point_stresses(const Frame &frame, Named<ProbeResult> &results) const {
  const Mesh &mesh = matrices_.mesh();
  Vector sums(6 * results.size());
  for (const Sample &sample : samples_) {
    const int c = sample.cell;
    CellPoint at = place_of(sample);
    const double share = square(std::min(std::exchange(at.xi, 1), 1.0));
    Voigt change =
        -matrices_.modulus(c) / mesh.cells[c].scale *
        CellField::sample(sampler(c, at), mesh.cell_values(c, frame.displacement)).stress;
    for (int a = 0; a < isize(mesh.shape(c).faces[at.face]); ++a)
      change += at.at.value[a] * frame.stress.stress[frame.stress.point_of(mesh, {c, at.face}, a)];
    for (int k = 0; k < 6; ++k)
      sums[6 * sample.probe + k] += sample.weight * share * change[k];
  }
  mesh.comm().reduce(sums, Communicator::Operation::sum);
  for (std::size_t i = 0; i < sums.size(); ++i)
    results[i / 6].second.stress[i % 6] += sums[i];
}

// Where materials meet, each counts by its cells at the node.
void Probes::add_recovered_stresses(const Frame &frame, Named<ProbeResult> &results) const {
  const Mesh &mesh = matrices_.mesh();
  if (mesh.voxel == 0)
    correct_point_stresses(frame, results);
  if (sets_.empty())
    return;
  std::vector<Voigt> sums(mesh.nodes.size());
  std::vector<double> cells_at(mesh.nodes.size());
  for (const int point : frame.stress.cell_points) {
    sums[frame.stress.nodes[point]] += frame.stress.stress[point];
    ++cells_at[frame.stress.nodes[point]];
  }
  mesh.halo.accumulate(sums.data());
  mesh.halo.accumulate(cells_at.data());
  for (const Set &set : sets_) {
    Voigt &mean = results[set.probe].second.stress;
    for (const int node : set.nodes)
      if (node < mesh.halo.owned())
        mean += set.weight / std::max(cells_at[node], 1.0) * sums[node];
    mesh.comm().reduce(mean, Communicator::Operation::sum);
  }
}

Named<ProbeResult> Probes::read(const Vector &u, const Vector *v, const Vector *a) {
  const Mesh &mesh = matrices_.mesh();
  constexpr int width = 15;
  std::vector<double> sums(width * model_.probes.size());
  const std::array<const Vector *, 3> fields{&u, v, a};
  for (int f = 0; f < 3 && !sums.empty() && fields[f] != nullptr; ++f) {
    const Vector local = mesh.with_ghosts(*fields[f]);
    for (const Set &set : sets_)
      for (const int node : set.nodes)
        if (node < mesh.halo.owned())
          add_nodal(&sums[width * set.probe], f, set.weight * nodal(local.data(), node));
    for (Sample &sample : samples_) {
      const int c = sample.cell;
      if (sample.sampler.empty())
        sample.sampler = sampler(c, place_of(sample));
      const CellField::Sample value = CellField::sample(sample.sampler, mesh.cell_values(c, local));
      double *sum = &sums[width * sample.probe];
      add_nodal(sum, f, sample.weight * value.displacement);
      for (int k = 0; k < 6 && f == 0; ++k)
        sum[9 + k] += sample.weight * matrices_.modulus(c) / mesh.cells[c].scale * value.stress[k];
    }
  }
  mesh.comm().reduce(sums, Communicator::Operation::sum);
  Named<ProbeResult> results;
  for (const Probe &probe : model_.probes) {
    const double *s = &sums[width * results.size()];
    results.emplace_back(probe.name, ProbeResult{nodal(s, 0),
                                                 nodal(s, 1),
                                                 nodal(s, 2),
                                                 {s[9], s[10], s[11], s[12], s[13], s[14]}});
  }
  return results;
}

} // namespace starcell
