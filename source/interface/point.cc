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

/// Friction's penalty in units of the stiffness of the layer beside it, at the least.
constexpr double friction_over_layer = 2;
/// A layer acts on its nodes with no more than this many penalties.
constexpr double stiffest_layer = 10;

/// Hard contact takes all compression, so the layer above it then has no normal stiffness.
void add_cohesion(const Interface &interface, const InterfacePoint &point,
                  const Multipliers &multipliers, double opening, PointTangents *tangents,
                  PointResponse &response) {
  const Mat3 axes = surface_axes(point.normal), back = transpose(axes);
  Vec3 local = axes * response.state.separation;
  const bool is_shut = interface.hard_contact && opening < 0;
  local[0] = is_shut ? 0 : opening;
  const CohesiveState &settled = multipliers.cohesive;
  CohesiveResponse cohesive = interface.law->respond(local, settled);
  if (cohesive.state.damage != settled.damage || cohesive.state.memory != settled.memory)
    response.state.cohesive = cohesive.state;
  response.traction = response.state.cohesive_traction = back * cohesive.traction;
  if (tangents == nullptr)
    return;
  Mat3 definite = without_softening(cohesive, local);
  for (int k = 0; k < 3 && is_shut; ++k)
    cohesive.tangent[k][0] = definite[k][0] = definite[0][k] = 0;
  if (multipliers.has_stiff_layer()) {
    const Vec3 share{1 / multipliers.normal_ratio, 1 / multipliers.shear_ratio,
                     1 / multipliers.shear_ratio};
    for (int i = 0; i < 3; ++i)
      for (int j = 0; j < 3; ++j) {
        cohesive.tangent[i][j] *= share[j];
        definite[i][j] *= std::sqrt(share[i] * share[j]);
      }
  }
  tangents->tangent += back * cohesive.tangent * axes;
  tangents->definite += back * definite * axes;
}

} // namespace

Multipliers multipliers_at(const Interface &interface, const InterfacePoint &point,
                           const PointState &state) {
  Multipliers held{state.pressure, state.friction, 0, state.cohesive, state.separation};
  if (!interface.law || !interface.hard_contact)
    return held;
  const double opening = dot(state.separation, point.normal);
  if (state.pressure > 0 || opening < 0)
    held.layer_separation -= opening * point.normal;
  const Vec3 secant = interface.law->respond({}, state.cohesive).secant / point.penalty;
  const double shear = std::max(secant[1], secant[2]);
  held.normal_ratio = std::max(secant[0] / stiffest_layer, 1.0);
  held.shear_ratio = std::max(shear / stiffest_layer, 1.0);
  held.friction_penalty_factor = std::max(friction_over_layer * shear, 1.0);
  return held;
}

CohesiveState failed_on_the_way(const CohesiveLaw &law, const InterfacePoint &point,
                                const PointState &before, const PointState &after) {
  constexpr int parts = 32;
  const Mat3 axes = surface_axes(point.normal);
  CohesiveState state = before.cohesive;
  for (int part = 1; part <= parts && state.damage < 1; ++part)
    state = law.respond(axes * (before.separation + square(1.0 * part / parts) *
                                                        (after.separation - before.separation)),
                        state)
                .state;
  return state.damage == 1 ? state : after.cohesive;
}

PointResponse respond(const Interface &interface, const InterfacePoint &point,
                      const PointState &before, const Multipliers &multipliers,
                      const Vec3 &separation, PointTangents *tangents) {
  PointResponse response{before};
  PointState &state = response.state;
  const Vec3 &n = point.normal;
  const double ratio = multipliers.normal_ratio;
  state.separation = separation;
  if (multipliers.has_stiff_layer()) {
    const Vec3 lag = separation - multipliers.layer_separation, normal_lag = dot(lag, n) * n;
    state.separation = multipliers.layer_separation + normal_lag / ratio +
                       (lag - normal_lag) / multipliers.shear_ratio;
  }
  const Vec3 moved = state.separation - before.separation, slid = moved - dot(moved, n) * n;
  // One number holds both the contact's pressure and, where that is negative, the layer's opening.
  const double opening = point.opening(state.separation);
  const double pressure = multipliers.pressure - ratio * point.penalty * opening;
  if (interface.law)
    add_cohesion(interface, point, multipliers,
                 multipliers.pressure > 0 ? -pressure / (ratio * point.penalty) : opening, tangents,
                 response);
  if (!interface.hard_contact) {
    state.slip += slid;
    return response;
  }

  state.pressure = std::max(pressure, 0.0);
  const double friction_penalty = multipliers.friction_penalty_factor * point.penalty;
  const Vec3 trial = multipliers.friction + friction_penalty * slid;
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
    const Mat3 contact = (closed ? point.penalty : 0) * across +
                         share * friction_penalty / multipliers.shear_ratio *
                             (identity() - across - outer(direction, direction));
    tangents->tangent += contact;
    tangents->definite += contact;
  }
  return response;
}

} // namespace starcell
