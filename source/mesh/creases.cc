#include "creases.h"

#include <starcell/base/keys.h>
#include <starcell/mesh/true_surface.h>

namespace starcell {
namespace {

/// Files hold six digits or more.
constexpr double coordinate_precision = 5e-6;
/// In radians. No larger turn is put down to those digits.
constexpr double largest_level_turn = 0.01;
/// The strips of one curved surface differ in width by less than this factor.
constexpr double most_width_ratio = 3;
/// Edges within 45 degrees of each other bound a strip.
constexpr double parallel_cosine = 0.7;

} // namespace

Creases::Creases(const FaceGraph &graph)
    : graph_(graph), has_inner_node_(graph.faces.size()), known_(graph.faces.size()) {
  for (const Vec3 &x : graph.nodes)
    noise_ = std::max(noise_, coordinate_precision * norm(x));
  DisjointSets flats(isize(graph.faces));
  std::vector<char> is_inner(graph.nodes.size(), 1);
  for (int f = 0; f < isize(graph.faces); ++f)
    for (int a = 0; a < graph.corners(f); ++a)
      if (is_level({f, a}))
        flats.join(f, graph.twin({f, a}).face);
      else
        for (const int node : graph.ends({f, a}))
          is_inner[node] = 0;
  for (int f = 0; f < isize(graph.faces); ++f) {
    flat_.push_back(flats.root(f));
    for (const int node : face_corners(graph.faces[f]))
      if (is_inner[node] != 0)
        has_inner_node_[flat_[f]] = 1;
  }
  members_ = sort_into_rows<int>(isize(flat_), [&](const auto &put) {
    for (int f = 0; f < isize(flat_); ++f)
      put(flat_[f], f);
  });
}

bool Creases::is_level(FaceEdge edge) const {
  const int other = graph_.twin(edge).face;
  if (other < 0)
    return false;
  const auto [from, to] = graph_.ends(edge);
  const double turn = std::abs(graph_.turn(edge)),
               height = square(std::min(graph_.sizes[edge.face], graph_.sizes[other])) /
                        distance(graph_.nodes[from], graph_.nodes[to]);
  return turn < largest_level_turn && turn * height < noise_;
}

double Creases::width(FaceEdge edge) const {
  const Vec3 &start = graph_.nodes[graph_.ends(edge)[0]], outwards = graph_.outwards(edge);
  double most = 0;
  for (const int face : members_[flat_[edge.face]])
    for (const int node : graph_.faces[face])
      most = std::max(most, dot(start - graph_.nodes[node], outwards));
  return most;
}

bool Creases::spans_several_faces(FaceEdge edge) const {
  return has_inner_node_[flat_[edge.face]] != 0 ||
         (graph_.corners(edge.face) == 4 && is_level({edge.face, (edge.corner + 2) % 4}));
}

/// Whether the surface goes on turning the same way at the far side of the edge's flat.
bool Creases::turns_again(FaceEdge edge) const {
  const Vec3 outwards = graph_.outwards(edge);
  const double turn = graph_.turn(edge);
  for (const int face : members_[flat_[edge.face]])
    for (int a = 0; a < graph_.corners(face); ++a)
      if (const FaceEdge far{face, a}; graph_.twin(far).face >= 0 && !is_level(far) &&
                                       dot(graph_.outwards(far), outwards) < -parallel_cosine &&
                                       turn * graph_.turn(far) > 0 &&
                                       std::cos(graph_.turn(far)) > smooth_turn_cosine)
        return true;
  return false;
}

bool Creases::classify(FaceEdge edge) const {
  const FaceEdge twin = graph_.twin(edge);
  if (twin.face < 0 || std::cos(graph_.turn(edge)) <= smooth_turn_cosine)
    return false;
  if (is_level(edge))
    return true;
  if (spans_several_faces(edge) || spans_several_faces(twin))
    return false;
  // Between single triangles the turn depends on their shapes, and tells nothing.
  const auto is_strip = [&](FaceEdge side) {
    return graph_.corners(side.face) == 4 || members_[flat_[side.face]].size() > 1;
  };
  const double own = width(edge), other = width(twin);
  if ((is_strip(edge) && own > most_width_ratio * other) ||
      (is_strip(twin) && other > most_width_ratio * own))
    return false;
  return !is_strip(edge) || !is_strip(twin) || turns_again(edge) || turns_again(twin);
}

bool Creases::is_smooth(FaceEdge edge) const {
  std::optional<bool> &known = known_[edge.face][edge.corner];
  if (!known)
    known = classify(edge);
  return *known;
}

} // namespace starcell
