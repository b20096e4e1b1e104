#pragma once

#include <starcell/base/box_tree.h>
#include <starcell/mesh/face_graph.h>
#include <starcell/mesh/pieces.h>

namespace starcell {

/// Two sides lie together within this share of the larger faces.
constexpr double together_share = 0.25;

/// In radians. Faces that turn by less are flat but for the digits of a file.
constexpr double least_curving = 1e-5;

/// One side of a seam that does not match, as every rank knows it. Its faces and nodes are in an
/// order that does not depend on the partition.
class SeamSide : public FaceGraph {
public:
  /// Collective.
  SeamSide(const Mesh &mesh, const std::vector<FaceRef> &own_faces);

  /// For each node: its global number, and its key.
  std::vector<Key> numbers, keys;
  /// The width of a typical face.
  double face_size = 0;

  /// Collective. For each node, from three values for each of the mesh's owned nodes.
  std::vector<Vec3> gather(const std::vector<double> &values) const;

  /// The true surface over a point of a face, if it faces about along `direction` there.
  std::optional<TrueSurface::Point> find_true_point(int face, const FacePoint &at,
                                                    const Vec3 &direction) const;
  /// The same, or else the point of the face itself.
  TrueSurface::Point true_point(int face, const FacePoint &at, const Vec3 &direction) const;
  /// At the face's node `a`.
  const TrueSurface::Point &true_node(int face, int a) const;
  /// How far the true surface lies from a face, and from any face at a node. A quadratic face
  /// counts without its middle nodes, as it does in the search.
  double bulge(int face) const;
  double bulge_at(int node) const;

private:
  const Halo &halo_;
  /// For each face. It may be missing.
  std::vector<const TrueSurface *> surfaces_;
  std::shared_ptr<const TrueSurface> own_surface_;
  mutable std::vector<double> bulges_;
  mutable std::map<std::array<int, 2>, TrueSurface::Point> true_nodes_;
};

/// A side as it lies after some displacement.
struct MovedSide {
  /// `motions` may be empty. `left_out` is empty, or has for each face a motion that it does not
  /// share.
  MovedSide(const SeamSide &of, const std::vector<Vec3> &motions,
            std::vector<RigidMotion> left_out = {});

  Facet facet(int face) const;
  /// The motion that is left out, at a point of the face as it was.
  Vec3 spin(int face, const Vec3 &point) const {
    return spins.empty() ? Vec3{} : spins[face].at(point);
  }
  /// The distance to the nearest face, or `reach` if that is less.
  double distance_to(const Vec3 &point, double reach) const;
  /// A point is inside a body by no more than its distance from any face. Whether one that is
  /// `depth` behind a face with this `normal` has a shorter way out through another. That face is
  /// then the body's far side, or lies round a corner, and the point does not touch it. Only faces
  /// whose normals have a product below `most_cosine` with `normal` count.
  bool has_shorter_way_out(const Vec3 &point, const Vec3 &normal, double depth,
                           double most_cosine = smooth_turn_cosine) const;

  const SeamSide &side;
  std::vector<RigidMotion> spins;
  std::vector<Vec3> nodes, normals;
  BoxTree tree;
};

} // namespace starcell
