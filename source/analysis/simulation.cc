#include <starcell/analysis/simulation.h>

#include "fields.h"
#include "steps.h"

#include <starcell/base/text.h>
#include <starcell/model/refinement_criterion.h>

namespace starcell {
namespace {

class Simulation {
public:
  Simulation(const MeshContext &context, Mesher &mesher, std::unique_ptr<Mesh> &mesh,
             Observer &observer)
      : context_(context), mesher_(mesher), mesh_(mesh), observer_(observer),
        structure_(std::make_unique<Structure>(*mesh, context.model, context.log)),
        state_(structure_->zeros()) {}

  void run(const Snapshot *resumed) {
    for (int i = 0; i < isize(mesh_->seams); ++i)
      if (const Interface &interface = context_.model.interfaces[i]; mesh_->seams[i].is_swapped)
        context_.log.say("Interface ", interface.name, ": its pressures are found on ",
                         interface.between[1], ", whose faces are finer");
    if (resumed != nullptr)
      restore(*resumed, *structure_, state_);
    for (bool goes_on = resumed != nullptr; state_.progress.step < isize(context_.model.steps);
         ++state_.progress.step, goes_on = false) {
      const Step &step = context_.model.steps[state_.progress.step];
      context_.log.say("Step ", step.name, ": ", type_name(step.type), ", solved by the ",
                       method_name(choose_method(*mesh_, context_.model, step)), " method");
      if (step.type == Step::Type::modal) {
        observer_.finish(step, modal_step(*structure_, state_.progress.step, observer_));
      } else if (step.perturbation) {
        State base = std::exchange(state_, State(structure_->zeros()));
        state_.progress.step = base.progress.step;
        state_.progress.step_start = base.progress.step_start;
        run_increments(step, false);
        state_ = std::move(base);
      } else {
        run_increments(step, goes_on);
        state_.progress.step_start += step.duration;
      }
    }
  }

private:
  void run_increments(const Step &step, bool goes_on) {
    stepper_ = std::make_unique<Stepper>(*structure_, state_);
    if (!goes_on)
      stepper_->begin();
    if (!goes_on && state_.progress.step > 0 && !step.perturbation)
      observer_.pause([&] { return take_snapshot(*structure_, state_); });
    StepResult result;
    std::optional<std::string> failure = march(*stepper_, *structure_, state_, observer_);
    const bool is_reported = failure && state_.progress.step_time < step.duration;
    if (const auto &adaptivity = context_.model.adaptivity; adaptivity && !failure)
      failure = adapt(*adaptivity, step, result.cycles);
    result.method = method_name(stepper_->method());
    result.last = stepper_->record();
    result.increments = state_.progress.increment;
    result.newton_iterations = state_.progress.newton_iterations;
    result.linear_iterations = state_.progress.linear_iterations;
    const Imbalance imbalance = stepper_->imbalance();
    stepper_.reset();
    result.checks = run_checks(*structure_, state_, imbalance);
    Frame frame = current_frame(*structure_, state_);
    frame.ends_step = true;
    summarise(frame, result, context_.log);
    structure_->probes.add_set_stresses(frame, result.last.probes);
    if (!is_reported)
      observer_.record(step, result.last);
    observer_.show(step, frame);
    report(step, result);
    observer_.finish(step, result);
    if (failure)
      throw ConvergenceError(*failure + " The increments up to there are kept.");
  }

  void report(const Step &step, const StepResult &result) const {
    Log &log = context_.log;
    log.say("  ", result.increments, " increments, ", result.newton_iterations, " Newton and ",
            result.linear_iterations, " linear iterations");
    for (int i = 0; i < std::min(isize(result.last.reactions), 12); ++i)
      log.say("  reaction at ", result.last.reactions[i].first, ": ",
              result.last.reactions[i].second);
    structure_->interfaces.check_small_sliding(least_force_share * state_.progress.peak_force, log);
    if (const Energies &energies = result.last.energies;
        energies.released > 1e-3 * state_.progress.balance.peak_energy)
      log.say("  cracks have jumped, and have set ",
              std::round(1000 * energies.released / state_.progress.balance.peak_energy) / 10,
              " % of the work free");
    for (const Check &check : result.checks)
      if (!check.passed())
        log.warn("in step ", quote(step.name), ' ', check.message);
  }

  std::optional<std::string> adapt(const Adaptivity &adaptivity, const Step &step,
                                   std::vector<Cycle> &cycles) {
    for (int counted = 0;;) {
      Frame frame = current_frame(*structure_, state_, Frame::Kind::cycle);
      frame.time = isize(cycles) + 1;
      frame.error = estimate_errors(*structure_, frame);
      const double squares = dot(context_.comm, frame.error, frame.error),
                   energy = state_.progress.energies.strain;
      cycles.push_back({context_.comm.count(isize(mesh_->cells)), 3 * mesh_->halo.total(), energy,
                        squares > 0 ? std::sqrt(squares / (squares + 2 * energy)) : 0,
                        state_.progress.linear_iterations - counted});
      counted = state_.progress.linear_iterations;
      const Cycle &cycle = cycles.back();
      context_.log.say("  cycle ", cycles.size(), ": ", cycle.unknowns,
                       " unknowns, estimated error ", std::round(1e4 * cycle.estimated_error) / 100,
                       " %");
      observer_.show(step, frame);
      const bool has_goal = adaptivity.criterion->measures_error();
      if (has_goal && cycle.estimated_error <= adaptivity.tolerance)
        return std::nullopt;
      if (isize(cycles) >= adaptivity.cycles || !refine(adaptivity, frame)) {
        if (has_goal)
          context_.log.warn("in step ", quote(step.name), " the estimated error is ",
                            cycle.estimated_error,
                            ", above the tolerance. Raise Cycles or Most unknowns.");
        return std::nullopt;
      }
      Stepper::Trial trial = stepper_->attempt(step.duration);
      if (!trial.newton.converged) {
        stepper_->abandon();
        return cat("step ", quote(step.name), " finds no equilibrium on the mesh of cycle ",
                   cycles.size() + 1, "; the residual is largest at ", trial.newton.worst_position,
                   ". Raise Solver/Most Newton iterations.");
      }
      stepper_->accept(std::move(trial));
    }
  }

  /// Returns false if nothing is marked, or the mesh would grow too large.
  bool refine(const Adaptivity &adaptivity, const Frame &frame) {
    const Log::Phase phase(context_.log, "mesh");
    const std::vector<int> marks = mark_cells(adaptivity, frame);
    const auto refined =
        static_cast<double>(context_.comm.count(std::count(marks.begin(), marks.end(), 1)));
    const double growth = 1 + 7 * refined / static_cast<double>(context_.comm.count(isize(marks)));
    if (refined == 0 ||
        3 * growth * static_cast<double>(mesh_->halo.total()) > adaptivity.most_unknowns)
      return false;
    stepper_.reset();
    std::vector<Key> former;
    auto mesh = std::make_unique<Mesh>(mesher_.adapt(context_, *mesh_, marks, former));
    auto structure = std::make_unique<Structure>(*mesh, context_.model, context_.log);
    state_ = transfer(*structure_, state_, *structure, former);
    structure_ = std::move(structure);
    mesh_ = std::move(mesh);
    observer_.begin(*mesh_);
    stepper_ = std::make_unique<Stepper>(*structure_, state_);
    return true;
  }

  const MeshContext &context_;
  Mesher &mesher_;
  std::unique_ptr<Mesh> &mesh_;
  Observer &observer_;
  std::unique_ptr<Structure> structure_;
  State state_;
  std::unique_ptr<Stepper> stepper_;
};

} // namespace

void simulate(const MeshContext &context, Mesher &mesher, std::unique_ptr<Mesh> &mesh,
              Observer &observer, const Snapshot *resumed) {
  const Log::Phase phase(context.log, "model set-up");
  Simulation(context, mesher, mesh, observer).run(resumed);
}

void check_steps(const Mesh &mesh, const Model &model, Log &log) {
  const Structure structure(mesh, model, log);
  for (int step = 0; step < isize(model.steps); ++step)
    StepConditions(structure, step).is_free();
}

Frame frame_of(const Mesh &mesh, const Model &model, const Vector &displacements, Log &log) {
  Frame frame = make_frame(Structure(mesh, model, log), displacements, Frame::Kind::mode, 0);
  frame.kind = Frame::Kind::increment;
  return frame;
}

} // namespace starcell
