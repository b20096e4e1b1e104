#include "structure.h"

#include <starcell/solver/linear_solver.h>

namespace starcell {
namespace {

CellMatrices computed_matrices(const Mesh &mesh, const Model &model, Log &log) {
  check_index_range(mesh);
  CellMatrices matrices(mesh, model);
  matrices.compute(log);
  return matrices;
}

} // namespace

Structure::Structure(const Mesh &on, const Model &of, Log &run_log)
    : mesh(on), model(of), log(run_log), matrices(computed_matrices(on, of, run_log)),
      stiffness(CellOperator::stiffness(matrices, of)), ties(on, of), interfaces(on, of),
      probes(matrices, of, run_log) {}

Snapshot take_snapshot(const Structure &structure, State &state) {
  const Mesh &mesh = structure.mesh;
  Snapshot snapshot{state.progress,
                    {mesh.keys.begin(), mesh.keys.begin() + mesh.halo.owned()},
                    {},
                    {},
                    structure.interfaces.states()};
  for (const InterfacePoint &point : structure.interfaces.points())
    snapshot.point_keys.push_back(point.key);
  const Vector &searched_at = structure.interfaces.searched_at();
  snapshot.nodes.resize(mesh.halo.owned());
  for (int node = 0; node < mesh.halo.owned(); ++node) {
    for (int f = 0; f + 1 < Snapshot::fields; ++f)
      snapshot.nodes[node][f] = nodal(state.fields()[f]->data(), node);
    snapshot.nodes[node].back() = searched_at.empty() ? Vec3{} : nodal(searched_at.data(), node);
  }
  return snapshot;
}

void restore(const Snapshot &snapshot, Structure &structure, State &state) {
  const Mesh &mesh = structure.mesh;
  const auto nodes =
      mesh.comm().look_up(snapshot.node_keys, snapshot.nodes,
                          {mesh.keys.begin(), mesh.keys.begin() + mesh.halo.owned()}, {});
  Vector searched_at = structure.zeros();
  state = State(searched_at);
  state.progress = snapshot.progress;
  for (int node = 0; node < mesh.halo.owned(); ++node)
    for (int f = 0; f < Snapshot::fields; ++f)
      add_nodal((f + 1 < Snapshot::fields ? *state.fields()[f] : searched_at).data(), node,
                nodes[node][f]);
  structure.interfaces.search(searched_at);
  std::vector<Key> keys;
  for (const InterfacePoint &point : structure.interfaces.points())
    keys.push_back(point.key);
  structure.interfaces.set_states(
      mesh.comm().look_up(snapshot.point_keys, snapshot.points, keys, {}), state.u);
}

} // namespace starcell
