// The rules by which a transient increment is integrated.

#include "stepper.h"

#include "contact_rates.h"

namespace starcell {

// Just above a half it is nearly as accurate as the HHT method, and still calms the nodes that a
// contact has stopped.
double Stepper::impact_weight() const {
  return 0.5 - step_.alpha / 10;
}

CellOperator Stepper::effective_operator(bool for_impact, double dt) const {
  const double theta = impact_weight();
  const double of_stiffness = for_impact ? theta : 1,
               of_damping = for_impact ? 1 / dt : gamma_ / (beta_ * dt),
               of_mass = 1 / ((for_impact ? theta : beta_ * (1 + step_.alpha)) * dt * dt);
  return {structure_.matrices, structure_.model, [&](const Material &m) {
            return CellOperator::Weights{of_stiffness + of_damping * m.stiffness_damping,
                                         m.density * (of_mass + of_damping * m.mass_damping)};
          }};
}

Stepper::Trial Stepper::by_hht(double time, const Vector *guess) {
  Trial trial{time};
  solver_for(trial);
  const double dt = ordinary_.increment, alpha = step_.alpha;
  Vector right = trial.load = conditions_.load(state_, time);
  // Newmark's formulas are a = c0 u + (the rest) and v = c1 u + (the rest). These are the rests.
  const double c0 = 1 / (beta_ * dt * dt), c1 = gamma_ / (beta_ * dt);
  trial.a = combination(-c0, combination(1, state_.u, dt, state_.v), 1 - 0.5 / beta_, state_.a);
  trial.v = combination(1, state_.v, dt, combination(1 - gamma_, state_.a, gamma_, trial.a));
  Vector prescribed = structure_.zeros();
  conditions_.prescribe(state_, time, prescribed);
  prescribe_rates(time, trial.v, trial.a);
  add_scaled(trial.a, -c0, prescribed);
  add_scaled(trial.v, -c1, prescribed);
  conditions_.constraints().distribute(trial.a.data());
  conditions_.constraints().distribute(trial.v.data());
  add_scaled(right, 1 / (1 + alpha), combination(-1, *mass_ * trial.a, alpha, state_.excess));
  add_scaled(right, -1, damping_force(trial.v));
  solve(right, guess, trial);
  if (!trial.newton.converged)
    return trial;
  add_scaled(trial.a, c0, trial.u);
  add_scaled(trial.v, c1, trial.u);
  account(trial);
  return trial;
}

// With x* = theta x1 + (1 - theta) x0, and the interfaces' forces g taken at the end:
//
//   M (v1 - v0) / dt + C v* + K u* + g(u1) = f*        u1 - u0 = dt v*
//
// The energy then changes by the work of g, and by -(theta - 1/2) times the squares of the changes
// of u and v. A pressure acts only where a gap has closed, so neither can add energy.
Stepper::Trial Stepper::by_impact_rule(double time, const Vector *guess) {
  Trial trial{time};
  trial.is_impact = true;
  solver_for(trial);
  const double dt = impact_.increment, theta = impact_weight();
  trial.load = conditions_.load(state_, time);
  // v1 = u1 / (theta dt) + (the rest), but the supports have their own velocities.
  trial.v = combination(-1 / (theta * dt), state_.u, 1 - 1 / theta, state_.v);
  Vector prescribed = structure_.zeros(), unused = prescribed;
  conditions_.prescribe(state_, time, prescribed);
  prescribe_rates(time, trial.v, unused);
  add_scaled(trial.v, -1 / (theta * dt), prescribed);
  conditions_.constraints().distribute(trial.v.data());
  Vector right = combination(theta, trial.load, 1 - theta,
                             difference(state_.load, structure_.stiffness * state_.u));
  add_scaled(right, -1 / dt, *mass_ * difference(trial.v, state_.v));
  add_scaled(right, -1, damping_force(combination(theta, trial.v, 1 - theta, state_.v)));
  solve(right, guess, trial);
  if (!trial.newton.converged)
    return trial;
  add_scaled(trial.v, 1 / (theta * dt), trial.u);
  trial.a = combination(1 / dt, trial.v, -1 / dt, state_.v);
  account(trial);
  return trial;
}

// The HHT method carries a contact's force into the increments after it, and so does work on a gap
// that has opened. An increment that would leave more energy than there was before the impact is
// taken again by the other rule.
Stepper::Trial Stepper::integrate(double time, const Vector *guess) {
  Trial trial = by_hht(time, guess);
  if (!trial.newton.converged || !(trial.changes_contact || state_.progress.impact_increments > 0))
    return trial;
  calm_contacts(trial);
  const double gain = state_.progress.unbalanced_before_impact - trial.energies.unbalanced();
  if (gain <= negligible_energy_share * energy_scale(trial.energies))
    return trial;
  trial = by_impact_rule(time, &trial.u);
  if (trial.newton.converged)
    calm_contacts(trial);
  return trial;
}

void Stepper::calm_contacts(Trial &trial) const {
  const Communicator &comm = structure_.comm();
  const Constraints &constraints = conditions_.constraints();
  const Vector impulses =
      make_sides_move_together(structure_, constraints, *mass_, trial.u, trial.v);
  trial.energies.kinetic = dot(comm, trial.v, *mass_ * trial.v) / 2;
  trial.energies.external_work -= dot(comm, conditions_.support_forces(impulses), trial.v);
  // The forces that the HHT method remembers must still balance the accelerations.
  const Vector before = trial.a;
  make_sides_move_together(structure_, constraints, *mass_, trial.u, trial.a);
  add_scaled(trial.excess, 1, constraints.reduced(*mass_ * difference(before, trial.a)));
}

} // namespace starcell
