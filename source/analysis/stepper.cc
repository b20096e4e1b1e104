#include "stepper.h"

#include "fields.h"

namespace starcell {

Stepper::Stepper(Structure &structure, State &state)
    : structure_(structure), state_(state), step_(structure.model.steps[state.progress.step]),
      conditions_(structure, state.progress.step),
      method_(choose_method(structure.mesh, structure.model, step_)),
      is_nonlinear_(structure.model.is_nonlinear()), beta_(square(1 - step_.alpha) / 4),
      gamma_(0.5 - step_.alpha) {
  const Model &model = structure.model;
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
  progress.step_time = progress.last_increment = 0;
  progress.next_increment = step_.first_increment;
  state_.start = state_.u;
  state_.released = state_.reaction;
  conditions_.constraints().zero_eliminated(state_.released.data());
  if (is_transient())
    return start_moving();
  state_.v = state_.a = structure_.zeros();
  progress.energies.kinetic = 0;
}

void Stepper::prepare_solver(double increment) {
  if (solver_ && (!is_transient() || std::abs(increment / solver_increment_ - 1) < 1e-9))
    return;
  solver_.reset();
  solver_increment_ = increment;
  if (is_transient())
    effective_ = std::make_unique<CellOperator>(
        structure_.matrices, structure_.model, [&](const Material &m) {
          const double rate = gamma_ / (beta_ * increment);
          return CellOperator::Weights{
              1 + rate * m.stiffness_damping,
              m.density *
                  (1 / (beta_ * square(increment) * (1 + step_.alpha)) + rate * m.mass_damping)};
        });
  const CellOperator &cells = is_transient() ? *effective_ : structure_.stiffness;
  if (is_nonlinear_)
    structure_.interfaces.set_penalties(cells.diagonal());
  solver_ = std::make_unique<LinearSolver>(cells, structure_.interfaces.links(),
                                           conditions_.constraints(), structure_.model, method_,
                                           structure_.log);
}

void Stepper::follow_sliding() {
  if (!structure_.interfaces.needs_search(state_.u))
    return;
  const Log::Phase phase(structure_.log, "contact search");
  solver_.reset();
  structure_.interfaces.search(state_.u);
}

// The first guess repeats the last increment, as far as the supports and loads do.
void Stepper::solve(const Vector &right, Trial &trial) {
  const Communicator &comm = structure_.comm();
  Progress &progress = state_.progress;
  Vector prescribed = trial.u = state_.u;
  conditions_.prescribe(state_, trial.time, prescribed);
  double repeat = 0;
  if (progress.last_increment > 0) {
    Vector held_change = state_.change;
    conditions_.constraints().zero_eliminated(held_change.data());
    held_change = difference(state_.change, held_change);
    const double size = dot(comm, held_change, held_change),
                 ratio = (trial.time - progress.step_time) / progress.last_increment;
    const double share = size > 0 && !is_transient()
                             ? dot(comm, difference(prescribed, state_.u), held_change) / size
                             : 0;
    repeat = is_transient() ? ratio : std::clamp(share, 0.0, 2 * ratio);
    add_scaled(trial.u, repeat, state_.change);
  }
  Vector shift = structure_.zeros();
  for (std::size_t i = 0; i < shift.size(); ++i)
    shift[i] = conditions_.constraints().held()[i] != 0 ? prescribed[i] - trial.u[i] : 0;

  const int iterations = solver_->iterations();
  if (is_nonlinear_) {
    structure_.interfaces.begin_increment(repeat);
    if (largest_entry(comm, shift) > 1e-3 * largest_entry(comm, difference(prescribed, state_.u)))
      follow_supports(*solver_, structure_.interfaces, state_.u, shift, trial.u);
    conditions_.prescribe(state_, trial.time, trial.u);
    trial.newton = solve_nonlinear(*solver_, structure_.interfaces, right,
                                   1e-3 * progress.peak_force, false, trial.u);
    // Further digits are cheap enough at the end of a step of a small model, and always in a tiny
    // one.
    const bool is_cheap =
        trial.newton.converged &&
        structure_.mesh.halo.total() < (trial.time == step_.duration ? 20000 : 500);
    if (is_cheap && !is_transient() && !step_.fixed_increments)
      account(trial);
    if (is_cheap && trial.error <= 1) {
      const int first = trial.newton.iterations;
      trial.newton = solve_nonlinear(*solver_, structure_.interfaces, right,
                                     1e-3 * progress.peak_force, true, trial.u);
      trial.newton.iterations += first;
    }
  } else {
    add_scaled(trial.u, 1, shift);
    solver_->solve(right, trial.u);
    trial.newton = {true, 1};
  }
  progress.newton_iterations += trial.newton.iterations;
  progress.linear_iterations += solver_->iterations() - iterations;
}

Stepper::Trial Stepper::attempt(double time) {
  prepare_solver(time - state_.progress.step_time);
  const double dt = solver_increment_, alpha = step_.alpha;
  Trial trial{time};
  Vector right = trial.load = conditions_.load(state_, time);
  const double c0 = 1 / (beta_ * dt * dt), c1 = gamma_ / (beta_ * dt);
  if (is_transient()) {
    // Newmark's formulas are a = c0 u + (the rest) and v = c1 u + (the rest). These are the rests.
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
  }
  solve(right, trial);
  if (!trial.newton.converged)
    return trial;
  if (is_transient()) {
    add_scaled(trial.a, c0, trial.u);
    add_scaled(trial.v, c1, trial.u);
  }
  account(trial);
  return trial;
}

void Stepper::accept(Trial trial) {
  Progress &progress = state_.progress;
  if (is_nonlinear_)
    structure_.interfaces.commit(structure_.interfaces.links().separations(trial.u));
  if (trial.time > progress.step_time) {
    ++progress.increment;
    progress.last_increment = trial.time - std::exchange(progress.step_time, trial.time);
    state_.change = difference(trial.u, state_.u);
  }
  progress.energies = trial.energies;
  progress.peak_force = std::max(progress.peak_force, trial.newton.force);
  state_.u = std::move(trial.u);
  state_.load = std::move(trial.load);
  state_.reaction = std::move(trial.reaction);
  if (is_transient()) {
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
  return {progress.step_time,
          progress.step_start + progress.step_time,
          conditions_.by_support(state_.reaction, false),
          conditions_.by_support(state_.u, true),
          structure_.probes.read(state_.u, is_transient() ? &state_.v : nullptr,
                                 is_transient() ? &state_.a : nullptr),
          interface_results(structure_),
          progress.energies};
}

} // namespace starcell
