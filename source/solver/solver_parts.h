#pragma once

#include "assembly.h"
#include "multigrid.h"
#include "site_relaxation.h"

#include <starcell/solver/linear_solver.h>

#include <petscsnes.h>

namespace starcell {

struct LinearSolver::Parts {
  const CellOperator &cells;
  const Links &links;
  const Constraints &constraints;
  const SolverSettings &settings;
  SolverSettings::Method method;
  Log &log;

  std::vector<Mat3> springs;
  Vector local_x, local_y, reciprocals;
  std::unique_ptr<Multigrid> multigrid;
  std::unique_ptr<AssembledMatrix> assembled;
  std::unique_ptr<SiteRelaxation> sites;
  Action reduced_product, precondition;
  Handle<Mat> shell;
  Handle<KSP> krylov;
  /// It lives as long as `krylov`, which it would reset when it goes.
  Handle<SNES> newton;
  /// Whether the user's PETSc options chose the Krylov method, and with it the norm.
  bool has_own_krylov = false;
  bool is_ready = false;
  int iterations = 0, last_iterations = 0;
  /// Iterations beyond the first of each solve, since the preconditioner was renewed.
  int stale_iterations = 0;

  /// When to stop. With `work` the error is measured against the solution's own energy, which is
  /// energy + work . x; without it, against the first residual.
  struct Goal {
    double tolerance = 0, energy = 0;
    Vec work = nullptr;
    /// Whether the solve only seeks a direction of descent, for which the matrix may be indefinite.
    bool is_descent = false;
    double first_norm = 0;
  } goal;

  const Communicator &comm() const { return links.halo().comm(); }
  bool is_direct() const { return method == SolverSettings::Method::direct; }
  /// Sets the goal, and the norm in which it is measured.
  void aim_at(const Goal &next);
  /// Leaves (cells + springs) local_x in local_y.
  void multiply_locally();
  /// Counts the iterations of the solve that just ended.
  void count_iterations();
};

} // namespace starcell
