// Puts the overlay of two surfaces into the mesh.

#include "overlay.h"

#include <starcell/mesh/polygon.h>

#include <set>

namespace starcell {
namespace {

class Matcher {
public:
  Matcher(WholeMesh &mesh, const WholeMesh::Sides &sides, const Place &place)
      : mesh_(mesh), place_(place), overlay_(overlay_surfaces(mesh, {sides.first, sides.second})),
        old_nodes_(isize(mesh.nodes)) {}

  void run() {
    add_nodes();
    for (const Overlay::Patch &patch : overlay_.patches)
      for (const int side : {0, 1}) {
        std::vector<int> ring = pick(node_of_[side], patch.ring);
        if (side == 1)
          std::reverse(ring.begin(), ring.end());
        patches_[patch.faces[side]].add(ring);
      }
    replace_faces();
  }

private:
  /// For the node that is about to be added.
  void record_parents(const Overlay::Spot &spot) {
    auto &parents = mesh_.lineage.parents[keys_per_node * isize(mesh_.nodes)];
    if (spot.face < 0) {
      const Vec3 &start = mesh_.nodes[spot.edge[0]];
      const double share =
          distance(spot.position, start) / distance(mesh_.nodes[spot.edge[1]], start);
      parents = {{keys_per_node * spot.edge[0], 1 - share}, {keys_per_node * spot.edge[1], share}};
      return;
    }
    const Facet facet = mesh_.facet(spot.face);
    const FacePoint at = facet.project(spot.position, unit(facet.area_vector()));
    for (int a = 0; a < facet.size; ++a)
      parents.emplace_back(keys_per_node * mesh_.faces[spot.face][a], at.value[a]);
  }

  void add_nodes() {
    std::map<Edge, std::map<double, int>> along;
    for (const Overlay::Vertex &vertex : overlay_.vertices)
      for (const int side : {0, 1}) {
        const Overlay::Spot &spot = vertex.spots[side];
        node_of_[side].push_back(spot.node >= 0 ? spot.node : isize(mesh_.nodes));
        if (spot.node >= 0)
          continue;
        if (spot.face < 0)
          along[spot.edge][distance(spot.position, mesh_.nodes[spot.edge[0]])] = isize(mesh_.nodes);
        record_parents(spot);
        mesh_.nodes.push_back(vertex.position);
        parents_.add(spot.face < 0 ? Span<const int>(spot.edge) : mesh_.faces[spot.face]);
      }
    for (const auto &[edge, nodes] : along)
      for (const auto &entry : nodes)
        inserted_[edge].push_back(entry.second);
    for (const int side : {0, 1})
      for (int v = 0; v < isize(overlay_.vertices); ++v)
        mesh_.nodes[node_of_[side][v]] = overlay_.vertices[v].position;
    // A new node joins the sets that hold the whole edge or face on which it lies.
    for (auto &entry : mesh_.node_sets) {
      const std::set<int> members(entry.second.begin(), entry.second.end());
      for (int i = 0; i < isize(parents_); ++i)
        if (std::all_of(parents_[i].begin(), parents_[i].end(),
                        [&](int node) { return members.count(node) > 0; }))
          entry.second.push_back(old_nodes_ + i);
    }
  }

  /// A face's corners with the nodes that its edges gained.
  std::vector<int> outline(int face) const {
    const Span<const int> corners = mesh_.faces[face];
    std::vector<int> ring;
    for (int a = 0, count = corner_count(isize(corners)); a < count; ++a) {
      const int from = corners[a], to = corners[(a + 1) % count];
      ring.push_back(from);
      if (const auto found = inserted_.find(edge_between(from, to)); found != inserted_.end()) {
        append(ring, found->second);
        if (from > to)
          std::reverse(ring.end() - isize(found->second), ring.end());
      }
    }
    return ring;
  }

  [[noreturn]] void fail(int face) const {
    throw InputError(
        place_, "the surfaces cannot be matched near ", mesh_.facet(face).centre(),
        ". They must lie on each other and have convex faces; refine the coarser one there.");
  }

  /// The polygons that the patches leave of a face. Holes are joined to the outline by a cut.
  std::vector<std::vector<int>> uncovered(int face, const Ragged<int> &patches) const {
    std::multimap<int, int> next;
    const auto add_edges = [&](Span<const int> ring, bool reversed) {
      for (int a = 0; a < isize(ring); ++a) {
        int from = ring[a], to = ring[(a + 1) % ring.size()];
        if (reversed)
          std::swap(from, to);
        const auto [first, last] = next.equal_range(to);
        if (const auto back =
                std::find_if(first, last, [&](const auto &edge) { return edge.second == from; });
            back != last)
          next.erase(back);
        else
          next.emplace(from, to);
      }
    };
    add_edges(outline(face), false);
    for (int p = 0; p < isize(patches); ++p)
      add_edges(patches[p], true);
    std::vector<std::vector<int>> rings, holes;
    const Vec3 normal = mesh_.facet(face).area_vector();
    for (std::vector<int> path; !next.empty();) {
      if (path.empty())
        path.push_back(next.begin()->first);
      const int node = next.extract(next.find(path.back())).mapped(), seen = index_of(path, node);
      if (seen < 0) {
        path.push_back(node);
        continue;
      }
      const std::vector<int> ring(path.begin() + seen, path.end());
      (dot(polygon_normal(pick(mesh_.nodes, ring)), normal) > 0 ? rings : holes).push_back(ring);
      path.resize(seen > 0 ? seen + 1 : 0);
    }
    if (!holes.empty() && rings.size() != 1)
      fail(face);
    for (std::vector<int> &hole : holes)
      join_hole(rings[0], hole);
    return rings;
  }

  void join_hole(std::vector<int> &ring, std::vector<int> &hole) const {
    std::array<int, 2> best{};
    const auto length = [&](int i, int j) {
      return distance(mesh_.nodes[ring[i]], mesh_.nodes[hole[j]]);
    };
    for (int i = 0; i < isize(ring); ++i)
      for (int j = 0; j < isize(hole); ++j)
        if (length(i, j) < length(best[0], best[1]))
          best = {i, j};
    std::rotate(hole.begin(), hole.begin() + best[1], hole.end());
    if (hole[0] != ring[best[0]])
      append(hole, std::array{hole[0], ring[best[0]]});
    else
      std::rotate(hole.begin(), hole.begin() + 1, hole.end());
    ring.insert(ring.begin() + best[0] + 1, hole.begin(), hole.end());
  }

  std::vector<std::vector<int>> polygons_for(int face) const {
    const auto found = patches_.find(face);
    if (found == patches_.end())
      return {outline(face)};
    std::vector<std::vector<int>> polygons = uncovered(face, found->second);
    for (int p = 0; p < isize(found->second); ++p)
      polygons.emplace_back(found->second[p].begin(), found->second[p].end());
    return polygons;
  }

  void replace_faces() {
    Ragged<int> faces;
    std::vector<int> first_new{0};
    std::set<int> moved(node_of_[0].begin(), node_of_[0].end());
    moved.insert(node_of_[1].begin(), node_of_[1].end());
    for (int f = 0; f < isize(mesh_.faces); ++f) {
      const Span<const int> old = mesh_.faces[f];
      const bool changes = patches_.count(f) > 0 || isize(outline(f)) > corner_count(isize(old));

      if (changes ||
          std::any_of(old.begin(), old.end(), [&](int node) { return moved.count(node) > 0; }))
        mesh_.cells[mesh_.cell_of(f)].centre.reset();
      if (!changes)
        faces.add(old);
      else
        for (const std::vector<int> &polygon : polygons_for(f)) {
          const Ragged<int> parts = split_polygon(mesh_.nodes, polygon);
          for (int p = 0; p < isize(parts); ++p)
            faces.add(parts[p]);
        }
      first_new.push_back(isize(faces));
    }
    const auto renumber = [&](std::vector<int> &list) {
      for (const int f : std::exchange(list, {}))
        for (int part = first_new[f]; part < first_new[f + 1]; ++part)
          list.push_back(part);
    };
    for (auto &entry : mesh_.surfaces)
      renumber(entry.second);
    for (auto &entry : mesh_.sides) {
      const std::size_t before = entry.second.first.size();
      renumber(entry.second.first);
      renumber(entry.second.second);
      if (entry.second.first.size() != before)
        entry.second.opposite = {};
    }
    mesh_.first_face = pick(first_new, mesh_.first_face);
    mesh_.faces = std::move(faces);
  }

  WholeMesh &mesh_;
  const Place &place_;
  Overlay overlay_;
  int old_nodes_;
  /// Each side's node for each vertex of the overlay.
  std::array<std::vector<int>, 2> node_of_;
  Ragged<int> parents_;
  /// The new nodes of an edge, from its lower end.
  std::map<Edge, std::vector<int>> inserted_;
  std::map<int, Ragged<int>> patches_;
};

} // namespace

void match_surfaces(WholeMesh &mesh, int interface, const Place &place) {
  const WholeMesh::Sides &sides = mesh.sides.at(interface);
  for (const auto *side : {&sides.first, &sides.second})
    if (std::any_of(side->begin(), side->end(), [&](int f) { return mesh.faces[f].size() > 4; }))
      throw InputError(place, "faces with mid-side nodes cannot be matched. Use linear elements, "
                              "or leave the meshes unmatched.");
  Matcher(mesh, sides, place).run();
}

} // namespace starcell
