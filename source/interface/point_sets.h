#pragma once

#include "seam_side.h"

#include <starcell/interface/links.h>
#include <starcell/interface/point.h>

namespace starcell {

/// Points on this rank's own nodes, and the terms of their links.
struct PointSet {
  std::vector<InterfacePoint> points;
  Ragged<NodeWeight> terms;
  /// For the terms of the seams that do not match, which come last.
  std::vector<Mat3> corrections;
  /// How many points have taken their gap from an Interference.
  int stated_gaps = 0;
};

/// Collective. The points of all matching seams. A pair of nodes has one link, and a point for each
/// interface and each distinct normal there.
PointSet matching_points(const Mesh &mesh, const Model &model);

/// The two sides of a contact that does not match, as they lie at some moment.
struct Encounter {
  const Halo &halo;
  int number;
  const Interface &interface;
  const MovedSide &slaves, &masters;
  /// The width of the finer side's faces, and how far apart the sides may be and still be paired.
  double face_size, reach;
  /// The rotation of the master where the sides are close, as far as that is rigid.
  Vec3 tilt{};

  Vec3 tilted(const Vec3 &normal) const { return unit(normal + cross(tilt, normal)); }
  /// Sides that are drawn to touch must have no gap at all.
  double without_round_off(double gap) const { return std::abs(gap) < 1e-10 * face_size ? 0 : gap; }
};

/// Collective. Adds a mortar point at each slave node for each surface that its faces lie opposite.
void add_face_points(const Encounter &encounter, PointSet &set);
/// Adds points where the edges and corners of either side stand against the other.
void add_edge_points(const Encounter &encounter, PointSet &set);

} // namespace starcell
