#pragma once

#include <starcell/element/face.h>

namespace starcell {

/// The edge that starts at one corner of a face.
struct FaceEdge {
  int face = -1, corner = 0;
};

/// Outward faces that share their nodes, and who is next to whom.
class FaceGraph {
public:
  FaceGraph() = default;
  FaceGraph(std::vector<Vec3> points, Ragged<int> loops);

  std::vector<Vec3> nodes;
  Ragged<int> faces;
  /// Of each face: its unit normal, and the root of its area.
  std::vector<Vec3> normals;
  std::vector<double> sizes;
  /// For each node.
  Ragged<int> faces_at;

  Facet facet(int face) const { return {nodes, faces[face]}; }
  int corners(int face) const { return corner_count(isize(faces[face])); }
  std::array<int, 2> ends(FaceEdge edge) const {
    return {faces[edge.face][edge.corner],
            faces[edge.face][(edge.corner + 1) % corners(edge.face)]};
  }
  /// The same edge in the face across it. That face is -1 where the surface ends or branches.
  FaceEdge twin(FaceEdge edge) const { return twins_[edge.face][edge.corner]; }
  /// In a face's plane, the unit vector that leads out over an edge.
  Vec3 outwards(FaceEdge edge) const;
  /// The angle by which the surface turns at an edge that has a twin; positive if it is convex.
  double turn(FaceEdge edge) const;

private:
  std::vector<std::array<FaceEdge, 4>> twins_;
};

} // namespace starcell
