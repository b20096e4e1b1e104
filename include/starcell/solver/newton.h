#pragma once

#include <starcell/interface/interfaces.h>
#include <starcell/solver/linear_solver.h>

namespace starcell {

/// A fit has no loads. Forces count as no less than this share of the interfaces' own.
constexpr double interface_force_share = 0.1;

struct NewtonResult {
  bool converged = false;
  int iterations = 0;
  /// The norm of the loads and reactions, and that of the residual as a share of it.
  double force = 0, residual = 0;
  /// Where the residual is largest, if it did not converge.
  Vec3 worst_position{};
};

/// Collective. Moves `u` by `shift`, which holds only prescribed values, and the free unknowns by
/// their linear response to that with the stiffness at `equilibrium`.
void follow_supports(LinearSolver &solver, const Interfaces &interfaces, const Vector &equilibrium,
                     const Vector &shift, Vector &u);

struct NewtonGoal {
  /// The residual is measured against these loads and the reactions, or against `least_force` if
  /// they are smaller. Inertia is no part of them, since it grows with the distance flown.
  const Vector &loads;
  double least_force = 0;
  /// Whether the iteration goes on past the tolerance for as long as digits come quickly.
  bool polish = false;
};

/// Collective. Solves cells u + interface forces = right with PETSc's SNES.
NewtonResult solve_nonlinear(LinearSolver &solver, Interfaces &interfaces, const Vector &right,
                             const NewtonGoal &goal, Vector &u);

} // namespace starcell
