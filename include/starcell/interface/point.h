#pragma once

#include <starcell/model/cohesive_law.h>
#include <starcell/model/model.h>

namespace starcell {

/// Where an interface is integrated: at a node of its first side, or where an edge or a corner of
/// either side touches near that node.
struct InterfacePoint {
  /// The same for any partition.
  Key key;
  int interface, node, link;
  /// Out of the first side.
  Vec3 normal;
  double area;
  /// The opening when nothing has moved.
  double gap = 0;
  /// Traction per penetration in the augmented Lagrangian. The converged result does not depend on
  /// it.
  double penalty = 0;
  /// Whether it belongs to an edge or a corner, and whether the surface that it meets is curved.
  bool is_on_edge = false, is_on_curve = false;
  /// For a mortar point: the width of the largest face, of either side, that takes part in it.
  float face_size = 0;

  double opening(const Vec3 &separation) const { return gap + dot(separation, normal); }
};

/// What a point remembers of the last converged increment.
struct PointState {
  CohesiveState cohesive;
  /// The separation is the layer's own, which agrees with its nodes' to the solver's tolerance.
  Vec3 separation{}, slip{};
  Vec3 cohesive_traction{}, friction{};
  double pressure = 0;

  Vec3 traction(const Vec3 &normal) const {
    return cohesive_traction + friction - pressure * normal;
  }
};

/// Whether there is a pressure, and one not so small beside the bulk's stiffness that round-off
/// decides its sign.
inline bool is_pressed(const InterfacePoint &point, const PointState &state) {
  return state.pressure > 1e-14 * point.penalty * std::sqrt(point.area);
}

/// The contact tractions that are held fixed while Newton's method runs, and updated between its
/// iterations. Holding the limit of friction too keeps the tangent symmetric.
struct Multipliers {
  double pressure = 0;
  Vec3 friction{};
  double friction_limit = 0;
  /// The cohesive history, with what the law has settled in this increment.
  CohesiveState cohesive;
  /// A layer that is far stiffer than the penalty would ruin the convergence of the multipliers. So
  /// it has an augmented Lagrangian too: it moves from `layer_separation` only by the share 1 /
  /// ratio of the way to its nodes' separation, and catches up at each update.
  Vec3 layer_separation{};
  double normal_ratio = 1, shear_ratio = 1;
  /// Friction must be stiffer than the layer beside it, to take the shear from it in few updates.
  double friction_penalty_factor = 1;

  bool has_stiff_layer() const { return normal_ratio > 1 || shear_ratio > 1; }
};

struct PointResponse {
  PointState state;
  Vec3 traction{};
  bool slips = false;
};

/// The derivative of the traction, and a positive semi-definite matrix close to it.
struct PointTangents {
  Mat3 tangent{}, definite{};
};

/// The multipliers that continue from `state`, but for the limit of friction and the settled
/// history.
Multipliers multipliers_at(const Interface &interface, const InterfacePoint &point,
                           const PointState &state);

/// For a layer that has failed between two states: its history if it took the straight way there.
/// It may have failed early on that way, and at another mix than that of the end.
CohesiveState failed_on_the_way(const CohesiveLaw &law, const InterfacePoint &point,
                                const PointState &before, const PointState &after);

/// Adds to `tangents`, if they are given.
PointResponse respond(const Interface &interface, const InterfacePoint &point,
                      const PointState &before, const Multipliers &multipliers,
                      const Vec3 &separation, PointTangents *tangents = nullptr);

} // namespace starcell
