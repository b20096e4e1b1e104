#include "pairing.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/text.h>
#include <starcell/mesh/seams.h>

namespace starcell {
namespace {

BoxTree tree_of(const WholeMesh &mesh, const std::vector<int> &faces) {
  std::vector<Box> boxes(faces.size());
  for (int i = 0; i < isize(faces); ++i)
    boxes[i] = bounds_of(mesh.facet(faces[i]).points());
  return BoxTree(boxes);
}

/// The faces of each list that lie close to, and facing, one of the other.
WholeMesh::Sides facing_parts(const WholeMesh &mesh, const WholeMesh::Sides &all) {
  WholeMesh::Sides near;
  for (const bool swapped : {false, true}) {
    const std::vector<int> &from = swapped ? all.second : all.first,
                           &to = swapped ? all.first : all.second;
    const BoxTree tree = tree_of(mesh, to);
    for (const int f : from) {
      const Facet facet = mesh.facet(f);
      const Vec3 normal = unit(facet.area_vector());
      const double size = std::sqrt(facet.area());
      tree.overlapping(bounds_of(facet.points()).grown(0.3 * size), [&](int i) {
        const Facet other = mesh.facet(to[i]);
        if (dot(normal, unit(other.area_vector())) > -0.5)
          return;
        for (const FacePoint &corner : face_nodes(facet.size)) {
          const Vec3 x = 0.9 * facet.position(corner) + 0.1 * facet.centre();
          const FacePoint at = other.project(x, normal);
          if (outside_face(other.size, at.eta, at.zeta) < 0 &&
              distance(other.position(at), x) < 0.3 * std::max(size, std::sqrt(other.area()))) {
            (swapped ? near.second : near.first).push_back(f);
            (swapped ? near.first : near.second).push_back(to[i]);
          }
        }
      });
    }
  }
  sort_unique(near.first);
  sort_unique(near.second);
  return near;
}

/// The sides of an interface of a parameter file, unless its materials share faces and can be
/// split.
std::optional<WholeMesh::Sides> find_sides(const WholeMesh &mesh, const Model &model,
                                           const Interface &interface) {
  const FaceFinder finder(mesh);
  WholeMesh::Sides sides;
  std::vector<char> first_regions(mesh.regions.size());
  for (const int side : {0, 1}) {
    std::vector<int> &faces = side == 0 ? sides.first : sides.second;
    if (const auto named = mesh.surfaces.find(fold(interface.between[side]));
        named != mesh.surfaces.end()) {
      faces = named->second;
      continue;
    }
    const std::vector<char> regions = side_regions(mesh.regions, model, interface, side);
    for (int c = 0; c < isize(mesh.cells); ++c)
      for (int f = mesh.first_face[c];
           f < mesh.first_face[c + 1] && regions[mesh.cells[c].region] != 0; ++f) {
        const std::vector<int> twins = finder.find(face_corners(mesh.faces[f]));
        if (twins.size() == 1)
          faces.push_back(f);
        for (const int twin : twins)
          if (first_regions[mesh.cells[mesh.cell_of(twin)].region] != 0)
            return std::nullopt;
      }
    first_regions = regions;
  }
  if (const auto &where = interface.where)
    remove_where(sides.first, [&](int f) { return (*where)(mesh.facet(f).centre()) == 0; });
  if (sides.first.empty() || sides.second.empty())
    throw InputError(interface.place, "interface ", quote(interface.name),
                     " matches nothing: ", quote(interface.between[sides.first.empty() ? 0 : 1]),
                     " has no outer face",
                     interface.where ? " where " + quote(interface.where->text()) : "",
                     ". Correct Between or Where.");
  return sides;
}

/// The first faces that coincide with a second face, and the nodes across.
WholeMesh::Sides coincident_faces(const WholeMesh &mesh, const WholeMesh::Sides &sides) {
  const BoxTree tree = tree_of(mesh, sides.second);
  WholeMesh::Sides pairs;
  for (const int f : sides.first) {
    const Box box = bounds_of(mesh.facet(f).points());
    const double tolerance = 1e-6 * box.diagonal();
    tree.overlapping(box.grown(tolerance), [&](int i) {
      const Span<const int> other = mesh.faces[sides.second[i]];
      std::vector<int> across;
      for (const int node : mesh.faces[f])
        for (const int candidate : other)
          if (distance(mesh.nodes[node], mesh.nodes[candidate]) <= tolerance)
            across.push_back(candidate);
      if (across.size() != other.size() || other.size() != mesh.faces[f].size() ||
          sides.second[i] == f)
        return;
      pairs.first.push_back(f);
      pairs.second.push_back(sides.second[i]);
      pairs.opposite.add(across);
    });
  }
  return pairs;
}

/// Leaves `sides` paired if all of their overlap coincides.
void pair_if_matching(const WholeMesh &mesh, const Interface &interface, WholeMesh::Sides &sides,
                      bool named_by_file, Log &log) {
  WholeMesh::Sides pairs = coincident_faces(mesh, sides);
  // What a deck names beyond the pairs may close later. Whole surfaces of materials count only
  // nearby.
  const std::size_t wanted = named_by_file ? std::min(sides.first.size(), sides.second.size())
                                           : facing_parts(mesh, sides).first.size();
  if (!pairs.first.empty() && (interface.match || pairs.first.size() >= wanted)) {
    if (named_by_file && pairs.first.size() < wanted && interface.type == Interface::Type::contact)
      log.warn("contact ", quote(interface.name),
               " acts only where its matched surfaces overlap at the start.");
    sides = std::move(pairs);
  } else if (interface.match || interface.type == Interface::Type::cohesive) {
    throw InputError(
        interface.place, "the sides of interface ", quote(interface.name),
        interface.match
            ? " do not lie on each other, so they cannot be matched. Check their positions."
            : " have different meshes. Set Match = true, or give --match-interfaces.");
  }
}

void merge_nodes(WholeMesh &mesh, DisjointSets &same) {
  for (int node = 0; node < isize(mesh.nodes); ++node)
    if (same.root(node) != node)
      mesh.lineage.twins[keys_per_node * same.root(node)].push_back(keys_per_node * node);
  for (int &node : mesh.faces.values)
    node = same.root(node);
  for (auto &set : mesh.node_sets)
    for (int &node : set.second)
      node = same.root(node);
  for (auto &entry : mesh.sides)
    for (int &node : entry.second.opposite.values)
      node = same.root(node);
}

} // namespace

std::vector<int> pair_interfaces(WholeMesh &mesh, const Model &model, Log &log) {
  std::vector<bool> named_by_file;
  for (int i = 0; i < isize(model.interfaces); ++i) {
    named_by_file.push_back(mesh.sides.count(i) > 0);
    if (!named_by_file[i])
      if (auto sides = find_sides(mesh, model, model.interfaces[i]))
        mesh.sides[i] = model.interfaces[i].match ? facing_parts(mesh, *sides) : std::move(*sides);
  }
  for (auto &[i, sides] : mesh.sides)
    if (sides.opposite.empty() && model.interfaces[i].match &&
        coincident_faces(mesh, sides).first.size() <
            std::min(sides.first.size(), sides.second.size()))
      match_surfaces(mesh, i, model.interfaces[i].place);

  DisjointSets sites(isize(mesh.nodes)), tied(isize(mesh.nodes));
  KeyIndex in_equations;
  for (const Equation &equation : model.equations)
    for (const Equation::Term &term : equation.terms)
      in_equations.insert(term.node / keys_per_node);
  for (auto &[i, sides] : mesh.sides) {
    if (sides.opposite.empty())
      pair_if_matching(mesh, model.interfaces[i], sides, named_by_file[i], log);
    const bool is_tie = model.interfaces[i].type == Interface::Type::tie;
    // An equation names its nodes, so they cannot be merged away.
    const auto has_equation = [&](int node) { return in_equations.find(node) >= 0; };
    if (is_tie &&
        (std::any_of(sides.opposite.values.begin(), sides.opposite.values.end(), has_equation) ||
         std::any_of(sides.first.begin(), sides.first.end(), [&](int f) {
           return std::any_of(mesh.faces[f].begin(), mesh.faces[f].end(), has_equation);
         })))
      sides.opposite = {};
    for (int p = 0; p < isize(sides.opposite); ++p)
      for (int a = 0; a < isize(sides.opposite[p]); ++a) {
        sites.join(mesh.faces[sides.first[p]][a], sides.opposite[p][a]);
        if (is_tie)
          tied.join(mesh.faces[sides.first[p]][a], sides.opposite[p][a]);
      }
  }
  merge_nodes(mesh, tied);
  std::vector<int> site(mesh.nodes.size());
  for (int node = 0; node < isize(site); ++node)
    site[node] = sites.root(node);
  return site;
}

} // namespace starcell
