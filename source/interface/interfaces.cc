#include <starcell/interface/interfaces.h>

#include "point_sets.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// The penalty in units of the stiffness of the nodes behind a link. Each update of the multipliers
/// gains about this factor, and a larger one makes Newton's method and the multigrid work harder.
constexpr double penalty_factor = 10;
/// The spring that keeps the tangent regular, in the same units. It is in no residual.
constexpr double tangent_hold = 1e-10;

} // namespace

Interfaces::Interfaces(const Mesh &mesh, const Model &model) : mesh_(mesh), model_(model) {
  PointSet set = matching_points(mesh, model);
  fixed_points_ = isize(set.points);
  fixed_links_ = isize(set.terms);
  points_ = std::move(set.points);
  states_.resize(points_.size());
  links_ = Links(mesh.halo, set.terms);
  for (int i = 0; i < isize(mesh.seams); ++i)
    if (!mesh.seams[i].matching && model.interfaces[i].type != Interface::Type::tie)
      face_sizes_[i] = 0;
  search(std::vector<double>(face_sizes_.empty() ? 0 : 3 * mesh.halo.owned()));
}

void Interfaces::search(const std::vector<double> &displacements) {
  if (face_sizes_.empty())
    return;
  searched_at_ = displacements;
  PointSet set{{points_.begin(), points_.begin() + fixed_points_}, links_.terms()};
  set.terms.starts.resize(fixed_links_ + 1);
  set.terms.values.resize(set.terms.starts.back());
  const std::vector<double> local = mesh_.with_ghosts(displacements);
  for (auto &[interface, size] : face_sizes_)
    size = add_mortar_points(mesh_, interface, local, set);
  links_ = Links(mesh_.halo, set.terms);

  KeyIndex old_keys;
  for (const InterfacePoint &point : points_)
    old_keys.insert(point.key);
  const std::vector<Vec3> separations = links_.separations(displacements);
  std::vector<PointState> states(set.points.size());
  for (int p = 0; p < isize(states); ++p) {
    const InterfacePoint &point = set.points[p];
    if (const int old = old_keys.find(point.key); old >= 0)
      states[p] = states_[old];
    states[p].separation = separations[point.link];
    states[p].friction -= dot(states[p].friction, point.normal) * point.normal;
  }
  points_ = std::move(set.points);
  states_ = std::move(states);
  last_changes_.resize(std::min(isize(last_changes_), fixed_points_));
}

bool Interfaces::has_missed_contact(const std::vector<double> &displacements) const {
  if (!needs_search(displacements))
    return false;
  Interfaces fresh = *this;
  fresh.search(displacements);
  bool missed = false;
  for (int p = fixed_points_; p < isize(fresh.points_); ++p) {
    const InterfacePoint &point = fresh.points_[p];
    missed = missed || point.gap + dot(fresh.states_[p].separation, point.normal) <
                           -0.02 * face_sizes_.at(point.interface);
  }
  return mesh_.comm().any(missed);
}

bool Interfaces::needs_search(const std::vector<double> &displacements) const {
  if (face_sizes_.empty())
    return false;
  std::vector<double> moved = displacements;
  for (std::size_t i = 0; i < moved.size(); ++i)
    moved[i] -= searched_at_[i];
  moved = mesh_.with_ghosts(moved);
  bool far = false;
  for (const auto &[interface, size] : face_sizes_)
    for (const auto *side : {&mesh_.seams[interface].faces, &mesh_.seams[interface].masters})
      for (const FaceRef face : *side)
        far = far || norm(nodal(moved.data(), mesh_.face_nodes(face)[0])) > 0.25 * size;
  return mesh_.comm().any(far);
}

void Interfaces::set_penalties(const std::vector<double> &diagonal) {
  bulk_stiffness_ = links_.series_stiffness(diagonal);
  std::vector<double> areas(links_.size());
  for (const InterfacePoint &point : points_)
    areas[point.link] += model_.interfaces[point.interface].hard_contact ? point.area : 0;
  for (InterfacePoint &point : points_)
    point.penalty = areas[point.link] > 0
                        ? penalty_factor * bulk_stiffness_[point.link] / areas[point.link]
                        : 0;
}

void Interfaces::begin_increment(double repeat) {
  multipliers_.resize(points_.size());
  last_changes_.resize(points_.size());
  for (int p = 0; p < isize(points_); ++p) {
    const Interface &interface = model_.interfaces[points_[p].interface];
    const PointState &state = states_[p];
    // Bodies that touch at rest start out sticking, since nothing else may hold them.
    const bool sticks = interface.type == Interface::Type::contact && interface.friction > 0 &&
                        state.separation == Vec3{} && state.pressure == 0 && points_[p].gap <= 0;
    const double pressure = std::max(state.pressure + repeat * last_changes_[p].pressure, 0.0);
    multipliers_[p] = {pressure, state.friction + repeat * last_changes_[p].friction,
                       sticks ? infinity : interface.friction * pressure, state.cohesive};
  }
}

PointResponse Interfaces::response(int point, const Vec3 &separation,
                                   PointTangents *tangents) const {
  return respond(model_.interfaces[points_[point].interface], points_[point], states_[point],
                 multipliers_[point], separation, tangents);
}

std::vector<Vec3> Interfaces::forces(const std::vector<Vec3> &separations) const {
  std::vector<Vec3> result(links_.size());
  for (int p = 0; p < isize(points_); ++p)
    result[points_[p].link] += points_[p].area * response(p, separations[points_[p].link]).traction;
  return result;
}

double Interfaces::slope(const std::vector<Vec3> &separations, const std::vector<Vec3> &direction,
                         double step) const {
  double sum = 0;
  for (int p = 0; p < isize(points_); ++p) {
    const int link = points_[p].link;
    sum += points_[p].area *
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
  for (int p = 0; p < isize(points_); ++p) {
    const InterfacePoint &point = points_[p];
    PointTangents r;
    response(p, separations[point.link], &r);
    result.tangent[point.link] += 0.5 * point.area * (r.tangent + transpose(r.tangent));
    result.definite[point.link] += point.area * r.definite;
  }
  return result;
}

std::vector<Mat3> Interfaces::secant_springs() const {
  std::vector<Mat3> result(links_.size());
  for (int p = 0; p < isize(points_); ++p)
    if (const auto &law = model_.interfaces[points_[p].interface].law) {
      const Mat3 axes = surface_axes(points_[p].normal);
      const Vec3 secant = law->respond({}, states_[p].cohesive).secant;
      for (int k = 0; k < 3; ++k)
        result[points_[p].link] += points_[p].area * secant[k] * outer(axes[k], axes[k]);
    }
  return result;
}

void Interfaces::update_multipliers(const std::vector<Vec3> &separations, double relaxation) {
  for (int p = 0; p < isize(points_); ++p) {
    const Interface &interface = model_.interfaces[points_[p].interface];
    Multipliers &held = multipliers_[p];
    const bool settles =
        interface.law && (relaxation == 1 || held.cohesive.memory == states_[p].cohesive.memory);
    if (settles)
      held.cohesive = states_[p].cohesive;
    const PointState state = response(p, separations[points_[p].link]).state;
    const double limit = interface.friction * state.pressure, old = held.friction_limit;
    held = {state.pressure, state.friction,
            old == infinity ? limit : old + relaxation * (limit - old),
            settles ? interface.law->settle(states_[p].cohesive, state.cohesive) : held.cohesive};
  }
}

Interfaces::Changes Interfaces::changes(const std::vector<Vec3> &separations) const {
  Tuple<double, 4> sums{};
  double slide = 0;
  for (int p = 0; p < isize(points_); ++p) {
    const InterfacePoint &point = points_[p];
    const PointState &old = states_[p], now = response(p, separations[point.link]).state;
    const Vec3 moved = now.separation - old.separation;
    sums += point.area *
            Tuple<double, 4>{(dot(now.cohesive_traction, now.separation) -
                              dot(old.cohesive_traction, old.separation)) /
                                 2,
                             now.cohesive.dissipated - old.cohesive.dissipated,
                             dot(now.friction + old.friction, moved) / 2,
                             -(now.pressure + old.pressure) * dot(moved, point.normal) / 2};
    if (p >= fixed_points_ && now.pressure > 0)
      slide = std::max(slide, distance(now.slip, old.slip) / face_sizes_.at(point.interface));
  }
  mesh_.comm().reduce(sums, Communicator::Operation::sum);
  return {sums[0], sums[1], sums[2], sums[3], mesh_.comm().max(slide)};
}

void Interfaces::commit(const std::vector<Vec3> &separations) {
  for (int p = 0; p < isize(points_); ++p) {
    const PointState old =
        std::exchange(states_[p], response(p, separations[points_[p].link]).state);
    last_changes_[p] = {states_[p].pressure - old.pressure, states_[p].friction - old.friction};
  }
}

void Interfaces::check_small_sliding(Log &log) const {
  std::vector<double> pressed(model_.interfaces.size()), far(pressed.size());
  for (int p = 0; p < fixed_points_; ++p) {
    const double force = points_[p].area * states_[p].pressure;
    pressed[points_[p].interface] += force;
    far[points_[p].interface] += norm(states_[p].slip) > std::sqrt(points_[p].area) ? force : 0;
  }
  mesh_.comm().reduce(pressed, Communicator::Operation::sum);
  mesh_.comm().reduce(far, Communicator::Operation::sum);
  for (int i = 0; i < isize(far); ++i)
    if (far[i] > 0.1 * pressed[i])
      log.warn("the sides of interface ", quote(model_.interfaces[i].name),
               " have slid by more than a face, and matching nodes stay paired. "
               "For large sliding, use parts or meshes that do not match.");
}

} // namespace starcell
