// The energies and the error of an increment.

#include "stepper.h"

#include "fields.h"

namespace starcell {
namespace {

/// The share of the work so far by which one static increment may fail to balance.
constexpr double energy_tolerance = 0.0015;
/// Once such errors have added up to the first share, each may add only the second.
constexpr double energy_budget = 0.005, strict_energy_tolerance = 0.0001;
/// The share by which the highest force may be missed, and the share of it from which on that
/// counts.
constexpr double peak_tolerance = 0.001, near_peak = 0.98;
/// A jump sets free more than this share of its increment's work. Less is taken for an error.
constexpr double least_jump_share = 0.1;
/// With error control, the share of the energy that one impact's increment may lose.
constexpr double impact_tolerance = 0.001;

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
  // The rule for impacts balances mean forces, and the others those at the end.
  const double weight = trial.is_impact ? impact_weight() : 1;
  trial.excess = difference(bulk_force, trial.load);
  if (trial.is_impact)
    trial.excess = combination(weight, trial.excess, 1 - weight,
                               difference(structure_.stiffness * state_.u, state_.load));
  Interfaces::Changes changes;
  double internal_force = 0;
  if (is_nonlinear_) {
    const std::vector<Vec3> separations = interfaces.links().separations(trial.u);
    const Vector forces = interfaces.links().nodal_forces(interfaces.forces(separations));
    add_scaled(trial.excess, 1, forces);
    changes = interfaces.changes(separations, moved, trial.is_impact ? 1 : 0.5);
    internal_force = interface_force_share * norm(comm, forces);
  }
  if (damping_) {
    const double end = trial.is_impact ? weight : 0.5;
    add_scaled(trial.excess, 1, *damping_ * combination(weight, trial.v, 1 - weight, state_.v));
    after.damping += dot(comm, moved, *damping_ * combination(end, trial.v, 1 - end, state_.v));
  }
  Vector unbalanced = trial.excess;
  if (is_transient()) {
    after.kinetic = dot(comm, trial.v, *mass_ * trial.v) / 2;
    const Vector inertia = *mass_ * trial.a;
    add_scaled(unbalanced, 1, inertia);
    internal_force =
        std::max({internal_force, norm(comm, inertia),
                  least_force_share * norm(comm, *mass_ * trial.v) / increment_of(trial)});
  }
  trial.reaction = conditions_.support_forces(unbalanced);
  trial.tie_forces = tie_forces(structure_, conditions_.constraints(), trial.u, unbalanced);
  if (is_transient() && !trial.is_impact)
    add_scaled(unbalanced, step_.alpha, difference(trial.excess, state_.excess));
  const double least_force =
      std::max(internal_force, least_force_share * state_.progress.peak_force);
  trial.imbalance =
      measure_imbalance(structure_.mesh, conditions_.constraints().reduced(std::move(unbalanced)),
                        combination(1, trial.load, 1, trial.reaction), least_force);
  trial.imbalance.round_off = round_off_share(structure_.mesh, trial.u, bulk_force, trial.load,
                                              after.strain + after.kinetic, least_force);

  after.cohesive += changes.stored;
  after.damage += changes.damage;
  after.friction += changes.friction;
  const double load_weight = trial.is_impact ? weight : 0.5,
               reaction_weight = trial.is_impact ? 1 : 0.5;
  after.external_work += load_weight * dot(comm, moved, trial.load) +
                         (1 - load_weight) * dot(comm, moved, state_.load) +
                         reaction_weight * dot(comm, moved, trial.reaction) +
                         (1 - reaction_weight) * dot(comm, moved, state_.reaction);
  trial.worst_position = changes.worst_position;
  trial.changes_contact = std::abs(changes.closing) > negligible_energy_share * energy_scale(after);
  trial.error = square(changes.slide / longest_slide);
  if (!is_transient())
    return balance_static_energies(changes, trial);
  // Whoever made a fit did the work of forcing it. An impact, though, is real.
  after.external_work -= changes.fitting;
  if (step_.fixed_increments)
    return;
  trial.error = std::max(trial.error, half_increment_error(trial));
  if (trial.changes_contact)
    trial.error = std::max(trial.error, std::abs(after.unbalanced() - before.unbalanced()) /
                                            (impact_tolerance * energy_scale(after)));
}

double Stepper::energy_scale(const Energies &energies) const {
  return std::max({state_.progress.balance.peak_energy, std::abs(energies.external_work),
                   energies.strain + energies.kinetic + energies.cohesive});
}

// The trapezoidal rule misses the work of an increment by no more than half the change of the
// forces times that of the displacements. Where the layers take more than that beyond what they
// store and dissipate, a crack has jumped, and has set that energy free.
void Stepper::balance_static_energies(const Interfaces::Changes &changes, Trial &trial) const {
  const Communicator &comm = structure_.comm();
  const Energies &before = state_.progress.energies;
  Energies &after = trial.energies;
  trial.is_jump = false;
  // A new mesh changes the energy without any work being done.
  if (trial.time == state_.progress.step_time) {
    after.external_work -= after.unbalanced() - before.unbalanced();
    return;
  }
  const Vector moved = difference(trial.u, state_.u);
  const double at_start = dot(comm, moved, state_.load) + dot(comm, moved, state_.reaction),
               at_end = dot(comm, moved, trial.load) + dot(comm, moved, trial.reaction);
  const double uncertainty = std::abs(at_end - at_start) / 2;
  trial.force_growth = at_end > 0 ? (at_end - at_start) / (at_end * increment_of(trial)) : 0;
  trial.crosses_gap = changes.closing > std::abs(after.strain - before.strain);
  trial.is_jump = changes.damage > 0 &&
                  changes.surplus + changes.closing >
                      std::max(uncertainty, least_jump_share * std::abs(at_start + at_end) / 2);
  // The same rule misses the loads' work where a body crosses a gap under no force, or starts to
  // slide.
  if (trial.is_jump) {
    after.released += changes.surplus + changes.closing;
  } else {
    after.friction += changes.missed_friction;
    after.external_work += changes.missed_friction - changes.closing;
  }
  if (!(changes.damage > 0))
    return;

  // Under growing forces most of the step's work is still to come.
  constexpr double most_to_come = 10;
  const double to_come = norm(comm, trial.load) > 0.5 * norm(comm, trial.reaction) &&
                                 norm(comm, trial.load) > norm(comm, state_.load)
                             ? std::min(square(step_.duration / trial.time), most_to_come)
                             : 1;
  const double work = std::max(energy_scale(after), to_come * after.strain);
  const double inherited = state_.progress.balance.inherited,
               so_far = std::abs(after.unbalanced() - inherited);
  const bool is_over_budget =
      so_far > energy_budget * work && so_far > std::abs(before.unbalanced() - inherited);
  trial.error =
      std::max({trial.error, at_start > 0 ? peak_error(trial, at_end / at_start - 1) : 0,
                trial.is_jump ? uncertainty / (energy_tolerance * work) : 0,
                std::abs(after.unbalanced() - before.unbalanced()) /
                    ((is_over_budget ? strict_energy_tolerance : energy_tolerance) * work)});
}

// Where the force stops rising near its highest value, it may have gone on as before for a part of
// the increment. That would be the failure load, which must not depend on the increments.
double Stepper::peak_error(const Trial &trial, double rise) const {
  const double expected = state_.progress.force_growth * increment_of(trial);
  const bool is_near_peak =
      norm(structure_.comm(), combination(1, state_.load, 1, state_.reaction)) >
      near_peak * state_.progress.peak_force;
  return is_near_peak && rise < expected / 2
             ? square(std::max(expected - std::max(rise, 0.0), 0.0) / peak_tolerance)
             : 0;
}

void Stepper::note_balance(const Trial &trial) {
  Progress &progress = state_.progress;
  BalanceHistory &balance = progress.balance;
  balance.peak_energy = energy_scale(trial.energies);
  // A static step stops the motion that the step before it left, and that is no error.
  if (!is_transient() && progress.increment == 0 && follows_transient_step()) {
    balance.inherited = trial.energies.unbalanced();
    return;
  }
  const double change = trial.energies.unbalanced() - progress.energies.unbalanced();
  if (std::abs(change) > std::abs(balance.worst_change))
    balance = {balance.inherited, balance.peak_energy, change, trial.time, trial.worst_position};
}

bool Stepper::follows_transient_step() const {
  for (int step = state_.progress.step - 1; step >= 0; --step)
    if (const Step &before = structure_.model.steps[step];
        before.type != Step::Type::modal && !before.perturbation)
      return before.type == Step::Type::transient;
  return false;
}

// The residual halfway through the increment, less the mean of those at its ends.
double Stepper::half_increment_error(const Trial &trial) const {
  if (step_.residual_force == 0 && step_.residual_share == 0)
    return 0;
  const double dt = increment_of(trial);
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
