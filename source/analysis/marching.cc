#include "steps.h"

#include "fields.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// A static increment is cut for accuracy down to this share of the step.
constexpr double finest_for_accuracy = 1e-5;
/// It is cut for lack of convergence down to this share of the step.
constexpr double finest = 1e-6;
constexpr int default_frames = 20;

bool is_shown(const Step &step, const OutputSettings &output, const Progress &progress) {
  if (output.every > 0)
    return progress.increment % output.every == 0;
  const auto slot = [&](double time) {
    return std::floor(default_frames * time / step.duration + 1e-6);
  };
  return slot(progress.step_time) > slot(progress.step_time - progress.last_increment);
}

/// Transient increments only halve and double, so that a factorisation serves many of them.
double next_increment(const Step &step, double increment, const Stepper::Trial &trial,
                      bool rejected) {
  if (!trial.newton.converged)
    return increment / 4;
  if (step.type == Step::Type::transient || step.fixed_increments)
    return rejected ? increment / 2 : trial.error < 0.1 ? 2 * increment : increment;
  return increment * std::clamp(0.85 / std::sqrt(trial.error), rejected ? 0.25 : 0.7,
                                rejected          ? 0.7
                                : trial.error > 0 ? 2
                                                  : 1.5);
}

} // namespace

Frame current_frame(const Structure &structure, const State &state,
                    const SurfaceConditions &conditions, bool with_errors) {
  Frame frame =
      make_frame(structure, state.u, Frame::Kind::increment,
                 state.progress.step_start + state.progress.step_time, &conditions, with_errors);
  if (structure.model.steps[state.progress.step].type == Step::Type::transient)
    frame.velocity = structure.mesh.with_ghosts(state.v);
  return frame;
}

std::optional<std::string> march(Stepper &stepper, Structure &structure, State &state,
                                 Observer &observer) {
  Progress &progress = state.progress;
  const Step &step = structure.model.steps[progress.step];
  const double shortest =
      (step.type == Step::Type::transient ? 1e-3 * step.first_increment
                                          : finest_for_accuracy * step.duration);
  // An increment is reported once another follows it.
  for (bool reported = true; progress.step_time < step.duration;) {
    if (!std::exchange(reported, true)) {
      observer.record(step, stepper.record());
      if (is_shown(step, structure.model.output, progress))
        observer.show(step, current_frame(structure, state, stepper.surface_conditions()));
      if (!step.perturbation)
        observer.pause([&] { return take_snapshot(structure, state); });
    }
    const double left = step.duration - progress.step_time,
                 increment =
                     left < 1.0001 * progress.next_increment ? left : progress.next_increment;
    const bool may_shorten =
        !step.fixed_increments && increment > 1.01 * std::min(shortest, step.first_increment);
    Stepper::Trial trial = stepper.attempt(
        increment == left ? step.duration : progress.step_time + increment, may_shorten);
    const bool rejected = !trial.newton.converged || (trial.error > 1 && may_shorten);
    progress.next_increment = std::clamp(
        next_increment(step, increment, trial, rejected),
        trial.newton.converged ? std::min(shortest, 2 * increment) : 0, step.largest_increment);
    if (structure.model.is_nonlinear() && (!step.fixed_increments || rejected))
      structure.log.say("  time ", trial.time, ": ", trial.newton.iterations, " iterations",
                        !trial.newton.converged ? ", no convergence"
                        : rejected              ? ", too long an increment"
                        : trial.is_jump         ? ", a crack jumps"
                                                : "");
    else
      structure.log.progress("step " + step.name, trial.time / step.duration);
    if (!trial.newton.converged &&
        increment < std::min(finest * step.duration, 1e-3 * step.first_increment)) {
      stepper.abandon();
      return cat(
          "step ", quote(step.name), " cannot go beyond time ", progress.step_time, " of ",
          step.duration, ". The residual stays at ", trial.newton.residual,
          " of the forces, and is largest at ", trial.newton.worst_position,
          ". If a force exceeds what the interfaces can carry, prescribe a displacement instead. ",
          structure.interfaces.is_searched() ? "If only contact holds a loaded body, draw it "
                                               "nearly touching, or guide it by a support. "
                                             : "",
          "Otherwise raise Solver/Most Newton iterations.");
    }
    if (rejected)
      continue;
    stepper.accept(std::move(trial));
    reported = false;
  }
  return std::nullopt;
}

} // namespace starcell
