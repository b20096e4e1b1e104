// The energies and the error of an increment.

#include "stepper.h"

namespace starcell {
namespace {

/// The share of the work so far by which one static increment may fail to balance.
constexpr double energy_tolerance = 0.0015;

/// How many face sizes a point in sliding contact may cover in one increment.
constexpr double longest_slide = 0.5;

} // namespace

void Stepper::account(Trial &trial) const {
  const Vector bulk_force = structure_.stiffness * trial.u;
  const Communicator &comm = structure_.comm();
  const Interfaces &interfaces = structure_.interfaces;
  const Vector moved = difference(trial.u, state_.u);
  const Energies &before = state_.progress.energies;
  Energies &after = trial.energies = before;
  after.strain = dot(comm, trial.u, bulk_force) / 2;
  trial.excess = difference(bulk_force, trial.load);
  Interfaces::Changes changes;
  if (is_nonlinear_) {
    const std::vector<Vec3> separations = interfaces.links().separations(trial.u);
    add_scaled(trial.excess, 1, interfaces.links().nodal_forces(interfaces.forces(separations)));
    changes = interfaces.changes(separations);
  }
  if (damping_) {
    add_scaled(trial.excess, 1, *damping_ * trial.v);
    after.damping += dot(comm, moved, *damping_ * combination(0.5, trial.v, 0.5, state_.v));
  }
  if (is_transient())
    after.kinetic = dot(comm, trial.v, *mass_ * trial.v) / 2;
  trial.reaction = conditions_.support_forces(
      is_transient() ? combination(1, *mass_ * trial.a, 1, trial.excess) : trial.excess);
  after.cohesive += changes.stored;
  after.damage += changes.damage;
  after.friction += changes.friction;
  for (const Vector *force : {&trial.load, &trial.reaction, &state_.load, &state_.reaction})
    after.external_work += dot(comm, moved, *force) / 2;
  // In a static step a body crosses a gap under no force. In a transient one the impact is real.
  after.external_work -= is_transient() ? 0 : changes.closing;
  // A new mesh, or a new pairing, changes the energy without any work being done.
  if (trial.time == state_.progress.step_time)
    after.external_work -= after.unbalanced() - before.unbalanced();

  trial.error = square(changes.slide / longest_slide);
  // Under growing forces most of the step's work is still to come.
  const double to_come = !is_transient() &&
                                 norm(comm, trial.load) > 0.5 * norm(comm, trial.reaction) &&
                                 norm(comm, trial.load) > norm(comm, state_.load)
                             ? square(step_.duration / trial.time)
                             : 1;
  const double work = std::max({std::abs(after.external_work), std::abs(before.external_work),
                                after.strain, std::min(to_come, 10.0) * after.strain});
  if (is_transient())
    trial.error = std::max(trial.error, half_increment_error(trial));
  else if (changes.damage > 0)
    trial.error = std::max(trial.error, std::abs(after.unbalanced() - before.unbalanced()) /
                                            (energy_tolerance * work));
}

// The residual halfway through the increment, less the mean of those at its ends.
double Stepper::half_increment_error(const Trial &trial) const {
  if (step_.residual_force == 0 && step_.residual_share == 0)
    return 0;
  const double dt = solver_increment_;
  const Vector bulge = combination(dt / 8, difference(state_.v, trial.v), 0, state_.v);
  Vector residual = combination(1, structure_.stiffness * bulge, dt / 8,
                                damping_force(difference(state_.a, trial.a)));
  add_scaled(residual, 1,
             difference(combination(0.5, state_.load, 0.5, trial.load),
                        conditions_.load(state_, trial.time - dt / 2)));
  const Communicator &comm = structure_.comm();
  const double force = std::max({state_.progress.peak_nodal_force, largest_entry(comm, trial.load),
                                 largest_entry(comm, trial.excess)});
  const double size = largest_entry(comm, conditions_.constraints().reduced(residual));
  return size == 0 ? 0
                   : size / (step_.residual_force > 0 ? step_.residual_force
                                                      : step_.residual_share * force);
}

} // namespace starcell
