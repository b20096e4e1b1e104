#include "stepper.h"

#include "fields.h"
#include "sag.h"

namespace starcell {
namespace {

/// An increment is solved again with new pairs when pressed points have moved this many faces since
/// they were paired. The last one of a step asks for more, so that its answer does not depend on
/// the increments.
constexpr double longest_drift = 0.75, longest_final_drift = 0.25;
constexpr int most_pairings = 8;
/// The multigrid struggles if a Newton step takes this many cycles. Factors take over up to this
/// size.
constexpr int struggling_iterations = 20;
constexpr Key most_factored_unknowns = 300000;
/// The HHT method remembers an impact in its accelerations for about so many increments.
constexpr int increments_after_impact = 3;
/// Further digits are cheap enough at the end of a step of a model with fewer nodes than the first
/// number, and always below the second.
constexpr Key small_model_nodes = 20000, tiny_model_nodes = 500;

} // namespace

Stepper::Stepper(Structure &structure, State &state)
    : structure_(structure), state_(state), step_(structure.model.steps[state.progress.step]),
      conditions_(structure, state.progress.step),
      method_(choose_method(structure.mesh, structure.model, step_)),
      is_nonlinear_(structure.model.is_nonlinear()), beta_(square(1 - step_.alpha) / 4),
      gamma_(0.5 - step_.alpha), tie_forces_(structure.model.interfaces.size()) {
  const Model &model = structure.model;
  structure.interfaces.set_least_frictions(conditions_.least_frictions());
  if (!is_transient())
    return;
  mass_ = std::make_unique<CellOperator>(CellOperator::mass(structure.matrices, model));
  if (std::any_of(model.materials.begin(), model.materials.end(),
                  [](const Material &m) { return m.mass_damping > 0 || m.stiffness_damping > 0; }))
    damping_ = std::make_unique<CellOperator>(structure.matrices, model, [](const Material &m) {
      return CellOperator::Weights{m.stiffness_damping, m.mass_damping * m.density};
    });
}

void Stepper::begin() {
  Progress &progress = state_.progress;
  progress.increment = progress.newton_iterations = progress.linear_iterations = 0;
  progress.step_time = progress.last_increment = progress.force_growth = 0;
  progress.unbalanced_before_impact = progress.energies.unbalanced();
  progress.next_increment = step_.first_increment;
  progress.balance = {progress.energies.unbalanced(), progress.balance.peak_energy};
  state_.start = state_.u;
  state_.released = state_.reaction;
  conditions_.constraints().zero_eliminated(state_.released.data());
  if (is_transient())
    return start_moving();
  state_.v = state_.a = structure_.zeros();
  progress.energies.kinetic = 0;
}

LinearSolver &Stepper::solver_for(const Trial &trial) {
  System &system = trial.is_impact ? impact_ : ordinary_;
  const double dt = increment_of(trial);
  if (system.solver && (!is_transient() || std::abs(dt / system.increment - 1) < 1e-9))
    return *system.solver;
  system.solver.reset();
  system.increment = dt;
  if (is_transient())
    system.effective = std::make_unique<CellOperator>(effective_operator(trial.is_impact, dt));
  const CellOperator &cells = is_transient() ? *system.effective : structure_.stiffness;
  if (is_nonlinear_)
    structure_.interfaces.set_penalties(cells.diagonal());
  system.solver = std::make_unique<LinearSolver>(cells, structure_.interfaces.links(),
                                                 conditions_.constraints(), structure_.model,
                                                 method_, structure_.log);
  return *system.solver;
}

// Thin sheets in bending are beyond the multigrid, and cheap to factor.
void Stepper::give_up_multigrid() {
  if (structure_.model.solver.method != SolverSettings::Method::automatic ||
      method_ != SolverSettings::Method::multigrid ||
      3 * structure_.mesh.halo.total() > most_factored_unknowns)
    return;
  method_ = SolverSettings::Method::direct;
  drop_solvers();
  structure_.log.say("  the multigrid converges badly, so the direct method takes over");
}

void Stepper::drop_solvers() {
  ordinary_.solver.reset();
  impact_.solver.reset();
}

// The predictor repeats the last increment, as far as the supports and loads do.
Stepper::Prediction Stepper::predict(Trial &trial) const {
  const Communicator &comm = structure_.comm();
  const Progress &progress = state_.progress;
  Vector prescribed = trial.u = state_.u;
  conditions_.prescribe(state_, trial.time, prescribed);
  double repeat = 0;
  if (progress.last_increment > 0) {
    Vector held_change = state_.change;
    conditions_.constraints().zero_eliminated(held_change.data());
    held_change = difference(state_.change, held_change);
    const double ratio = increment_of(trial) / progress.last_increment;
    const auto share = [&](const Vector &next, const Vector &last) {
      const double size = dot(comm, last, last);
      return size > 0 ? std::clamp(dot(comm, next, last) / size, 0.0, 2 * ratio) : 0;
    };
    if (is_transient())
      repeat = ratio;
    else if (largest_entry(comm, held_change) > 0)
      repeat = share(difference(prescribed, state_.u), held_change);
    else
      repeat = share(
          difference(trial.load, state_.load),
          difference(state_.load,
                     conditions_.load(
                         state_, std::max(progress.step_time - progress.last_increment, 0.0))));
    add_scaled(trial.u, repeat, state_.change);
  }
  Vector shift = structure_.zeros();
  for (std::size_t i = 0; i < shift.size(); ++i)
    shift[i] = conditions_.constraints().held()[i] != 0 ? prescribed[i] - trial.u[i] : 0;
  const bool meets_supports =
      largest_entry(comm, shift) <= 1e-3 * largest_entry(comm, difference(prescribed, state_.u));
  return {repeat, std::move(shift), meets_supports};
}

void Stepper::solve(const Vector &right, const Vector *guess, Trial &trial) {
  const Communicator &comm = structure_.comm();
  Progress &progress = state_.progress;
  Interfaces &interfaces = structure_.interfaces;
  LinearSolver &solver = solver_for(trial);
  const int iterations = solver.iterations();
  const Prediction prediction = predict(trial);
  if (is_nonlinear_) {
    interfaces.begin_increment(prediction.repeat);
    if (guess != nullptr)
      trial.u = *guess;
    else if (!prediction.meets_supports)
      follow_supports(solver, interfaces, state_.u, prediction.shift, trial.u);
    conditions_.prescribe(state_, trial.time, trial.u);
    const double momentum =
        is_transient() ? norm(comm, *mass_ * state_.v) / increment_of(trial) : 0;
    NewtonGoal goal{trial.load, least_force_share * std::max(progress.peak_force, momentum)};
    trial.newton = solve_nonlinear(solver, interfaces, right, goal, trial.u);
    goal.polish = trial.newton.converged &&
                  structure_.mesh.halo.total() <
                      (trial.time == step_.duration ? small_model_nodes : tiny_model_nodes);
    if (goal.polish && !is_transient() && !step_.fixed_increments)
      account(trial);
    if (goal.polish && trial.error <= 1) {
      const int first = trial.newton.iterations;
      trial.newton = solve_nonlinear(solver, interfaces, right, goal, trial.u);
      trial.newton.iterations += first;
    }
  } else {
    add_scaled(trial.u, 1, prediction.shift);
    // The solver's error is relative to its solution, which must not include the distance flown.
    if (is_transient()) {
      Vector moved = difference(trial.u, state_.u);
      solver.solve(difference(right, *ordinary_.effective * state_.u), moved);
      trial.u = combination(1, std::move(moved), 1, state_.u);
    } else {
      solver.solve(right, trial.u);
    }
    trial.newton = {true, 1};
  }
  progress.newton_iterations += trial.newton.iterations;
  progress.linear_iterations += solver.iterations() - iterations;
  if (!trial.newton.converged &&
      solver.iterations() - iterations > struggling_iterations * trial.newton.iterations)
    give_up_multigrid();
}

Stepper::Trial Stepper::advance(double time, const Vector *guess) {
  if (is_transient())
    return integrate(time, guess);
  Trial trial{time};
  trial.load = conditions_.load(state_, time);
  solve(trial.load, guess, trial);
  if (trial.newton.converged)
    account(trial);
  return trial;
}

// The answer must agree with the pairs that it was found with. So the increment is solved again
// while the sides meet where they were not paired, or end far from where they were.
Stepper::Trial Stepper::attempt(double time, bool may_shorten) {
  Interfaces &interfaces = structure_.interfaces;
  const auto search = [&](const auto &work) {
    const Log::Phase phase(structure_.log, "contact search");
    drop_solvers();
    work();
  };
  abandon();
  if (interfaces.needs_search(state_.u))
    search([&] { interfaces.search(state_.u); });
  Trial trial = advance(time, nullptr);
  bool reaches_far = false;
  for (int pairings = 1; interfaces.is_searched() && !std::isnan(trial.newton.residual) &&
                         !(may_shorten && trial.error > 1);
       ++pairings) {
    std::optional<Interfaces::Search> again;
    {
      const Log::Phase phase(structure_.log, "contact search");
      again = interfaces.missed_contact(state_.u, trial.u);
    }
    const bool has_missed = again.has_value();
    if (!has_missed && trial.newton.converged &&
        (reaches_far || interfaces.drift(trial.u) >
                            (time == step_.duration ? longest_final_drift : longest_drift)))
      again = {trial.u};
    if (!again)
      break;
    if (pairings == most_pairings) {
      trial.newton.converged = false;
      trial.newton.worst_position = trial.worst_position;
      break;
    }
    reaches_far = again->more_reach > 0;
    search([&] { interfaces.search_on_trial(*again, state_.u); });
    const int iterations = trial.newton.iterations;
    trial = advance(time, has_missed ? nullptr : &again->displacements);
    trial.newton.iterations += iterations;
  }
  return trial;
}

void Stepper::abandon() {
  if (!structure_.interfaces.has_trial_searches())
    return;
  drop_solvers();
  structure_.interfaces.undo_trial_searches();
}

void Stepper::accept(Trial trial) {
  Progress &progress = state_.progress;
  if (is_nonlinear_)
    structure_.interfaces.commit(structure_.interfaces.links().separations(trial.u));
  note_balance(trial);
  if (trial.time > progress.step_time) {
    ++progress.increment;
    progress.last_increment = trial.time - std::exchange(progress.step_time, trial.time);
    // A jump, of a crack or across a gap, does not repeat itself.
    state_.change =
        trial.is_jump || trial.crosses_gap ? structure_.zeros() : difference(trial.u, state_.u);
  }
  progress.energies = trial.energies;
  progress.force_growth = trial.force_growth;
  imbalance_ = trial.imbalance;
  tie_forces_ = std::move(trial.tie_forces);
  progress.peak_force = std::max({progress.peak_force, trial.newton.force, trial.imbalance.force});
  state_.u = std::move(trial.u);
  state_.load = std::move(trial.load);
  state_.reaction = std::move(trial.reaction);
  if (is_transient()) {
    progress.impact_increments = trial.is_impact || trial.changes_contact
                                     ? increments_after_impact
                                     : std::max<std::int64_t>(progress.impact_increments - 1, 0);
    if (progress.impact_increments == 0)
      progress.unbalanced_before_impact = progress.energies.unbalanced();
    state_.v = std::move(trial.v);
    state_.a = std::move(trial.a);
    state_.excess = std::move(trial.excess);
    progress.peak_nodal_force =
        std::max({progress.peak_nodal_force, largest_entry(structure_.comm(), state_.load),
                  largest_entry(structure_.comm(), state_.excess)});
  }
}

Record Stepper::record() const {
  const Progress &progress = state_.progress;
  double sags = 0;
  for (const auto &[cell, force] : conditions_.body_forces(progress.step_time))
    sags += Sag(structure_.matrices, cell, force).energy();
  sags = structure_.comm().sum(sags);
  Energies energies = progress.energies;
  energies.strain += sags;
  energies.external_work += sags;
  return {progress.step_time,
          progress.step_start + progress.step_time,
          conditions_.by_support(state_.reaction, false),
          conditions_.by_support(state_.u, true),
          structure_.probes.read(state_.u, is_transient() ? &state_.v : nullptr,
                                 is_transient() ? &state_.a : nullptr),
          interface_results(structure_, tie_forces_),
          energies};
}

} // namespace starcell
