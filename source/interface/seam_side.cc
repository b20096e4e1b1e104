#include "seam_side.h"

#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// The true surface is sought from this share of the way to the face's centre, so that a point on a
/// crease belongs to its own face.
constexpr double off_the_crease = 1e-5;
/// It is sought within this share of the face's diagonal.
constexpr double true_reach = 0.25;

struct SentFace {
  Facet facet;
  std::array<Key, max_face_nodes> numbers, keys;
  int region;
};

std::vector<SentFace> gather_faces(const Mesh &mesh, const std::vector<FaceRef> &faces) {
  std::vector<SentFace> own;
  for (const FaceRef face : faces) {
    SentFace &sent =
        own.emplace_back(SentFace{mesh.facet(face), {}, {}, mesh.cells[face.cell].region});
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (int a = 0; a < isize(nodes); ++a) {
      sent.numbers[a] = mesh.halo.global(nodes[a]);
      sent.keys[a] = mesh.keys[nodes[a]];
    }
  }
  std::vector<SentFace> all = mesh.comm().all_gather(own);
  std::sort(all.begin(), all.end(),
            [](const SentFace &a, const SentFace &b) { return a.keys < b.keys; });
  return all;
}

} // namespace

SeamSide::SeamSide(const Mesh &mesh, const std::vector<FaceRef> &own_faces) : halo_(mesh.halo) {
  KeyIndex index;
  std::vector<Vec3> points;
  Ragged<int> loops;
  for (const SentFace &face : gather_faces(mesh, own_faces)) {
    for (int a = 0; a < face.facet.size; ++a) {
      loops.values.push_back(index.insert(face.keys[a]));
      points.resize(index.size(), face.facet.nodes[a]);
      numbers.resize(index.size(), face.numbers[a]);
    }
    loops.end_row();
    surfaces_.push_back(mesh.regions[face.region].surface.get());
  }
  keys = index.keys();
  if (mesh.origin == Mesh::Origin::file) {
    own_surface_ = smooth_surface(points, loops);
    surfaces_.assign(loops.size(), own_surface_.get());
  }
  static_cast<FaceGraph &>(*this) = FaceGraph(std::move(points), std::move(loops));
  bulges_.assign(faces.size(), -1);
  double area = 0, squares = 0;
  for (const double size : sizes) {
    area += square(size);
    squares += square(square(size));
  }
  face_size = std::sqrt(squares / area);
}

std::vector<Vec3> SeamSide::gather(const std::vector<double> &values) const {
  std::vector<Vec3> result(nodes.size());
  for (int node = 0; node < isize(result); ++node)
    if (halo_.owns(numbers[node]))
      result[node] = nodal(values.data(), static_cast<int>(numbers[node] - halo_.first()));
  halo_.comm().reduce(Span<double>(result[0].data(), 3 * result.size()),
                      Communicator::Operation::sum);
  return result;
}

std::optional<TrueSurface::Point> SeamSide::find_true_point(int face, const FacePoint &at,
                                                            const Vec3 &direction) const {
  if (surfaces_[face] == nullptr)
    return std::nullopt;
  const Facet flat = facet(face);
  const Vec3 x = flat.position(at), nudge = off_the_crease * (mean_of(flat.points()) - x);
  std::optional<TrueSurface::Point> found =
      surfaces_[face]->near(x + nudge, direction, true_reach * bounds_of(flat.points()).diagonal());
  if (found)
    found->position -= nudge - dot(nudge, found->normal) * found->normal;
  return found;
}

TrueSurface::Point SeamSide::true_point(int face, const FacePoint &at,
                                        const Vec3 &direction) const {
  const std::optional<TrueSurface::Point> found = find_true_point(face, at, direction);
  return found ? *found
               : TrueSurface::Point{facet(face).position(at), unit(facet(face).normal(at))};
}

const TrueSurface::Point &SeamSide::true_node(int face, int a) const {
  const auto [known, is_new] = true_nodes_.try_emplace({face, a});
  if (is_new)
    known->second = true_point(face, face_nodes(isize(faces[face]))[a], normals[face]);
  return known->second;
}

double SeamSide::bulge(int face) const {
  double &most = bulges_[face];
  if (most >= 0)
    return most;
  const int size = isize(faces[face]), count = corners(face);
  std::vector<FacePoint> points{face_middle(size)};
  for (int a = 0; a < count; ++a) {
    const FacePoint &middle = face_nodes(2 * count)[count + a];
    points.push_back(face_point(size, middle.eta, middle.zeta));
  }
  const Facet chords(nodes, face_corners(faces[face]));
  for (const FacePoint &at : points)
    most = std::max(most, std::abs(dot(true_point(face, at, normals[face]).position -
                                           chords.position(face_point(count, at.eta, at.zeta)),
                                       normals[face])));
  return most;
}

double SeamSide::bulge_at(int node) const {
  double most = 0;
  for (const int face : faces_at[node])
    most = std::max(most, bulge(face));
  return most;
}

MovedSide::MovedSide(const SeamSide &of, const std::vector<Vec3> &motions,
                     std::vector<RigidMotion> left_out)
    : side(of), spins(std::move(left_out)), nodes(of.nodes) {
  for (int node = 0; node < isize(motions); ++node)
    nodes[node] += motions[node];
  std::vector<Box> boxes(side.faces.size());
  for (int f = 0; f < isize(boxes); ++f) {
    boxes[f] = bounds_of(facet(f).points());
    normals.push_back(unit(facet(f).area_vector()));
  }
  tree = BoxTree(boxes);
}

Facet MovedSide::facet(int face) const {
  Facet moved(nodes, side.faces[face]);
  for (int a = 0; a < moved.size && !spins.empty(); ++a)
    moved.nodes[a] -= spins[face].at(side.nodes[side.faces[face][a]]);
  return moved;
}

double MovedSide::distance_to(const Vec3 &point, double reach) const {
  const auto gap = [&](int f) { return distance(nearest_on_face(point, facet(f)), point); };
  const int face = tree.nearest(point, reach, gap);
  return face < 0 ? reach : gap(face);
}

bool MovedSide::has_shorter_way_out(const Vec3 &point, const Vec3 &normal, double depth,
                                    double most_cosine) const {
  return depth > 0 && tree.nearest(point, (1 - 1e-6) * depth, [&](int f) {
    return dot(normals[f], normal) < most_cosine ? distance(nearest_on_face(point, facet(f)), point)
                                                 : infinity;
  }) >= 0;
}

} // namespace starcell
