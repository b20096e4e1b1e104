#pragma once

#include "step_conditions.h"

#include <starcell/solver/newton.h>

namespace starcell {

/// Solves single increments of a static or a transient step. Every method is collective.
class Stepper {
public:
  /// Keeps references to its arguments. The step is the one that `state` has come to.
  Stepper(Structure &structure, State &state);

  /// Prepares the state for a step that starts now.
  void begin();

  struct Trial {
    double time;
    Vector u, v, a, load, reaction, excess;
    Energies energies;
    NewtonResult newton;
    /// Above 1 if the increment is too long to be accurate. It grows about as the increment
    /// squared.
    double error = 0;
  };
  /// Changes nothing that a later attempt would see. `time` may be the state's own, to find the
  /// equilibrium on a new mesh.
  Trial attempt(double time);
  void accept(Trial trial);
  /// Searches the sliding seams again if they have moved far.
  void follow_sliding();

  Record record() const;
  SolverSettings::Method method() const { return method_; }

private:
  bool is_transient() const { return step_.type == Step::Type::transient; }
  void prepare_solver(double increment);
  void start_moving();
  /// Sets the held entries to the first and second derivatives of the prescribed motion.
  void prescribe_rates(double time, Vector &v, Vector &a) const;
  Vector damping_force(const Vector &v) const {
    return damping_ ? *damping_ * v : structure_.zeros();
  }
  Vector interface_force() const;
  void solve(const Vector &right, Trial &trial);
  /// Fills in the reactions, the energies and the error.
  void account(Trial &trial) const;

  double half_increment_error(const Trial &trial) const;

  Structure &structure_;
  State &state_;
  const Step &step_;
  StepConditions conditions_;
  SolverSettings::Method method_;
  bool is_nonlinear_;
  /// Newmark's parameters for the HHT method.
  double beta_, gamma_;
  std::unique_ptr<CellOperator> mass_, damping_, effective_;
  std::unique_ptr<LinearSolver> solver_;
  double solver_increment_ = 0;
};

} // namespace starcell
