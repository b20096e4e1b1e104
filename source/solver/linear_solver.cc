#include "solver_parts.h"

namespace starcell {
namespace {

using Method = SolverSettings::Method;
using Parts = LinearSolver::Parts;

/// The norm that PETSc passes is sqrt(r . z), which a good preconditioner makes the error's energy
/// norm. With the direct method, and for a descent, it is the plain residual.
PetscErrorCode test_convergence(KSP krylov, PetscInt iteration, PetscReal norm,
                                KSPConvergedReason *reason, void *context) {
  Parts &parts = *static_cast<Parts *>(context);
  Parts::Goal &goal = parts.goal;
  goal.first_norm = iteration == 0 ? norm : goal.first_norm;
  double reference = goal.first_norm, work = 0;
  Vec x = nullptr, b = nullptr;
  PetscCall(KSPGetSolution(krylov, &x));
  PetscCall(KSPGetRhs(krylov, &b));
  if (goal.work != nullptr) {
    PetscCall(VecDot(goal.work, x, &work));
    // A rigid motion of the supports leaves only round-off of the energy.
    reference = std::sqrt(std::max(
        goal.energy + work, 1e-12 * std::max(std::abs(goal.energy), square(goal.first_norm))));
    if (iteration > 5)
      parts.log.progress("solving", std::log(norm / goal.first_norm) /
                                        std::log(goal.tolerance * reference / goal.first_norm));
  } else if (goal.is_descent && iteration == 1) {
    PetscCall(VecDot(b, x, &work)); // negative if the first direction had negative curvature
  }
  *reason = !std::isfinite(norm) ? KSP_DIVERGED_NANORINF
            : norm <= goal.tolerance * reference || (goal.is_descent && work < 0)
                ? KSP_CONVERGED_RTOL
                : KSP_CONVERGED_ITERATING;
  return 0;
}

void choose_preconditioner(Parts &parts, const Model &model, PC preconditioner) {
  if (parts.method == Method::multigrid) {
    parts.multigrid =
        std::make_unique<Multigrid>(parts.cells, model, parts.links, parts.constraints);
    parts.precondition = [&parts](const double *r, double *z) {
      parts.multigrid->apply(r, z);
      parts.constraints.zero_eliminated(z);
    };
    return use_shell(preconditioner, parts.precondition);
  }
  if (parts.method == Method::automatic) {
    parts.reciprocals = parts.cells.diagonal();
    // A reference node has no entry of its own.
    const double largest = largest_entry(parts.comm(), parts.reciprocals);
    for (double &entry : parts.reciprocals)
      entry = 1 / (entry > 0 ? entry : largest);
    parts.precondition = [&parts](const double *r, double *z) {
      std::transform(parts.reciprocals.begin(), parts.reciprocals.end(), r, z, std::multiplies<>());
    };
    return use_shell(preconditioner, parts.precondition);
  }
  parts.assembled = std::make_unique<AssembledMatrix>(parts.cells, parts.links, parts.constraints);
  if (parts.is_direct())
    return use_mumps(preconditioner);
  check(PCSetType(preconditioner, parts.method == Method::gamg ? PCGAMG : PCML));
  // ML's default smoother is not symmetric across ranks, which conjugate gradients need.
  if (parts.method == Method::ml)
    for (const auto &[name, value] : {std::pair{"-pc_ml_nullspace", "user"},
                                      {"-pc_ml_maxCoarseSize", "500"},
                                      {"-mg_levels_ksp_type", "chebyshev"},
                                      {"-mg_levels_pc_type", "jacobi"}})
      if (!has_option(name))
        check(PetscOptionsSetValue(nullptr, name, value));
}

} // namespace

// A descent takes one or two iterations, and the energy norm would cost it one more cycle.
void Parts::aim_at(const Goal &next) {
  goal = next;
  if (!has_own_krylov)
    check(KSPSetNormType(krylov, is_direct() || goal.is_descent ? KSP_NORM_UNPRECONDITIONED
                                                                : KSP_NORM_NATURAL));
}

void Parts::multiply_locally() {
  links.halo().update(local_x.data(), 3);
  std::fill(local_y.begin(), local_y.end(), 0);
  cells.add_product(local_x.data(), local_y.data());
  links.add_spring_forces(springs, local_x.data(), local_y.data());
  links.halo().accumulate(local_y.data(), 3);
}

void Parts::count_iterations() {
  PetscInt count = 0;
  check(KSPGetIterationNumber(krylov, &count));
  iterations += last_iterations = static_cast<int>(count);
  stale_iterations += std::max(last_iterations - 1, 0);
}

LinearSolver::LinearSolver(const CellOperator &cells, const Links &links,
                           const Constraints &constraints, const Model &model, Method method,
                           Log &log)
    : parts_(new Parts{cells, links, constraints, model.solver, method, log}) {
  const Log::Phase phase(log, "solver set-up");
  Parts &parts = *parts_;
  const int size = 3 * links.halo().owned();
  parts.local_x = parts.local_y = Vector(3 * static_cast<std::size_t>(links.halo().size()));
  parts.reduced_product = [&parts, size](const double *x, double *y) {
    std::copy_n(x, size, parts.local_x.begin());
    parts.constraints.distribute(parts.local_x.data());
    parts.multiply_locally();
    std::copy_n(parts.local_y.begin(), size, y);
    parts.constraints.condense(y);
    parts.constraints.zero_eliminated(y);
  };
  parts.shell = shell_matrix(parts.comm(), size, parts.reduced_product);
  check(KSPCreate(mpi_comm(parts.comm()), parts.krylov.out()));
  check(KSPSetOperators(parts.krylov, parts.shell, parts.shell));
  check(KSPSetType(parts.krylov, KSPCG));
  parts.aim_at({});
  check(KSPSetTolerances(parts.krylov, 0, 0, PETSC_DEFAULT, model.solver.most_iterations));
  PC preconditioner = nullptr;
  check(KSPGetPC(parts.krylov, &preconditioner));
  choose_preconditioner(parts, model, preconditioner);
  if (method != Method::automatic)
    check(KSPSetFromOptions(parts.krylov));
  parts.has_own_krylov = has_option("-ksp_type") && method != Method::automatic;
  if (parts.has_own_krylov)
    check(KSPSetNormType(parts.krylov, KSP_NORM_DEFAULT));
  if (!has_option("-ksp_rtol") && !has_option("-ksp_type"))
    check(KSPSetConvergenceTest(parts.krylov, test_convergence, &parts, nullptr));
  else if (!has_option("-ksp_rtol"))
    check(KSPSetTolerances(parts.krylov, model.solver.tolerance / 100, 0, PETSC_DEFAULT,
                           PETSC_DEFAULT));
}

LinearSolver::~LinearSolver() = default;

int LinearSolver::iterations() const {
  return parts_->iterations;
}

void LinearSolver::set_springs(std::vector<Mat3> tangent, const std::vector<Mat3> &definite) {
  Parts &parts = *parts_;
  const Log::Phase phase(parts.log, "solver set-up");
  parts.springs = std::move(tangent);
  const auto nodes = static_cast<double>(parts.links.halo().total());
  // A factorisation costs about sqrt(nodes) / 2 solves, and new coarse levels about as much as 10
  // cycles.
  const bool renew =
      !parts.is_ready || parts.stale_iterations >= (parts.is_direct() ? std::sqrt(nodes) / 2 : 10);
  if (parts.multigrid)
    parts.multigrid->update(definite, renew);
  if (parts.assembled && renew) {
    const bool is_linear = !parts.comm().any(parts.links.size() > 0);
    if (parts.is_ready && is_linear)
      return;
    Mat matrix = parts.assembled->assemble(definite, is_linear);
    if (!parts.is_direct() && !parts.is_ready)
      parts.assembled->attach_rigid_motions();
    if (parts.is_direct())
      check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
    check(KSPSetOperators(parts.krylov, is_linear && !parts.is_direct() ? matrix : parts.shell,
                          matrix));
    set_up(parts.krylov);
  }
  parts.stale_iterations = renew ? 0 : parts.stale_iterations;
  parts.is_ready = true;
}

Vector LinearSolver::multiply(const Vector &x) {
  std::copy(x.begin(), x.end(), parts_->local_x.begin());
  parts_->multiply_locally();
  return {parts_->local_y.begin(), parts_->local_y.begin() + isize(x)};
}

void LinearSolver::solve(const Vector &load, Vector &u) {
  Parts &parts = *parts_;
  if (!parts.is_ready)
    set_springs({}, {});
  const Log::Phase phase(parts.log, "solve");
  const Communicator &comm = parts.comm();
  parts.constraints.distribute(u.data());
  Vector force = multiply(u), correction(u.size());
  const double energy = dot(comm, u, force);
  // With b = load - A u and x . A x = b . x, the energy of u + x is u . A u + (load + A u) . x.
  const Vector b = parts.constraints.reduced(difference(load, force));
  const Vector work = parts.constraints.reduced(combination(1, std::move(force), 1, load));
  const Handle<Vec> work_vector = wrap(comm, work);
  if (parts.is_direct())
    parts.aim_at({1e-10});
  else
    parts.aim_at({parts.method == Method::automatic ? 1e-12 : parts.settings.tolerance, energy,
                  work_vector});
  check(KSPSolve(parts.krylov, wrap(comm, b), wrap(comm, correction)));
  parts.count_iterations();
  KSPConvergedReason reason{};
  check(KSPGetConvergedReason(parts.krylov, &reason));
  if (reason < 0)
    throw ConvergenceError(cat("the linear solver (", method_name(parts.method), ") stopped after ",
                               parts.last_iterations, " iterations with ",
                               KSPConvergedReasons[reason],
                               ". Look for parts that hang on a point or an edge, raise "
                               "Solver/Most iterations, or try another Solver/Method."));
  parts.constraints.distribute(correction.data());
  add_scaled(u, 1, correction);
}

} // namespace starcell
