#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

using Edge = std::array<int, 2>;

/// A hash of the ends' keys. It is negative, and so unlike any key that a mesh source gives.
Key middle_key(Key a, Key b) {
  return -1 - static_cast<Key>(mix(mix(5, std::min(a, b)), std::max(a, b)) >> 1U);
}

/// Makes a linear shape quadratic. Returns the ends of the nodes that it appends.
std::vector<Edge> raise(Polyhedron &shape) {
  std::vector<Edge> edges;
  if (is_quadratic(shape))
    return edges;
  Ragged<int> faces;
  for (int f = 0; f < isize(shape.faces); ++f) {
    const Span<const int> corners = std::as_const(shape.faces)[f];
    append(faces.values, corners);
    for (std::size_t a = 0; a < corners.size(); ++a) {
      const auto [low, high] = std::minmax(corners[a], corners[(a + 1) % corners.size()]);
      faces.values.push_back(isize(shape.nodes) + find_or_append(edges, Edge{low, high}));
    }
    faces.end_row();
  }
  shape.faces = std::move(faces);
  for (const auto &[a, b] : edges)
    shape.nodes.push_back(0.5 * (shape.nodes[a] + shape.nodes[b]));
  return edges;
}

void add_opposite_middles(const Mesh &mesh, Seam &seam) {
  Ragged<Key> opposite;
  for (int f = 0; f < isize(seam.opposite); ++f) {
    const Span<const Key> across = std::as_const(seam.opposite)[f];
    append(opposite.values, across);
    if (across.size() < mesh.face_nodes(seam.faces[f]).size())
      for (std::size_t a = 0; a < across.size(); ++a)
        opposite.values.push_back(middle_key(across[a], across[(a + 1) % across.size()]));
    opposite.end_row();
  }
  seam.opposite = std::move(opposite);
}

} // namespace

void add_middle_nodes(Mesh &mesh) {
  Ragged<Edge> edges;
  for (Polyhedron &shape : mesh.shapes)
    edges.add(raise(shape));

  // Nodes are listed as the cells meet them, so that neighbours lie together in memory.
  KeyIndex keys;
  std::vector<Key> sites;
  std::vector<Vec3> positions;
  const auto number_of = [&](Key key, Key site, const Vec3 &position) {
    const int number = keys.insert(key);
    sites.resize(keys.size(), site);
    positions.resize(keys.size(), position);
    return number;
  };
  const auto keep = [&](int node) {
    return number_of(mesh.keys[node], mesh.sites[node], mesh.nodes[node]);
  };
  Ragged<int> cell_nodes;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const Span<const int> nodes = std::as_const(mesh.cell_nodes)[c];
    for (const int node : nodes)
      cell_nodes.values.push_back(keep(node));
    for (const Edge &edge : edges[mesh.cells[c].shape]) {
      const int a = nodes[edge[0]], b = nodes[edge[1]];
      cell_nodes.values.push_back(number_of(middle_key(mesh.keys[a], mesh.keys[b]),
                                            middle_key(mesh.sites[a], mesh.sites[b]),
                                            0.5 * (mesh.nodes[a] + mesh.nodes[b])));
    }
    cell_nodes.end_row();
  }
  // A reference node belongs to no cell.
  for (int node = 0; node < mesh.halo.owned(); ++node)
    keep(node);

  NodeNumbering numbering = number_nodes(mesh.comm(), keys.keys(), sites);
  for (int &node : cell_nodes.values)
    node = numbering.number[node];
  mesh.cell_nodes = std::move(cell_nodes);
  mesh.nodes = numbering.reorder(positions);
  mesh.keys = std::move(numbering.keys);
  mesh.sites = std::move(numbering.sites);
  mesh.halo = std::move(numbering.halo);
  for (Seam &seam : mesh.seams)
    add_opposite_middles(mesh, seam);
  mesh.has_added_middles = true;
}

std::vector<Middle> middles_of(const Mesh &mesh) {
  std::vector<Middle> middles;
  if (std::none_of(mesh.shapes.begin(), mesh.shapes.end(), is_quadratic))
    return middles;
  std::vector<char> is_listed(mesh.nodes.size());
  mesh.for_each_face([&](FaceRef face) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int corners = corner_count(isize(nodes)), a = corners; a < isize(nodes); ++a)
      if (std::exchange(is_listed[nodes[a]], 1) == 0)
        middles.push_back({nodes[a], {nodes[a - corners], nodes[(a + 1) % corners]}});
  });
  return middles;
}

void interpolate_middles(const Mesh &mesh, const std::vector<char> &is_wanted,
                         std::vector<double> &values) {
  const std::vector<double> local = mesh.with_ghosts(values);
  // The sum of the ends' values, and their number. A node's owner may have none of its cells.
  std::vector<Tuple<double, 4>> sums(mesh.nodes.size());
  for (const auto &[node, ends] : middles_of(mesh))
    for (const int end : ends)
      sums[node] += {local[3 * end], local[3 * end + 1], local[3 * end + 2], 1};
  mesh.halo.accumulate(sums.data());
  for (int i = 0; i < isize(values); ++i)
    if (is_wanted[i] != 0 && mesh.is_added(i / 3))
      values[i] = sums[i / 3][i % 3] / sums[i / 3][3];
}

} // namespace starcell
