#include <starcell/interface/point.h>

namespace starcell {
namespace {

/// The symmetric part of the tangent, without its softening along the separation.
Mat3 without_softening(const CohesiveResponse &cohesive, const Vec3 &separation) {
  Mat3 m = 0.5 * (cohesive.tangent + transpose(cohesive.tangent));
  const Vec3 along = unit({std::max(separation[0], 0.0), separation[1], separation[2]});
  if (const double curvature = dot(along, m * along); curvature < 0)
    m -= 1.01 * curvature * outer(along, along);
  if (m[0][0] > 0 && m[0][0] * m[1][1] > square(m[0][1]) && determinant(m) > 0)
    return m;
  return rows({cohesive.secant[0], 0, 0}, {0, cohesive.secant[1], 0}, {0, 0, cohesive.secant[2]});
}

void add_cohesion(const Interface &interface, const InterfacePoint &point,
                  const CohesiveState &settled, PointTangents *tangents, PointResponse &response) {
  const Mat3 axes = surface_axes(point.normal), back = transpose(axes);
  const Vec3 local = axes * response.state.separation;
  const CohesiveResponse cohesive = interface.law->respond(local, settled);
  if (cohesive.state.damage != settled.damage || cohesive.state.memory != settled.memory)
    response.state.cohesive = cohesive.state;
  response.traction = response.state.cohesive_traction = back * cohesive.traction;
  if (tangents != nullptr) {
    tangents->tangent += back * cohesive.tangent * axes;
    tangents->definite += back * without_softening(cohesive, local) * axes;
  }
}

} // namespace

PointResponse respond(const Interface &interface, const InterfacePoint &point,
                      const PointState &before, const Multipliers &multipliers,
                      const Vec3 &separation, PointTangents *tangents) {
  PointResponse response{before};
  PointState &state = response.state;
  const Vec3 &n = point.normal, moved = separation - before.separation,
             slid = moved - dot(moved, n) * n;
  state.separation = separation;
  if (interface.law)
    add_cohesion(interface, point, multipliers.cohesive, tangents, response);
  if (!interface.hard_contact) {
    state.slip += slid;
    return response;
  }

  const double pressure = multipliers.pressure - point.penalty * (point.gap + dot(separation, n));
  state.pressure = std::max(pressure, 0.0);
  const Vec3 trial = multipliers.friction + point.penalty * slid;
  const double limit = multipliers.friction_limit;
  const double share = limit == 0                           ? 0
                       : dot(trial, trial) <= square(limit) ? 1
                                                            : limit / norm(trial);
  state.friction = share * trial;
  response.slips = share < 1;
  response.traction += state.friction - state.pressure * n;
  if (interface.law || state.pressure > 0)
    state.slip += slid;
  // Sides that merely touch count as open, since closing takes one iteration and peeling takes
  // many.
  const bool closed = pressure > 0 || (pressure == 0 && multipliers.friction_limit == infinity);
  if (tangents != nullptr && (closed || share > 0)) {
    const Mat3 across = outer(n, n);
    const Vec3 direction = response.slips ? unit(trial) : Vec3{};
    const Mat3 contact =
        point.penalty *
        ((closed ? 1 : 0) * across + share * (identity() - across - outer(direction, direction)));
    tangents->tangent += contact;
    tangents->definite += contact;
  }
  return response;
}

} // namespace starcell
