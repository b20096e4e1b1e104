#include <starcell/element/polyhedron.h>

#include <starcell/base/limits.h>

namespace starcell {
namespace {

/// A side of a face, with its ends in ascending order.
struct FaceEdge {
  int low, high, middle, face;
  bool ascending;

  bool joins(const FaceEdge &other) const {
    return low == other.low && high == other.high && middle == other.middle;
  }
};

/// Sorted so that the sides along one edge are together.
std::vector<FaceEdge> sorted_edges(const Ragged<int> &faces) {
  std::vector<FaceEdge> edges;
  edges.reserve(faces.values.size());
  for (int f = 0; f < isize(faces); ++f) {
    const Span<const int> face = faces[f];
    const int corners = corner_count(isize(face));
    for (int a = 0; a < corners; ++a) {
      const int from = face[a], to = face[(a + 1) % corners];
      edges.push_back({std::min(from, to), std::max(from, to),
                       isize(face) > 4 ? face[corners + a] : -1, f, from < to});
    }
  }
  std::sort(edges.begin(), edges.end(), [](const FaceEdge &a, const FaceEdge &b) {
    return a.low != b.low     ? a.low < b.low
           : a.high != b.high ? a.high < b.high
                              : a.middle < b.middle;
  });
  return edges;
}

/// Calls `visit(x, det J times weight)` at the quadrature points of a face, with x from `origin`.
template <class Visit>
void for_each_cone(const Polyhedron &cell, int face, const Vec3 &origin, const Visit &visit) {
  Facet facet = cell.facet(face);
  for (int a = 0; a < facet.size; ++a)
    facet.nodes[a] -= origin;
  for (const FacePoint &at : face_quadrature(facet.size)) {
    const Vec3 x = facet.position(at);
    visit(x, at.weight * dot(x, facet.normal(at)));
  }
}

std::optional<std::string> find_numbering_fault(const Polyhedron &cell) {
  if (isize(cell.nodes) > limits::cell_nodes)
    return cat("it has ", cell.nodes.size(), " nodes, and the limit is ", limits::cell_nodes,
               ". Split it.");
  std::vector<bool> used(cell.nodes.size());
  for (int f = 0; f < isize(cell.faces); ++f) {
    const Span<const int> face = cell.faces[f];
    if (!is_face_size(isize(face)))
      return cat("face ", f + 1, " has ", face.size(), " nodes. Give it 3, 4, 6 or 8.");
    for (const int node : face) {
      if (node < 0 || node >= isize(cell.nodes) || std::count(face.begin(), face.end(), node) > 1)
        return cat("face ", f + 1,
                   " names a node twice, or one that the cell lacks. Mend its list.");
      used[node] = true;
    }
  }
  if (cell.faces.size() < 4 || contains(used, false))
    return "it is open, or has a node that is on no face. Add the missing faces.";
  return std::nullopt;
}

} // namespace

Polyhedron gather_polyhedron(const std::vector<Vec3> &points, Ragged<int> faces,
                             std::vector<int> &used) {
  used.clear();
  for (int &node : faces.values)
    node = find_or_append(used, node);
  return {pick(points, used), std::move(faces), {}};
}

std::vector<int> brick_corners(const Polyhedron &cell) {
  const std::size_t face_size = cell.faces[0].size();
  if (cell.faces.size() != 6 || cell.faces.values.size() != 6 * face_size ||
      cell.nodes.size() != (face_size == 4 ? 8 : 20))
    return {};
  const Span<const int> first = face_corners(cell.faces[0]);
  const std::vector<int> bottom(std::make_reverse_iterator(first.end()),
                                std::make_reverse_iterator(first.begin()));
  std::vector<int> order = bottom;
  order.resize(8);
  for (int f = 1; f < 6; ++f)
    for (int a = 0; a < 4; ++a) {
      const int from = index_of(bottom, cell.faces[f][a]), to = cell.faces[f][(a + 1) % 4];
      if (from >= 0 && !contains(bottom, to))
        order[4 + from] = to;
    }
  return order;
}

double volume(const Polyhedron &cell) {
  double sum = 0;
  for (int f = 0; f < isize(cell.faces); ++f)
    for_each_cone(cell, f, cell.nodes[0], [&](const Vec3 &, double cone) { sum += cone / 3; });
  return sum;
}

Vec3 centroid(const Polyhedron &cell) {
  const Vec3 origin = mean_of(cell.nodes);
  Vec3 moment{};
  double sum = 0;
  for (int f = 0; f < isize(cell.faces); ++f)
    for_each_cone(cell, f, origin, [&](const Vec3 &x, double cone) {
      sum += cone / 3;
      moment += cone / 4 * x;
    });
  return sum > 0 ? origin + moment / sum : origin;
}

std::optional<std::string> find_fault(const Polyhedron &cell) {
  if (auto fault = find_numbering_fault(cell))
    return fault;
  const std::vector<FaceEdge> edges = sorted_edges(cell.faces);
  for (std::size_t first = 0, last = 0; first < edges.size(); first = last) {
    int balance = 0;
    for (; last < edges.size() && edges[last].joins(edges[first]); ++last)
      balance += edges[last].ascending ? 1 : -1;
    const FaceEdge &edge = edges[first];
    if (balance % 2 != 0)
      return cat("it is open: no face meets face ", edge.face + 1, " between ",
                 cell.nodes[edge.low], " and ", cell.nodes[edge.high], ". Add the missing face.");
    if (balance != 0)
      return cat("face ", edge.face + 1, " or face ", edges[first + 1].face + 1,
                 " is inverted. Turn every face outwards.");
  }
  const double enclosed = volume(cell);
  if (!(enclosed > 0))
    return cat("it is inverted or flat: face 1 and the others enclose a volume of ", enclosed,
               ". Turn every face outwards, and check the nodes.");
  for (int f = 0; f < isize(cell.faces); ++f) {
    bool seen = true;
    for_each_cone(cell, f, cell.centre,
                  [&](const Vec3 &, double cone) { seen = seen && cone > 1e-14 * enclosed; });
    if (!seen)
      return cat("it is not star-convex: face ", f + 1, " at ", cell.facet(f).centre(),
                 " is hidden from the scaling centre ", cell.centre,
                 ". Move the centre or split the cell.");
  }
  return std::nullopt;
}

void check_cell(const Polyhedron &cell, const std::string &name, const Place &place) {
  if (const auto fault = find_fault(cell))
    throw InputError(place, name, " cannot be used: ", *fault);
}

void orient_faces(Polyhedron &cell) {
  if (cell.faces.empty())
    return;
  const std::vector<FaceEdge> edges = sorted_edges(cell.faces);
  // +1 keeps a face, -1 turns it, 0 is still open. Two faces must run opposite ways along an edge.
  std::vector<int> sense(cell.faces.size());
  sense[0] = 1;
  for (bool spread = true; spread;) {
    spread = false;
    for (std::size_t i = 0; i + 1 < edges.size(); ++i) {
      int &a = sense[edges[i].face], &b = sense[edges[i + 1].face];
      if (!edges[i].joins(edges[i + 1]) || (a == 0) == (b == 0))
        continue;
      (a == 0 ? a : b) = (a + b) * (edges[i].ascending == edges[i + 1].ascending ? -1 : 1);
      spread = true;
    }
  }
  for (int f = 0; f < isize(cell.faces); ++f)
    if (sense[f] < 0)
      reverse_face(cell.faces[f]);
  if (volume(cell) < 0)
    for (int f = 0; f < isize(cell.faces); ++f)
      reverse_face(cell.faces[f]);
}

} // namespace starcell
