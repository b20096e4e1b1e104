#include "steps.h"

#include <starcell/base/box_tree.h>
#include <starcell/element/cell_field.h>

namespace starcell {
namespace {

/// The linear part of a cell's displacement.
struct LinearField {
  Vec3 origin{}, value{};
  Mat3 gradient{};
  bool known = false;
};

/// Nodes that the old mesh had keep their values, and new ones follow the old cells around them.
/// This is only the solver's starting point.
Vector transfer_displacements(const Mesh &from, const Vector &u, const Mesh &to,
                              const std::vector<Key> &former) {
  const Vector local = from.with_ghosts(u);
  const auto key_of = [](Key id, const Cell &cell) {
    return static_cast<Key>(mix(mix(0, id), cell.region));
  };
  std::vector<Key> ids, wanted;
  std::vector<LinearField> fields;
  for (int c = 0; c < isize(from.cells); ++c) {
    const Polyhedron cell = from.polyhedron(c);
    const Vector own = from.cell_values(c, local);
    Vec3 mean{};
    for (int a = 0; a < isize(cell.nodes); ++a)
      mean += nodal(own.data(), a) / isize(cell.nodes);
    ids.push_back(key_of(from.cells[c].id, from.cells[c]));
    fields.push_back({mean_of(cell.nodes), mean, mean_gradient(cell, own), true});
  }
  wanted.reserve(to.cells.size());
  for (int c = 0; c < isize(to.cells); ++c)
    wanted.push_back(key_of(former[c], to.cells[c]));
  fields = to.comm().look_up(ids, fields, wanted, {});
  std::vector<Tuple<double, 4>> sums(to.nodes.size());
  for (int c = 0; c < isize(to.cells); ++c)
    for (const int node : to.cell_nodes[c])
      if (fields[c].known) {
        const Vec3 value =
            fields[c].value + fields[c].gradient * (to.nodes[node] - fields[c].origin);
        sums[node] += {value[0], value[1], value[2], 1};
      }
  to.halo.accumulate(sums.data());

  std::vector<Tuple<double, 4>> old(from.halo.owned());
  for (int node = 0; node < from.halo.owned(); ++node)
    old[node] = {u[3 * node], u[3 * node + 1], u[3 * node + 2], 1};
  old = to.comm().look_up({from.keys.begin(), from.keys.begin() + from.halo.owned()}, old,
                          {to.keys.begin(), to.keys.begin() + to.halo.owned()}, {});
  Vector result;
  for (int node = 0; node < to.halo.owned(); ++node) {
    const Tuple<double, 4> &best = old[node][3] > 0 ? old[node] : sums[node];
    append(result, nodal(best.data(), 0) / std::max(best[3], 1.0));
  }
  return result;
}

/// Each new point takes the history of the nearest old one that faces its way, and of several that
/// are equally near, the most damaged. So damage never heals.
void transfer_history(const Structure &from, Structure &to, const Vector &u) {
  struct Old {
    Vec3 position, normal;
    int interface;
    PointState state;
  };
  std::vector<Old> old;
  for (const InterfacePoint &point : from.interfaces.points())
    old.push_back({from.mesh.nodes[point.node], point.normal, point.interface,
                   from.interfaces.states()[old.size()]});
  old = from.comm().all_gather(old);
  std::sort(old.begin(), old.end(), [](const Old &a, const Old &b) {
    return std::pair(a.position, a.normal) < std::pair(b.position, b.normal);
  });
  std::vector<Box> boxes(old.size());
  for (std::size_t i = 0; i < old.size(); ++i)
    boxes[i].include(old[i].position);
  const BoxTree tree(boxes);

  to.interfaces.search(u);
  const std::vector<Vec3> separations = to.interfaces.links().separations(u);
  std::vector<PointState> states;
  for (const InterfacePoint &point : to.interfaces.points()) {
    const Vec3 &x = to.mesh.nodes[point.node];
    const auto gap = [&](int i) {
      return old[i].interface == point.interface && dot(old[i].normal, point.normal) > 0.5
                 ? distance(old[i].position, x)
                 : infinity;
    };
    int best = tree.nearest(x, to.mesh.bounds.diagonal(), gap);
    if (const double reach = best < 0 ? 0 : gap(best) * (1 + 1e-6); reach > 0)
      tree.overlapping(Box{x, x}.grown(reach), [&](int i) {
        best = gap(i) <= reach && old[i].state.cohesive.damage > old[best].state.cohesive.damage
                   ? i
                   : best;
      });
    PointState &state = states.emplace_back(best < 0 ? PointState{} : old[best].state);
    state.separation = separations[point.link];
    state.friction -= dot(state.friction, point.normal) * point.normal;
  }
  to.interfaces.set_states(std::move(states), u);
}

} // namespace

State transfer(const Structure &from, const State &state, Structure &to,
               const std::vector<Key> &former) {
  State next(to.zeros());
  next.progress = state.progress;
  next.progress.last_increment = 0;
  next.start = next.u = transfer_displacements(from.mesh, state.u, to.mesh, former);
  transfer_history(from, to, next.u);
  // The dissipated and stored energies are those of the new points from here on.
  Tuple<double, 2> sums{};
  for (int p = 0; p < isize(to.interfaces.points()); ++p) {
    const PointState &s = to.interfaces.states()[p];
    sums += to.interfaces.points()[p].area *
            Tuple<double, 2>{s.cohesive.dissipated, dot(s.cohesive_traction, s.separation) / 2};
  }
  to.comm().reduce(sums, Communicator::Operation::sum);
  Energies &energies = next.progress.energies;
  energies.external_work += sums[0] - std::exchange(energies.damage, sums[0]) + sums[1] -
                            std::exchange(energies.cohesive, sums[1]);
  return next;
}

} // namespace starcell
