#include <starcell/analysis/simulation.h>

#include "fields.h"
#include "refinement.h"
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
    Refinement refinement(context_.model, step, context_.log);
    for (bool is_done = false; !is_done;) {
      std::optional<std::vector<int>> marks;
      {
        Frame frame = conclude(step, result);
        if (!failure)
          marks = refinement.next_marks(*structure_, frame, result);
        if (!failure && context_.model.adaptivity)
          show_cycle(step, frame, isize(result.cycles));
        is_done = !marks;
        if (is_done)
          finish(step, frame, !is_reported, result);
      }
      if (marks)
        failure = solve_again(step, *marks);
    }
    if (failure)
      throw ConvergenceError(*failure + " The increments up to there are kept.");
  }

  /// The results of the solve that has just ended. The stepper goes first, to free its memory.
  Frame conclude(const Step &step, StepResult &result) {
    result.method = method_name(stepper_->method());
    result.last = stepper_->record();
    result.increments = state_.progress.increment;
    result.newton_iterations = state_.progress.newton_iterations;
    result.linear_iterations = state_.progress.linear_iterations;
    imbalance_ = stepper_->imbalance();
    const SurfaceConditions conditions = stepper_->surface_conditions();
    stepper_.reset();
    const bool is_static = step.type == Step::Type::static_;
    Frame frame = current_frame(*structure_, state_, conditions, is_static);
    const Log::Phase phase(context_.log, "estimate");
    error_ = is_static ? relative_error(*structure_, state_, frame.error) : RelativeError{};
    result.estimated_error = error_.value;
    result.peak = find_peak(frame, conditions);
    structure_->probes.add_recovered_stresses(frame, result.last.probes);
    return frame;
  }

  void show_cycle(const Step &step, Frame &frame, int number) {
    const double time = std::exchange(frame.time, number);
    frame.kind = Frame::Kind::cycle;
    observer_.show(step, frame);
    frame.kind = Frame::Kind::increment;
    frame.time = time;
  }

  void finish(const Step &step, Frame &frame, bool needs_record, StepResult &result) {
    result.checks = run_checks(*structure_, state_, imbalance_);
    frame.ends_step = true;
    summarise(frame, result, context_.log);
    if (needs_record)
      observer_.record(step, result.last);
    observer_.show(step, frame);
    report(step, result);
    if (!context_.model.adaptivity)
      warn_if_coarse(*structure_, step, frame, result.estimated_error);
    if (error_.is_drowned)
      context_.log.warn("in step ", quote(step.name),
                        " the motion is so nearly rigid that round-off hides the strain energy, so "
                        "the error may be far above its estimate. Take any rigid motion out of the "
                        "supports, or model a shorter piece of a slender body.");
    warn_of_unresolved_formulas(*structure_, step);
    observer_.finish(step, result);
  }

  void report(const Step &step, const StepResult &result) const {
    Log &log = context_.log;
    log.say("  ", result.increments, " increments, ", result.newton_iterations, " Newton and ",
            result.linear_iterations, " linear iterations");
    for (int i = 0; i < std::min(isize(result.last.reactions), 12); ++i)
      log.say("  reaction at ", result.last.reactions[i].first, ": ",
              result.last.reactions[i].second);
    const Peak &peak = result.peak;
    log.say("  peak von Mises stress: ", peak.von_mises, " at ", peak.position, " in ",
            context_.model.materials[peak.material].name);
    if (peak.singularity == Singularity::mesh_notch)
      log.warn("in step ", quote(step.name), " the peak stress at ", peak.position,
               " sits at a notch that trimming has left in the faces, and may be off by a tenth or "
               "more. Lower Cell size, or change it a little.");
    else if (peak.singularity == Singularity::tight_curve)
      log.warn("in step ", quote(step.name), " the peak stress at ", peak.position,
               " sits in a curve that is tight for the cells there, and may be off by a tenth or "
               "more. Lower Cell size, ",
               mesh_->has_added_middles ? "" : "set Mesh/Order = 2, ",
               "or set Adaptivity/Goal = peak.");
    else if (peak.singularity != Singularity::none)
      log.say("  it sits at ", peak.singularity == Singularity::support_edge ? "the " : "a ",
              singularity_name(peak.singularity),
              ", where the stress grows without bound as the cells are refined");
    if (step.type == Step::Type::static_)
      log.say("  estimated error: ", std::round(1000 * result.estimated_error) / 10,
              " % in the energy norm",
              mesh_->voxel > 0 && !context_.model.adaptivity ? ", against one cell for each voxel"
                                                             : "");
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

  /// Returns why the step finds no equilibrium on the next mesh, or nothing.
  std::optional<std::string> solve_again(const Step &step, const std::vector<int> &marks) {
    refine(marks);
    Stepper::Trial trial = stepper_->attempt(step.duration);
    if (!trial.newton.converged) {
      stepper_->abandon();
      return cat("step ", quote(step.name),
                 " finds no equilibrium on the refined mesh; the residual "
                 "is largest at ",
                 trial.newton.worst_position, ". Raise Solver/Most Newton iterations.");
    }
    stepper_->accept(std::move(trial));
    return std::nullopt;
  }

  void refine(const std::vector<int> &marks) {
    const Log::Phase phase(context_.log, "mesh");
    std::vector<Key> former;
    auto mesh = std::make_unique<Mesh>(mesher_.adapt(context_, *mesh_, marks, former));
    auto structure = std::make_unique<Structure>(*mesh, context_.model, context_.log);
    state_ = transfer(*structure_, state_, *structure, former);
    structure_ = std::move(structure);
    mesh_ = std::move(mesh);
    observer_.begin(*mesh_);
    stepper_ = std::make_unique<Stepper>(*structure_, state_);
  }

  const MeshContext &context_;
  Mesher &mesher_;
  std::unique_ptr<Mesh> &mesh_;
  Observer &observer_;
  std::unique_ptr<Structure> structure_;
  State state_;
  std::unique_ptr<Stepper> stepper_;
  /// Those of the last solve.
  Imbalance imbalance_;
  RelativeError error_;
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
