#include <starcell/mesh/whole_mesh.h>

namespace starcell {
namespace {

struct Layout {
  int corners;
  /// All turn inwards if the nodes are numbered as ABAQUS asks.
  Ragged<int> faces;
  /// In the order of the mid-side nodes.
  std::vector<std::array<int, 2>> edges;
};

const Layout &layout_of(CellType type) {
  static const std::array<Layout, 4> layouts{
      Layout{4,
             {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}},
             {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}},
      Layout{5,
             {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}},
             {{0, 1}, {1, 2}, {2, 3}, {0, 3}, {0, 4}, {1, 4}, {2, 4}, {3, 4}}},
      Layout{6,
             {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}},
             {{0, 1}, {1, 2}, {0, 2}, {3, 4}, {4, 5}, {3, 5}, {0, 3}, {1, 4}, {2, 5}}},
      Layout{8,
             {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}},
             {{0, 1},
              {1, 2},
              {2, 3},
              {0, 3},
              {4, 5},
              {5, 6},
              {6, 7},
              {4, 7},
              {0, 4},
              {1, 5},
              {2, 6},
              {3, 7}}}};
  return layouts[static_cast<int>(type)];
}

/// Appends the nodes of face `f`, unless it has collapsed.
void append_face(const Layout &layout, int f, Span<const int> nodes, std::vector<int> &values) {
  const Span<const int> loop = layout.faces[f];
  std::array<int, 4> corners{}, middles{};
  int count = 0;
  for (int i = 0; i < isize(loop); ++i) {
    const int from = loop[i], to = loop[i + 1 < isize(loop) ? i + 1 : 0];
    if (nodes[from] == nodes[to])
      continue;
    if (isize(nodes) > layout.corners)
      middles[count] =
          nodes[layout.corners +
                index_of(layout.edges, std::array{std::min(from, to), std::max(from, to)})];
    corners[count++] = nodes[from];
  }
  if (count < 3)
    return;
  values.insert(values.end(), corners.begin(), corners.begin() + count);
  if (isize(nodes) > layout.corners)
    values.insert(values.end(), middles.begin(), middles.begin() + count);
}

/// The volume that the layout's faces enclose between the corners, in units of the cube of the
/// cell's size. It is negative if they turn inwards.
double relative_volume(const Layout &layout, Span<const int> nodes,
                       const std::vector<Vec3> &points) {
  std::array<Vec3, 8> x{};
  double reach = 0, sum = 0;
  for (int a = 1; a < layout.corners; ++a) {
    x[a] = points[nodes[a]] - points[nodes[0]];
    reach = std::max(reach, dot(x[a], x[a]));
  }
  for (int f = 0; f < isize(layout.faces); ++f) {
    const Span<const int> loop = layout.faces[f];
    const Vec3 &a = x[loop[0]], &b = x[loop[1]], &c = x[loop[2]], &d = x[loop[loop.size() - 1]];
    sum += dot(a + b + c + d, cross(c - a, d - b)) / 24;
  }
  return reach > 0 ? sum / (reach * std::sqrt(reach)) : 0;
}

} // namespace

std::array<int, 2> node_counts(CellType type) {
  const Layout &layout = layout_of(type);
  return {layout.corners, layout.corners + isize(layout.edges)};
}

Ragged<int> standard_faces(CellType type, Span<const int> nodes) {
  const Layout &layout = layout_of(type);
  Ragged<int> faces;
  for (int f = 0; f < isize(layout.faces); ++f) {
    append_face(layout, f, nodes, faces.values);
    faces.end_row();
  }
  return faces;
}

std::array<int, 6> WholeMesh::add_standard_cell(CellType type, Span<const int> cell_nodes,
                                                const Cell &cell) {
  const Layout &layout = layout_of(type);
  std::array<int, 6> numbers{-1, -1, -1, -1, -1, -1};
  const int first = isize(faces);
  for (int f = 0; f < isize(layout.faces); ++f) {
    append_face(layout, f, cell_nodes, faces.values);
    if (isize(faces.values) > faces.starts.back()) {
      numbers[f] = isize(faces);
      faces.end_row();
    }
  }
  if (isize(faces) - first < 4)
    throw InputError({file}, "cell ", cell.number,
                     " repeats so many nodes that it has no volume. Remove it.");
  first_face.push_back(isize(faces));
  cells.push_back(cell);
  // The corners decide which way the faces turn, unless they are so flat that curvature may.
  double size = relative_volume(layout, cell_nodes, nodes);
  if (std::vector<int> used; isize(cell_nodes) > layout.corners && std::abs(size) < 0.01)
    size = volume(polyhedron(isize(cells) - 1, used));
  for (int f = first; f < isize(faces) && size < 0; ++f)
    reverse_face(faces[f]);
  return numbers;
}

} // namespace starcell
