#pragma once

#include "checks.h"
#include "step_conditions.h"

#include <starcell/solver/newton.h>

namespace starcell {

/// Forces count as no less than this share of their peak so far, or of the momentum per increment.
constexpr double least_force_share = 1e-2;

/// A change of energy below this share of the run's is not worth a response.
constexpr double negligible_energy_share = 1e-6;

/// Solves single increments of a static or a transient step. Every method is collective.
class Stepper {
public:
  /// Keeps references to its arguments. The step is the one that `state` has come to.
  Stepper(Structure &structure, State &state);

  /// Prepares the state for a step that starts now.
  void begin();

  struct Trial {
    double time;
    Vector u, v, a, load, reaction;
    /// Internal and damping forces less the loads.
    Vector excess;
    Energies energies;
    NewtonResult newton;
    /// Above 1 if the increment is too long to be accurate. It grows about as the increment
    /// squared.
    double error = 0;
    /// Whether it was taken by the rule for impacts, whether a contact closed or opened in it, and
    /// whether a crack jumped.
    bool is_impact = false, changes_contact = false, is_jump = false;
    /// Whether loads have carried a body across a gap, which is most of its motion.
    bool crosses_gap = false;
    /// The relative rate at which the force along the motion rises.
    double force_growth = 0;
    /// Where the interfaces' work is least certain.
    Vec3 worst_position{};
    Imbalance imbalance;
    std::vector<Vec3> tie_forces;
  };
  /// Changes nothing that a later attempt would see. `time` may be the state's own, to find the
  /// equilibrium on a new mesh. With `may_shorten`, no work is spent on perfecting a trial whose
  /// error is above 1.
  Trial attempt(double time, bool may_shorten = false);
  void accept(Trial trial);
  /// Takes back the pairs of an attempt that is not accepted. The next attempt does so too.
  void abandon();

  Record record() const;
  SurfaceConditions surface_conditions() const { return conditions_.on_surface(state_); }
  /// That of the last increment.
  const Imbalance &imbalance() const { return imbalance_; }
  SolverSettings::Method method() const { return method_; }

private:
  bool is_transient() const { return step_.type == Step::Type::transient; }
  /// The operator of one rule of integration, for one length of increment, with its solver.
  struct System {
    double increment = 0;
    std::unique_ptr<CellOperator> effective;
    std::unique_ptr<LinearSolver> solver;
  };
  LinearSolver &solver_for(const Trial &trial);
  void drop_solvers();
  void give_up_multigrid();
  double increment_of(const Trial &trial) const { return trial.time - state_.progress.step_time; }

  /// One solve with the present pairs. `guess` may be null.
  Trial advance(double time, const Vector *guess);
  Trial integrate(double time, const Vector *guess);
  Trial by_hht(double time, const Vector *guess);
  Trial by_impact_rule(double time, const Vector *guess);
  void calm_contacts(Trial &trial) const;
  CellOperator effective_operator(bool for_impact, double increment) const;
  /// The weight of the end of an increment in the rule for impacts.
  double impact_weight() const;
  void start_moving();
  /// Sets the held entries to the first and second derivatives of the prescribed motion.
  void prescribe_rates(double time, Vector &v, Vector &a) const;
  Vector damping_force(const Vector &v) const {
    return damping_ ? *damping_ * v : structure_.zeros();
  }
  Vector interface_force() const;
  struct Prediction {
    /// The factor by which the last increment is repeated.
    double repeat;
    /// What the supports then still have to move, and whether that is next to nothing.
    Vector shift;
    bool meets_supports;
  };
  Prediction predict(Trial &trial) const;
  void solve(const Vector &right, const Vector *guess, Trial &trial);
  /// Fills in the reactions, the energies and the error.
  void account(Trial &trial) const;
  void balance_static_energies(const Interfaces::Changes &changes, Trial &trial) const;
  double peak_error(const Trial &trial, double rise) const;
  /// Keeps what the check of the energy balance needs of a trial that is accepted.
  void note_balance(const Trial &trial);
  bool follows_transient_step() const;
  /// The largest work or stored energy of the run, up to these energies.
  double energy_scale(const Energies &energies) const;
  double half_increment_error(const Trial &trial) const;

  Structure &structure_;
  State &state_;
  const Step &step_;
  StepConditions conditions_;
  SolverSettings::Method method_;
  bool is_nonlinear_;
  /// Newmark's parameters for the HHT method.
  double beta_, gamma_;
  std::unique_ptr<CellOperator> mass_, damping_;
  System ordinary_, impact_;
  Imbalance imbalance_;
  std::vector<Vec3> tie_forces_;
};

} // namespace starcell
