#include "held_surfaces.h"

#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

/// An edge leaves a surface if it rises from it by more than 30 degrees.
constexpr double leaving_sine = 0.5;

/// Equations that pair nodes join at most this many, at the corners of a periodic cell.
constexpr int most_paired = 8;

/// Pairs of a node's key and a set, which is numbered from `first`. All nodes that equations pair
/// are one set. Each larger group that they join, such as a platen's, is a set of its own.
std::vector<std::pair<Key, int>> equation_sets(const Model &model, int axis, int first) {
  KeyIndex nodes;
  std::vector<std::array<int, 2>> links;
  for (const Equation &equation : model.equations) {
    int before = -1;
    for (const Equation::Term &term : equation.terms)
      if (term.component == axis) {
        const int node = nodes.insert(term.node);
        if (before >= 0)
          links.push_back({before, node});
        before = node;
      }
  }
  const int count = isize(nodes.keys());
  DisjointSets groups(count);
  for (const auto &[a, b] : links)
    groups.join(a, b);
  std::vector<int> sizes(count);
  for (int i = 0; i < count; ++i)
    ++sizes[groups.root(i)];
  std::vector<std::pair<Key, int>> members(count);
  for (int i = 0; i < count; ++i)
    members[i] = {nodes.keys()[i],
                  first + (sizes[groups.root(i)] > most_paired ? 1 + groups.root(i) : 0)};
  return members;
}

} // namespace

HeldSets::HeldSets(const Mesh &mesh, const Model &model, const Step &step, int axis,
                   bool with_equations) {
  const std::vector<std::vector<Key>> &of_deck = step.held_sets[axis];
  std::vector<std::pair<int, int>> members;
  for (int s = 0; s < isize(step.supports) && of_deck.empty(); ++s)
    if (step.supports[s].values[axis])
      for (const int node : select_nodes(mesh, model, step.supports[s].selection))
        members.emplace_back(node, s);

  std::vector<std::pair<Key, int>> by_key;
  if (with_equations)
    by_key = equation_sets(model, axis, isize(step.supports) + isize(of_deck));
  for (int s = 0; s < isize(of_deck); ++s)
    for (const Key key : of_deck[s])
      by_key.emplace_back(key, s);
  std::sort(by_key.begin(), by_key.end());
  for (int node = 0; node < isize(mesh.nodes) && !by_key.empty(); ++node) {
    const Key key = mesh.original_key(node);
    for (auto at = std::lower_bound(by_key.begin(), by_key.end(), std::pair(key, 0));
         at != by_key.end() && at->first == key; ++at)
      members.emplace_back(node, at->second);
  }
  sets_ = sort_into_rows<int>(isize(mesh.nodes), [&](const auto &put) {
    for (const auto &[node, set] : members)
      put(node, set);
  });
}

bool HeldSets::one_holds(Span<const int> nodes) const {
  return std::any_of(sets_[nodes[0]].begin(), sets_[nodes[0]].end(), [&](int set) {
    return std::all_of(nodes.begin(), nodes.end(), [&](int node) {
      return std::find(sets_[node].begin(), sets_[node].end(), set) != sets_[node].end();
    });
  });
}

HeldSurfaces::HeldSurfaces(const Mesh &mesh, const HeldSets &sets)
    : mesh_(mesh), sets_(sets), normals_(mesh.nodes.size()) {
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) != void_region)
      return;
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    const Span<const int> corners = face_corners(Span<const int>(nodes));
    if (!sets.one_holds(corners))
      return;
    const Vec3 normal = unit(mesh.facet(face).area_vector());
    for (const int node : corners)
      normals_[node] += outer(normal, normal);
  });
  mesh.halo.accumulate(normals_.data());
  mesh.halo.update(normals_.data());
}

bool HeldSurfaces::is_crossed_by(const std::array<int, 2> &ends) const {
  const Vec3 along = unit(mesh_.nodes[ends[1]] - mesh_.nodes[ends[0]]);
  const auto leaves = [&](int end) {
    const Mat3 &sum = normals_[end];
    return dot(along, sum * along) > square(leaving_sine) * (sum[0][0] + sum[1][1] + sum[2][2]);
  };
  return !sets_.one_holds(ends) && leaves(ends[0]) && leaves(ends[1]);
}

} // namespace starcell
