// Which of the edges and faces between held or governed nodes are so themselves.
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/selection.h>

#include "held_surfaces.h"

namespace starcell {
namespace {

/// For each axis, the linear outer faces all of whose nodes are held along it, or stand in
/// equations.
std::array<std::vector<FaceRef>, 3> faces_with_held_nodes(const Mesh &mesh, const Model &model,
                                                          const std::vector<int> &holder) {
  const std::vector<char> is_governed = in_equations(mesh, model);
  std::array<std::vector<FaceRef>, 3> faces;
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) != void_region)
      return;
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int k = 0; k < 3; ++k)
      if (std::all_of(nodes.begin(), nodes.end(),
                      [&](int node) {
                        return holder[3 * node + k] >= 0 || is_governed[3 * node + k] != 0;
                      }) &&
          corner_count(isize(nodes)) == isize(nodes))
        faces[k].push_back(face);
  });
  return faces;
}

} // namespace

void hold_deck_edges(const Mesh &mesh, const Model &model, const Step &step,
                     std::vector<int> &holder) {
  const std::vector<Middle> middles = middles_of(mesh);
  for (int k = 0; k < 3; ++k) {
    const HeldSets sets(mesh, model, step, k, false);
    const HeldSurfaces surfaces(mesh, sets);
    // A node in two sets belongs to the first, so the edge takes the later of its ends' supports.
    for (const auto &[node, ends] : middles)
      if (const auto [first, last] = std::minmax(holder[3 * ends[0] + k], holder[3 * ends[1] + k]);
          mesh.is_added(node) && first >= 0 && !surfaces.is_crossed_by(ends))
        holder[3 * node + k] = last;
  }
  mesh.halo.maximise(holder.data(), 3);
}

std::map<FaceRef, unsigned> faces_between_supports(const Mesh &mesh, const Model &model,
                                                   const Step &step,
                                                   const std::vector<int> &holder) {
  std::map<FaceRef, unsigned> between;
  std::array<std::vector<FaceRef>, 3> faces = faces_with_held_nodes(mesh, model, holder);
  for (int k = 0; k < 3; ++k) {
    if (!mesh.comm().any(!faces[k].empty()))
      continue;
    const HeldSets sets(mesh, model, step, k, true);
    remove_where(faces[k], [&](FaceRef face) { return sets.one_holds(mesh.face_nodes(face)); });
    if (!mesh.comm().any(!faces[k].empty()))
      continue;
    const HeldSurfaces surfaces(mesh, sets);
    for (const FaceRef face : faces[k]) {
      const Mesh::FaceNodes nodes = mesh.face_nodes(face);
      for (int a = 0; a < isize(nodes); ++a)
        if (surfaces.is_crossed_by({nodes[a], nodes[(a + 1) % isize(nodes)]}))
          between[face] |= 1U << k;
    }
  }
  return between;
}

std::vector<char> in_equations(const Mesh &mesh, const Model &model) {
  std::vector<char> marks(3 * mesh.nodes.size());
  const KeyIndex nodes = model.equations.empty() ? KeyIndex() : KeyIndex(mesh.keys);
  for (const Equation &equation : model.equations)
    for (const Equation::Term &term : equation.terms)
      if (const int node = nodes.find(term.node); node >= 0)
        marks[3 * node + term.component] = 1;
  return marks;
}

std::vector<Equation> straight_edge_equations(const Mesh &mesh, const Model &model) {
  if (!mesh.has_added_middles || model.equations.empty())
    return {};
  const std::vector<char> is_governed = in_equations(mesh, model);
  const std::vector<Middle> middles = middles_of(mesh);
  std::vector<char> is_held(is_governed.size()), crosses(is_governed.size());
  for (const Step &step : model.steps) {
    const std::vector<int> holder = assign_supports(mesh, model, step);
    for (std::size_t i = 0; i < holder.size(); ++i)
      is_held[i] = static_cast<char>(is_held[i] != 0 || holder[i] >= 0);
    for (int k = 0; k < 3; ++k) {
      const HeldSets sets(mesh, model, step, k, true);
      const HeldSurfaces surfaces(mesh, sets);
      for (const auto &[node, ends] : middles)
        crosses[3 * node + k] |= surfaces.is_crossed_by(ends) ? 1 : 0;
    }
  }
  // The keys of the middle and of the ends, and the component.
  std::vector<std::array<Key, 4>> edges;
  for (const auto &[node, ends] : middles)
    for (int k = 0; k < 3 && mesh.is_added(node); ++k) {
      const int a = 3 * ends[0] + k, b = 3 * ends[1] + k;
      // The corners of a periodic cell may be held, where its other nodes have equations.
      if (is_held[3 * node + k] == 0 && crosses[3 * node + k] == 0 &&
          is_governed[a] + is_governed[b] > 0 && is_governed[a] + is_held[a] > 0 &&
          is_governed[b] + is_held[b] > 0) {
        const auto [low, high] = std::minmax(mesh.keys[ends[0]], mesh.keys[ends[1]]);
        edges.push_back({mesh.keys[node], low, high, k});
      }
    }
  edges = mesh.comm().all_gather(edges);
  sort_unique(edges);
  std::vector<Equation> equations;
  for (const auto &[middle, low, high, component] : edges) {
    const auto k = static_cast<int>(component);
    equations.push_back({{{middle, k, 1}, {low, k, -0.5}, {high, k, -0.5}}, {model.file}});
  }
  return equations;
}

} // namespace starcell
