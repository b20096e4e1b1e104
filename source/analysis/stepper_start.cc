// The velocities and accelerations with which a transient step starts, and those of its supports.

#include "stepper.h"

#include <starcell/base/text.h>

namespace starcell {

Vector Stepper::interface_force() const {
  const Interfaces &interfaces = structure_.interfaces;
  std::vector<Vec3> forces(interfaces.links().size());
  for (int p = 0; p < isize(interfaces.points()); ++p) {
    const InterfacePoint &point = interfaces.points()[p];
    forces[point.link] += point.area * interfaces.states()[p].traction(point.normal);
  }
  return interfaces.links().nodal_forces(forces);
}

void Stepper::prescribe_rates(double time, Vector &v, Vector &a) const {
  // One-sided differences of second order, from within the part of the step that matters.
  const double h =
      (time == 0 ? 1 : -1) * 1e-3 * std::min(step_.first_increment, time > 0 ? time : infinity);
  std::array<Vector, 4> u;
  for (int k = 0; k < 4; ++k)
    conditions_.prescribe(state_, time + k * h, u[k] = structure_.zeros());
  const std::vector<char> &held = conditions_.constraints().held();
  for (std::size_t i = 0; i < held.size(); ++i)
    if (held[i] != 0) {
      const double first = u[1][i] - u[0][i], second = u[2][i] - u[1][i], third = u[3][i] - u[2][i];
      const double curvature = 3 * second - 2 * first - third;
      v[i] = (3 * first - second) / (2 * h);
      a[i] = std::abs(curvature) > 1e-14 * (std::abs(u[0][i]) + std::abs(u[3][i]))
                 ? curvature / (h * h)
                 : 0;
    }
}

void Stepper::start_moving() {
  const Mesh &mesh = structure_.mesh;
  const Model &model = structure_.model;
  const Constraints &constraints = conditions_.constraints();
  // They belong to the first transient step, which may follow a static one that sets up the
  // stresses.
  const bool is_first = std::none_of(
      &model.steps[0], &step_, [](const Step &step) { return step.type == Step::Type::transient; });
  if (is_first)
    set_initial_velocities(mesh, model, state_.v);
  state_.a = structure_.zeros();
  prescribe_rates(0, state_.v, state_.a);
  constraints.distribute(state_.v.data());
  Energies &energies = state_.progress.energies;
  const double kinetic = dot(mesh.comm(), state_.v, *mass_ * state_.v) / 2;
  energies.external_work += kinetic - std::exchange(energies.kinetic, kinetic);

  state_.load = conditions_.load(state_, 0);
  state_.excess = difference(structure_.stiffness * state_.u, state_.load);
  add_scaled(state_.excess, 1, combination(1, damping_force(state_.v), 1, interface_force()));
  const Links none(mesh.halo, {});
  LinearSolver(*mass_, none, constraints, model, SolverSettings::Method::automatic, structure_.log)
      .solve(difference(structure_.zeros(), state_.excess), state_.a);
  state_.reaction = conditions_.support_forces(combination(1, *mass_ * state_.a, 1, state_.excess));
}

} // namespace starcell
