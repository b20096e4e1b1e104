#include <starcell/solver/eigen_solver.h>

#include "solver_parts.h"

#include <slepceps.h>

namespace starcell {
namespace {

/// SLEPc sees only the free unknowns, and a mass that is scaled to order one.
class ModeFinder {
public:
  ModeFinder(const EigenProblem &problem, const Step &step, Log &log)
      : problem_(problem), step_(step), log_(log), comm_(problem.links.halo().comm()),
        mass_(CellOperator::mass(problem.matrices, problem.model)),
        size_(3 * problem.links.halo().owned()) {
    Vector is_free(size_, 1);
    problem.constraints.zero_eliminated(is_free.data());
    for (int i = 0; i < size_; ++i)
      if (is_free[i] != 0)
        free_.push_back(i);
    unknowns_ = comm_.count(isize(free_));
    if (step.modes > unknowns_)
      throw InputError(step.place, "the step asks for ", step.modes, " modes, and the model has ",
                       unknowns_, " free unknowns. Ask for fewer.");
    typical_mass_ = dot(comm_, mass_.diagonal(), is_free) / static_cast<double>(unknowns_);
    for (const Material &material : problem.model.materials)
      sound_ = std::min(sound_, material.elasticity[3][3] / material.density /
                                    square(problem.matrices.mesh().bounds.diagonal()));
  }

  std::vector<Mode> by_factors() {
    const double target = step_.near_frequency ? square(2 * pi * *step_.near_frequency) : 0;
    // Below zero, so that a free body's matrix is regular; and off any frequency that was typed
    // exactly.
    const double shift = target > 0 ? target * (1 - 1e-7) : -1e-4 * sound_;
    const Handle<Mat> stiffness =
                          assemble(CellOperator::stiffness(problem_.matrices, problem_.model),
                                   problem_.springs),
                      mass = assemble(mass_, {});
    check(MatScale(mass, 1 / typical_mass_));
    const Handle<EPS> solver = create(stiffness, mass);
    ST transform = nullptr;
    check(EPSGetST(solver, &transform));
    check(STSetType(transform, STSINVERT));
    use_mumps(preconditioner_of(transform));
    check(EPSSetTarget(solver, shift * typical_mass_));
    check(EPSSetWhichEigenpairs(solver, EPS_TARGET_MAGNITUDE));
    check(EPSSetTolerances(solver, 1e-10, 300));
    check(EPSSetFromOptions(solver));
    // A shift makes the matrix indefinite, and pivoting may then outgrow MUMPS's own estimate.
    if (!has_option("-st_mat_mumps_icntl_14"))
      check(PetscOptionsSetValue(nullptr, "-st_mat_mumps_icntl_14", "200"));

    // One Krylov space may hold only one of several equal modes. So the search goes on beside those
    // found, until it turns up nothing that belongs among them.
    const auto remoteness = [&](const Mode &mode) {
      return std::abs(std::sqrt(std::abs(mode.eigenvalue)) - std::sqrt(target));
    };
    std::vector<Mode> modes;
    for (double cutoff = infinity; isize(modes) < unknowns_;) {
      std::vector<Handle<Vec>> known;
      known.reserve(modes.size());
      for (const Mode &mode : modes)
        known.push_back(wrap(comm_, mode.shape));
      std::vector<Vec> handles(known.begin(), known.end());
      check(EPSSetDeflationSpace(solver, isize(handles), handles.data()));
      const Key room = unknowns_ - isize(modes), wanted = std::min<Key>(modes.empty() ? step_.modes
                                                                        : target > 0  ? 6
                                                                                      : 2,
                                                                        room);
      check(EPSSetDimensions(solver, static_cast<PetscInt>(wanted),
                             static_cast<PetscInt>(std::min(2 * wanted + 16, room)),
                             PETSC_DEFAULT));
      std::vector<Mode> more = solve(solver, static_cast<int>(wanted), 0);
      const bool complete = std::all_of(more.begin(), more.end(), [&](const Mode &mode) {
        return remoteness(mode) > cutoff * (1 - 1e-7);
      });
      append(modes, more);
      std::stable_sort(modes.begin(), modes.end(),
                       [&](const Mode &a, const Mode &b) { return remoteness(a) < remoteness(b); });
      if (complete)
        break;
      cutoff = remoteness(modes[step_.modes - 1]);
    }
    return finish(std::move(modes));
  }

  std::vector<Mode> by_iteration(SolverSettings::Method method) {
    const double shift = problem_.is_free ? 0.1 * sound_ : 0;
    const CellOperator shifted(problem_.matrices, problem_.model, [&](const Material &m) {
      return CellOperator::Weights{1, shift * m.density};
    });
    LinearSolver linear(shifted, problem_.links, problem_.constraints, problem_.model, method,
                        log_);
    linear.set_springs(problem_.springs, problem_.springs);
    PC inner = nullptr;
    check(KSPGetPC(linear.parts().krylov, &inner));
    Action stiffness =
        on_free([&](Vector &x) { linear.parts().reduced_product(x.data(), x.data()); });
    Action mass = on_free([&](Vector &x) {
      problem_.constraints.distribute(x.data());
      x = problem_.constraints.reduced(mass_ * x);
      for (double &value : x)
        value /= typical_mass_;
    });
    Action precondition = on_free([&](Vector &x) {
      const Vector residual = std::exchange(x, Vector(x.size()));
      check(PCApply(inner, wrap(comm_, residual), wrap(comm_, x)));
    });
    const Handle<Mat> a = shell_matrix(comm_, isize(free_), stiffness),
                      b = shell_matrix(comm_, isize(free_), mass);
    const Handle<EPS> solver = create(a, b);
    check(EPSSetType(solver, EPSLOBPCG));
    check(EPSSetWhichEigenpairs(solver, EPS_SMALLEST_REAL));
    check(EPSSetDimensions(solver, step_.modes, PETSC_DEFAULT, PETSC_DEFAULT));
    // A block holds all of a repeated eigenvalue; a cube has up to six.
    check(EPSLOBPCGSetBlockSize(solver, std::clamp(step_.modes, 6, 12)));
    // An eigenvalue's error is about the square of its residual.
    check(EPSSetTolerances(solver, 1000 * problem_.model.solver.tolerance,
                           problem_.model.solver.most_iterations));
    ST transform = nullptr;
    check(EPSGetST(solver, &transform));
    check(STSetType(transform, STPRECOND));
    use_shell(preconditioner_of(transform), precondition);
    check(EPSSetFromOptions(solver));
    return finish(solve(solver, step_.modes, shift));
  }

  int iterations = 0;

private:
  Handle<Mat> assemble(const CellOperator &cells, const std::vector<Mat3> &springs) const {
    const Log::Phase phase(log_, "solver set-up");
    std::vector<PetscInt> kept(free_.begin(), free_.end());
    for (PetscInt &i : kept)
      i += static_cast<PetscInt>(3 * problem_.links.halo().first());
    Handle<IS> subset;
    check(ISCreateGeneral(mpi_comm(comm_), isize(kept), kept.data(), PETSC_COPY_VALUES,
                          subset.out()));
    Handle<Mat> result;
    check(MatCreateSubMatrix(
        AssembledMatrix(cells, problem_.links, problem_.constraints).assemble(springs, true),
        subset, subset, MAT_INITIAL_MATRIX, result.out()));
    check(MatSetOption(result, MAT_SYMMETRIC, PETSC_TRUE));
    return result;
  }

  Handle<EPS> create(Mat stiffness, Mat mass) {
    Handle<EPS> solver;
    check(EPSCreate(mpi_comm(comm_), solver.out()));
    check(EPSSetOperators(solver, stiffness, mass));
    check(EPSSetProblemType(solver, EPS_GHEP));
    check(EPSMonitorSet(
        solver,
        [](EPS, PetscInt, PetscInt found, PetscScalar *, PetscScalar *, PetscReal *, PetscInt,
           void *self) {
          const ModeFinder &finder = *static_cast<ModeFinder *>(self);
          finder.log_.progress("modes", 1.0 * found / finder.step_.modes);
          return 0;
        },
        this, nullptr));
    return solver;
  }

  static PC preconditioner_of(ST transform) {
    KSP krylov = nullptr;
    PC preconditioner = nullptr;
    check(STGetKSP(transform, &krylov));
    check(KSPSetType(krylov, KSPPREONLY));
    check(KSPGetPC(krylov, &preconditioner));
    return preconditioner;
  }

  Vector expanded(const double *compact) const {
    Vector x(size_);
    for (std::size_t i = 0; i < free_.size(); ++i)
      x[free_[i]] = compact[i];
    return x;
  }

  Action on_free(std::function<void(Vector &)> transform) const {
    return [this, transform = std::move(transform)](const double *in, double *out) {
      Vector x = expanded(in);
      transform(x);
      for (std::size_t i = 0; i < free_.size(); ++i)
        out[i] = x[free_[i]];
    };
  }

  std::vector<Mode> solve(EPS solver, int wanted, double shift) {
    const Log::Phase phase(log_, "solve");
    check(EPSSolve(solver));
    PetscInt found = 0, count = 0;
    check(EPSGetConverged(solver, &found));
    check(EPSGetIterationNumber(solver, &count));
    iterations += static_cast<int>(count);
    if (found < wanted)
      throw ConvergenceError(cat("only ", found, " of ", wanted,
                                 " modes converged. Ask for fewer, or try another Solver/Method."));
    std::vector<Mode> modes(found, {0, Vector(free_.size())});
    for (int i = 0; i < found; ++i) {
      check(EPSGetEigenpair(solver, i, &modes[i].eigenvalue, nullptr, wrap(comm_, modes[i].shape),
                            nullptr));
      modes[i].eigenvalue = modes[i].eigenvalue / typical_mass_ - shift;
    }
    return modes;
  }

  std::vector<Mode> finish(std::vector<Mode> modes) const {
    modes.resize(step_.modes);
    std::stable_sort(modes.begin(), modes.end(),
                     [](const Mode &a, const Mode &b) { return a.eigenvalue < b.eigenvalue; });
    for (Mode &mode : modes) {
      mode.shape = expanded(mode.shape.data());
      problem_.constraints.distribute(mode.shape.data());
      const double factor = 1 / std::sqrt(dot(comm_, mode.shape, mass_ * mode.shape));
      for (double &value : mode.shape)
        value *= factor;
    }
    return modes;
  }

  const EigenProblem &problem_;
  const Step &step_;
  Log &log_;
  Communicator comm_;
  CellOperator mass_;
  int size_;
  std::vector<int> free_;
  Key unknowns_ = 0;
  double typical_mass_ = 0;
  /// The eigenvalue of a shear wave that crosses the model.
  double sound_ = infinity;
};

} // namespace

std::vector<Mode> find_modes(const EigenProblem &problem, const Step &step,
                             SolverSettings::Method method, Log &log, int &iterations) {
  ModeFinder finder(problem, step, log);
  std::vector<Mode> modes =
      method == SolverSettings::Method::direct ? finder.by_factors() : finder.by_iteration(method);
  iterations = finder.iterations;
  return modes;
}

} // namespace starcell
