#include <starcell/interface/interfaces.h>

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// The penalty in units of the stiffness of the nodes behind a link. Each update of the multipliers
/// gains about this factor, and a larger one makes Newton's method and the multigrid work harder.
constexpr double penalty_factor = 10;
/// The spring that keeps the tangent regular, in the same units. It is in no residual.
constexpr double tangent_hold = 1e-10;
/// A deck gives a layer and its contact apart. The contact's penalty is then at least this many
/// times the layer's stiffness, to take the pressure from it in few updates.
constexpr double contact_over_layer = 4;

} // namespace

void Interfaces::set_penalties(const std::vector<double> &diagonal) {
  bulk_stiffness_ = links().series_stiffness(diagonal);
  std::vector<double> areas(links().size()), bare_layers(areas.size());
  for (const InterfacePoint &point : points())
    if (const Interface &interface = model_.interfaces[point.interface]; interface.hard_contact)
      areas[point.link] += point.area;
    else
      bare_layers[point.link] += point.area * interface.law->respond({-1e-300, 0, 0}, {}).secant[0];
  for (InterfacePoint &point : pairs_.points)
    point.penalty = areas[point.link] > 0 ? std::max(penalty_factor * bulk_stiffness_[point.link],
                                                     contact_over_layer * bare_layers[point.link]) /
                                                areas[point.link]
                                          : 0;
}

void Interfaces::begin_increment(double repeat) {
  multipliers_.resize(points().size());
  pairs_.last_changes.resize(points().size());
  for (int p = 0; p < isize(points()); ++p) {
    const Interface &interface = model_.interfaces[points()[p].interface];
    const PointState &state = states()[p];
    // Bodies that touch at rest start out sticking, since nothing else may hold them.
    const bool sticks = interface.type == Interface::Type::contact && friction(points()[p]) > 0 &&
                        state.separation == Vec3{} && state.pressure == 0 && points()[p].gap <= 0;
    Multipliers &held = multipliers_[p] = multipliers_at(interface, points()[p], state);
    held.pressure = std::max(held.pressure + repeat * pairs_.last_changes[p].pressure, 0.0);
    held.friction += repeat * pairs_.last_changes[p].friction;
    held.friction_limit = sticks ? infinity : friction(points()[p]) * held.pressure;
    if (interface.law && state.cohesive.damage > 0)
      held.cohesive = interface.law->settle(state.cohesive, state.cohesive);
  }
}

PointResponse Interfaces::response(int point, const Vec3 &separation,
                                   PointTangents *tangents) const {
  return respond(model_.interfaces[points()[point].interface], points()[point], states()[point],
                 multipliers_[point], separation, tangents);
}

PointState Interfaces::final_state(int point, const Vec3 &separation) const {
  PointState state = response(point, separation).state;
  if (const PointState &before = states()[point];
      state.cohesive.damage == 1 && before.cohesive.damage < 1)
    state.cohesive = failed_on_the_way(*model_.interfaces[points()[point].interface].law,
                                       points()[point], before, state);
  return state;
}

std::vector<Vec3> Interfaces::forces(const std::vector<Vec3> &separations) const {
  std::vector<Vec3> result(links().size());
  for (int p = 0; p < isize(points()); ++p)
    result[points()[p].link] +=
        points()[p].area * response(p, separations[points()[p].link]).traction;
  return result;
}

double Interfaces::slope(const std::vector<Vec3> &separations, const std::vector<Vec3> &direction,
                         double step) const {
  double sum = 0;
  for (int p = 0; p < isize(points()); ++p) {
    const int link = points()[p].link;
    sum += points()[p].area *
           dot(response(p, separations[link] + step * direction[link]).traction, direction[link]);
  }
  return sum;
}

Interfaces::Springs Interfaces::springs(const std::vector<Vec3> &separations, double hold) const {
  Springs result;
  result.tangent.reserve(bulk_stiffness_.size());
  result.definite.reserve(bulk_stiffness_.size());
  for (const double bulk : bulk_stiffness_) {
    result.tangent.push_back(tangent_hold * bulk * identity());
    result.definite.push_back(std::max(hold, tangent_hold) * bulk * identity());
  }
  for (int p = 0; p < isize(points()); ++p) {
    const InterfacePoint &point = points()[p];
    PointTangents r;
    response(p, separations[point.link], &r);
    result.tangent[point.link] += 0.5 * point.area * (r.tangent + transpose(r.tangent));
    result.definite[point.link] += point.area * r.definite;
  }
  return result;
}

std::vector<InterfacePoint> Interfaces::pressed_points(const std::vector<Vec3> &separations) const {
  std::vector<InterfacePoint> pressed;
  for (int p = 0; p < isize(points()); ++p)
    if (response(p, separations[points()[p].link]).state.pressure > 0)
      pressed.push_back(points()[p]);
  return pressed;
}

bool Interfaces::merely_touches(int point) const {
  const InterfacePoint &at = points()[point];
  const PointState &state = states()[point];
  return model_.interfaces[at.interface].type == Interface::Type::contact && state.pressure == 0 &&
         at.opening(state.separation) <= 0;
}

std::vector<Mat3> Interfaces::vibration_springs(const std::vector<double> &diagonal,
                                                double rigidity) const {
  const std::vector<double> bulk = links().series_stiffness(diagonal);
  std::vector<Mat3> result(links().size());
  for (int p = 0; p < isize(points()); ++p) {
    const InterfacePoint &point = points()[p];
    const Interface &interface = model_.interfaces[point.interface];
    Vec3 stiffness{};
    if (interface.law)
      stiffness = point.area * interface.law->respond({}, states()[p].cohesive).secant;
    if (is_pressed(point, states()[p]) || merely_touches(p))
      stiffness +=
          rigidity * bulk[point.link] * (interface.friction > 0 ? Vec3{1, 1, 1} : Vec3{1, 0, 0});
    const Mat3 axes = surface_axes(point.normal);
    for (int k = 0; k < 3; ++k)
      result[point.link] += stiffness[k] * outer(axes[k], axes[k]);
  }
  return result;
}

Interfaces::Update Interfaces::update_point(int p, const Vec3 &separation, double relaxation) {
  const InterfacePoint &point = points()[p];
  const Interface &interface = model_.interfaces[point.interface];
  const CohesiveState &before = states()[p].cohesive;
  Multipliers &held = multipliers_[p];
  const bool settles = interface.law && (relaxation == 1 || held.cohesive.memory == before.memory);
  if (settles)
    held.cohesive = before;
  const PointState state = response(p, separation).state;
  const double limit = friction(point) * state.pressure, old = held.friction_limit;
  const CohesiveState settled =
      settles ? interface.law->settle(before, state.cohesive) : held.cohesive;
  held = multipliers_at(interface, point, state);
  held.friction_limit = old == infinity ? limit : old + relaxation * (limit - old);
  held.cohesive = settled;
  return {point.area * point.penalty * distance(separation, state.separation),
          point.area * (state.cohesive.dissipated - before.dissipated)};
}

Interfaces::Update Interfaces::update_multipliers(const std::vector<Vec3> &separations,
                                                  double relaxation) {
  std::array<double, 2> sums{};
  for (int p = 0; p < isize(points()); ++p) {
    const Update own = update_point(p, separations[points()[p].link], relaxation);
    sums[0] += square(own.lag);
    sums[1] += own.dissipated;
  }
  mesh_.comm().reduce(sums, Communicator::Operation::sum);
  return {std::sqrt(sums[0]), sums[1]};
}

Interfaces::Changes Interfaces::changes(const std::vector<Vec3> &separations,
                                        const std::vector<double> &motion,
                                        double end_weight) const {
  Changes sum;
  Extreme worst;
  for (int p = 0; p < isize(points()); ++p) {
    const InterfacePoint &point = points()[p];
    const PointState &old = states()[p], now = final_state(p, separations[point.link]);
    const Vec3 moved = now.separation - old.separation;
    const double start_weight = p < fixed_points_ ? 1 - end_weight : 0;
    const auto work = [&](const Vec3 &first, const Vec3 &last) {
      return point.area * dot(start_weight * first + end_weight * last, moved);
    };
    const double stored = point.area / 2 *
                          (dot(now.cohesive_traction, now.separation) -
                           dot(old.cohesive_traction, old.separation)),
                 damage = point.area * (now.cohesive.dissipated - old.cohesive.dissipated),
                 surplus = work(old.cohesive_traction, now.cohesive_traction) - stored - damage,
                 closing = -work(old.pressure * point.normal, now.pressure * point.normal);
    sum.stored += stored;
    sum.damage += damage;
    // A point that has crossed a gap did most of its sliding in the air.
    const double gap = point.opening(old.separation),
                 in_the_air = old.pressure == 0 && now.pressure > 0 && gap > 0
                                  ? gap / (gap + penalty_factor * now.pressure / point.penalty)
                                  : 0;
    sum.friction += (1 - in_the_air) * work(old.friction, now.friction);
    sum.closing += in_the_air * work(old.friction, now.friction);
    // Once a point slides, its friction is at the limit and along the slide.
    const Vec3 slid = now.slip - old.slip;
    if (now.pressure > 0)
      sum.missed_friction +=
          point.area / 2 *
          std::max(friction(point) * old.pressure * norm(slid) - dot(old.friction, slid), 0.0);
    sum.closing += closing;
    sum.fitting += merely_touches(p) ? closing : 0;
    sum.surplus += surplus;
    worst.include(std::abs(surplus + closing), mesh_.nodes[point.node]);
    if (p >= fixed_points_ && now.pressure > 0 && old.pressure > 0)
      sum.slide = std::max(sum.slide, distance(now.slip, old.slip) / face_size(point));
  }
  for (std::size_t i = 0; i < pressure_forces_.size(); ++i) {
    sum.closing += (1 - end_weight) * pressure_forces_[i] * motion[i];
    sum.friction += (1 - end_weight) * friction_forces_[i] * motion[i];
  }
  const Communicator &comm = mesh_.comm();
  for (double *total : {&sum.stored, &sum.damage, &sum.friction, &sum.closing, &sum.fitting,
                        &sum.missed_friction, &sum.surplus})
    *total = comm.sum(*total);
  sum.slide = comm.max(sum.slide);
  sum.worst_position = worst.over(comm).position;
  return sum;
}

void Interfaces::commit(const std::vector<Vec3> &separations) {
  committed_pairs_.reset();
  for (int p = 0; p < isize(points()); ++p) {
    const PointState now = final_state(p, separations[points()[p].link]),
                     old = std::exchange(pairs_.states[p], now);
    pairs_.last_changes[p] = {now.pressure - old.pressure, now.friction - old.friction};
  }
  remember_forces();
}

void Interfaces::remember_forces() {
  if (!is_searched())
    return;
  std::vector<Vec3> pressures(links().size()), frictions(links().size());
  for (int p = fixed_points_; p < isize(points()); ++p) {
    const InterfacePoint &point = points()[p];
    pressures[point.link] -= point.area * states()[p].pressure * point.normal;
    frictions[point.link] += point.area * states()[p].friction;
  }
  pressure_forces_ = links().nodal_forces(pressures);
  friction_forces_ = links().nodal_forces(frictions);
}

void Interfaces::check_small_sliding(double least_force, Log &log) const {
  std::vector<double> pressed(model_.interfaces.size()), far(pressed.size()),
      far_squares(pressed.size());
  for (int p = 0; p < fixed_points_; ++p) {
    const double force = points()[p].area * states()[p].pressure;
    pressed[points()[p].interface] += force;
    if (norm(states()[p].slip) > std::sqrt(points()[p].area)) {
      far[points()[p].interface] += force;
      far_squares[points()[p].interface] += square(force);
    }
  }
  for (std::vector<double> *sums : {&pressed, &far, &far_squares})
    mesh_.comm().reduce(*sums, Communicator::Operation::sum);
  // The least force is a norm over nodes, which falls as a mesh is refined. So a norm is held
  // against it.
  for (int i = 0; i < isize(far); ++i)
    if (far[i] > 0.1 * pressed[i] && std::sqrt(far_squares[i]) > least_force)
      log.warn("the sides of interface ", quote(model_.interfaces[i].name),
               " have slid by more than a face, and matching nodes stay paired. "
               "For large sliding, use parts or meshes that do not match.");
}

} // namespace starcell
