#pragma once

#include "seam_side.h"

namespace starcell {

/// The round surfaces of a seam's side, which a rotation may leave as they are: a shaft, a bore, a
/// ball.
///
/// A small rotation w moves each point along its tangent, and so widens such a surface by w^2 R
/// / 2. That is more than most fits for a few degrees, and no part of the theory. So these surfaces
/// are paired as if they had not spun.
class Spins {
public:
  /// Keeps a reference to `side`.
  explicit Spins(const SeamSide &side);

  /// For each face, the spin that the nodes' motions give it. Empty if there is no round surface.
  std::vector<RigidMotion> of_faces(const std::vector<Vec3> &motions) const;

private:
  struct Round {
    std::vector<int> faces, nodes;
    Vec3 centre;
    /// From the moment of the nodes' motions to their least-squares rotation.
    Mat3 to_rotation;
    /// From any rotation to its part that leaves the surface as it is, and from that to the motion
    /// of the centre.
    Mat3 to_spin, to_translation;
  };
  void add_if_round(std::vector<int> faces, const std::vector<TrueSurface::Point> &points);

  const SeamSide &side_;
  std::vector<Round> rounds_;
};

} // namespace starcell
