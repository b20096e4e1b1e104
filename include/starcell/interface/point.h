#pragma once

#include <starcell/model/cohesive_law.h>
#include <starcell/model/model.h>

namespace starcell {

/// Where an interface is integrated: at a node of its first side.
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
};

/// What a point remembers of the last converged increment.
struct PointState {
  CohesiveState cohesive;
  Vec3 separation{}, slip{};
  Vec3 cohesive_traction{}, friction{};
  double pressure = 0;

  Vec3 traction(const Vec3 &normal) const {
    return cohesive_traction + friction - pressure * normal;
  }
};

/// The contact tractions that are held fixed while Newton's method runs, and updated between its
/// iterations. Holding the limit of friction too keeps the tangent symmetric.
struct Multipliers {
  double pressure = 0;
  Vec3 friction{};
  double friction_limit = 0;
  /// The cohesive history, with what the law has settled in this increment.
  CohesiveState cohesive;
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

/// Adds to `tangents`, if they are given.
PointResponse respond(const Interface &interface, const InterfacePoint &point,
                      const PointState &before, const Multipliers &multipliers,
                      const Vec3 &separation, PointTangents *tangents = nullptr);

} // namespace starcell
