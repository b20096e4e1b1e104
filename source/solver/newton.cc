// With the multipliers fixed, an increment is the minimum of an energy. Each Newton direction comes
// from truncated conjugate gradients, and the line search finds the minimum along it. That is
// cheap, since the bulk's part is a known parabola. So the iteration descends through softening and
// snap-backs without any viscosity.

#include <starcell/solver/newton.h>

#include "line_search.h"
#include "solver_parts.h"

namespace starcell {
namespace {

/// The residual that round-off leaves, as a share of the forces that each node's own motion would
/// cause. A body with no load is free of force while its forces and its residual are within a
/// margin of that.
constexpr double round_off_share = 2e-15, force_free_margin = 1000;
/// The feeble springs on loose pieces leave more, which is accepted once it has stopped falling.
constexpr double loose_piece_margin = 1e6;
/// No shorter increment removes a jump. So once a crack has run, the count of iterations starts
/// again whenever it runs on or the residual halves, up to this many times the limit in all.
constexpr int jump_allowance = 30;
/// A crack runs while the dissipation passes its highest value by this share.
constexpr double least_advance = 1e-3;

/// The preconditioner's hold on loose pieces must show in single precision.
double hold_for(const LinearSolver::Parts &parts) {
  return parts.is_direct() ? 0 : 1e-6;
}

class Newton {
public:
  Newton(LinearSolver &solver, Interfaces &interfaces, const Vector &right, const NewtonGoal &goal,
         Vector &u)
      : solver_(solver), parts_(solver.parts()), comm_(parts_.comm()), interfaces_(interfaces),
        goal_(goal), u_(u), bulk_(difference(parts_.cells * u, right)),
        separations_(interfaces.links().separations(u)) {
    Vector sizes = parts_.cells.diagonal();
    for (std::size_t i = 0; i < u.size(); ++i)
      sizes[i] *= u[i];
    is_loaded_ = largest_entry(comm_, goal.loads) > 0;
    round_off_ = round_off_share * norm(comm_, sizes);
    evaluate();
  }

  NewtonResult solve() {
    if (result_.residual == 0)
      update_multipliers();
    if (result_.residual == 0)
      return {true, 0, result_.force};
    Handle<SNES> &snes = parts_.newton;
    if (snes == nullptr) {
      check(SNESCreate(mpi_comm(comm_), snes.out()));
      check(SNESSetKSP(snes, parts_.krylov));
    }
    Mat matrix = nullptr, preconditioning = nullptr;
    if (!parts_.is_ready)
      linearise();
    check(KSPGetOperators(parts_.krylov, &matrix, &preconditioning));
    // The iterate itself stays in u_, where the line search moves it.
    Handle<Vec> x, f;
    check(MatCreateVecs(parts_.shell, x.out(), f.out()));
    check(SNESSetFunction(
        snes, f,
        [](SNES, Vec, Vec out, void *self) {
          return static_cast<Newton *>(self)->give_residual(out);
        },
        this));
    check(SNESSetJacobian(
        snes, matrix, preconditioning,
        [](SNES, Vec, Mat, Mat, void *self) {
          static_cast<Newton *>(self)->linearise();
          return 0;
        },
        this));
    check(SNESSetConvergenceTest(
        snes,
        [](SNES, PetscInt iteration, PetscReal, PetscReal, PetscReal, SNESConvergedReason *reason,
           void *self) {
          *reason = static_cast<Newton *>(self)->verdict(static_cast<int>(iteration));
          return 0;
        },
        this, nullptr));
    check(SNESSetTolerances(snes, 0, 0, 0, jump_allowance * parts_.settings.most_newton_iterations,
                            -1));
    check(SNESSetMaxLinearSolveFailures(snes, PETSC_MAX_INT));
    SNESLineSearch search = nullptr;
    check(SNESGetLineSearch(snes, &search));
    check(SNESLineSearchSetType(search, SNESLINESEARCHSHELL));
    check(SNESLineSearchShellSetUserFunc(
        search,
        [](SNESLineSearch line, void *self) { return static_cast<Newton *>(self)->advance(line); },
        this));
    check(KSPSetTolerances(parts_.krylov, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT,
                           parts_.is_direct() ? 20 : 50));
    check(SNESSolve(snes, nullptr, x));
    if (!result_.converged)
      locate_residual();
    return result_;
  }

private:
  void evaluate() {
    residual_ = interfaces_.links().nodal_forces(interfaces_.forces(separations_));
    const double interface_force = norm(comm_, residual_);
    add_scaled(residual_, 1, bulk_);
    Vector external = goal_.loads;
    parts_.constraints.condense(residual_.data());
    for (const int i : parts_.constraints.eliminated())
      external[i] += std::exchange(residual_[i], 0);
    result_.force = std::max(norm(comm_, external), interface_force_share * interface_force);
    size_ = std::hypot(norm(comm_, residual_), since_update_ == 0 ? lag_ : 0);
    const double noise =
        (is_careful() && size_ > result_.force / 10 ? loose_piece_margin : force_free_margin) *
        round_off_;
    const bool is_force_free = !is_loaded_ && std::max(size_, result_.force) <= noise;
    result_.residual = size_ > round_off_ && !is_force_free
                           ? size_ / std::max(result_.force, goal_.least_force)
                       : std::isnan(size_) ? size_
                                           : 0;
  }

  PetscErrorCode give_residual(Vec out) const { return VecCopy(wrap(comm_, residual_), out); }

  void linearise() {
    Interfaces::Springs springs = interfaces_.springs(separations_, hold_for(parts_));
    solver_.set_springs(std::move(springs.tangent), springs.definite);
    parts_.aim_at({parts_.is_direct() ? 0.1 : 0.25, 0, nullptr, true});
  }

  /// The residual counts only just after an update of the multipliers, when it includes their
  /// error.
  SNESConvergedReason verdict(int iteration) {
    result_.iterations = iteration;
    if (std::isnan(result_.residual))
      return SNES_DIVERGED_FNORM_NAN;
    result_.converged =
        iteration > 0 && since_update_ == 0 && result_.residual <= parts_.settings.newton_tolerance;
    const bool has_time = iteration - counted_from_ < parts_.settings.most_newton_iterations;
    const bool still_falling =
        goal_.polish && result_.residual > 0 && size_ < 0.6 * last_size_ && has_time;
    last_size_ = std::min(last_size_, since_update_ == 0 ? size_ : infinity);
    return result_.converged && !still_falling ? SNES_CONVERGED_FNORM_RELATIVE
           : has_time                          ? SNES_CONVERGED_ITERATING
                                               : SNES_DIVERGED_MAX_IT;
  }

  PetscErrorCode advance(SNESLineSearch line) {
    parts_.count_iterations();
    Vec f = nullptr, y = nullptr;
    Vector direction(u_.size());
    PetscCall(SNESLineSearchGetVecs(line, nullptr, &f, &y, nullptr, nullptr));
    PetscCall(VecCopy(y, wrap(comm_, direction)));
    KSPConvergedReason reason{};
    PetscCall(KSPGetConvergedReason(parts_.krylov, &reason));
    // The last vector that conjugate gradients multiplied has negative curvature, and leads off a
    // saddle.
    const Vector escape = reason == KSP_DIVERGED_INDEFINITE_MAT
                              ? Vector(parts_.local_x.begin(), parts_.local_x.begin() + isize(u_))
                              : Vector();
    parts_.constraints.distribute(direction.data());
    // An equilibrium is left alone. Seeking further digits at a saddle would only feed round-off.
    const bool is_saddle = reason == KSP_DIVERGED_INDEFINITE_MAT;
    const bool stays = is_saddle && result_.residual <= parts_.settings.newton_tolerance;
    const double step = stays ? 0 : descend(direction, dot(comm_, direction, residual_));
    if (is_saddle && !stays)
      descend(escape, std::nullopt);

    if (is_time_to_update(step))
      update_multipliers();
    else if (!is_careful())
      evaluate();
    if (!is_careful() && !parts_.is_direct())
      relax_sites();

    PetscCall(give_residual(f));
    return SNESLineSearchComputeNorms(line);
  }

  /// This pays only where a solve is dear.
  void relax_sites() {
    const double tolerance = parts_.settings.newton_tolerance;
    if (result_.residual <= tolerance || parts_.constraints.has_dependencies())
      return;
    if (!parts_.sites)
      parts_.sites =
          std::make_unique<SiteRelaxation>(parts_.cells, interfaces_, parts_.constraints);
    if (!parts_.sites->relax(interfaces_, {u_, bulk_, residual_, separations_}, size_))
      return;
    evaluate();
    // Only an update of all multipliers can show that the iteration has ended.
    if (result_.residual <= tolerance)
      update_multipliers();
  }

  /// Updating after almost every iteration is fastest. If that stops paying, each update waits for
  /// the problem before it to be solved, as the method's proof of convergence requires.
  bool is_careful() const { return setbacks_ >= 3; }

  bool is_time_to_update(double step) {
    ++since_update_;
    if (!is_careful())
      return step > 0.5 || step == 0 || since_update_ >= 3;
    evaluate();
    return size_ <= std::max(0.3 * size_after_update_, round_off_) || since_update_ >= 12;
  }

  void mark_progress(double size) {
    counted_from_ = result_.iterations;
    size_at_progress_ = size;
  }

  void update_multipliers() {
    // Coulomb's law may cycle. Its limits then settle by moving less and less.
    const Interfaces::Update update =
        interfaces_.update_multipliers(separations_, std::pow(0.8, std::max(setbacks_ - 5, 0)));
    lag_ = update.lag;
    if (update.dissipated > (1 + least_advance) * most_dissipated_) {
      // The residual rises while a crack runs, and that is no setback.
      mark_progress(infinity);
      most_dissipated_ = update.dissipated;
      best_size_ = infinity;
      setbacks_ = 0;
    }
    since_update_ = 0;
    evaluate();
    if (most_dissipated_ > 0 && size_ < size_at_progress_ / 2)
      mark_progress(size_);
    setbacks_ += size_ > 0.95 * best_size_ ? 1 : 0;
    best_size_ = std::min(best_size_, size_after_update_ = size_);
  }

  /// Goes to the minimum along the direction or against it. Returns the length of the step.
  /// `known_slope` is the energy's slope at the start.
  double descend(const Vector &direction, std::optional<double> known_slope) {
    const Vector image = parts_.cells * direction;
    const std::vector<Vec3> opening = interfaces_.links().separations(direction);
    const double linear = dot(comm_, direction, bulk_), quadratic = dot(comm_, direction, image);
    const auto slope = [&](double s) {
      return linear + s * quadratic + comm_.sum(interfaces_.slope(separations_, opening, s));
    };
    const double first = known_slope ? *known_slope : slope(0), sign = first > 0 ? -1 : 1;
    const double step =
        first == 0
            ? 0
            : sign * minimise([&](double s) { return sign * slope(sign * s); }, sign * first);
    add_scaled(u_, step, direction);
    add_scaled(bulk_, step, image);
    for (std::size_t link = 0; link < opening.size(); ++link)
      separations_[link] += step * opening[link];
    return std::abs(step);
  }

  void locate_residual() {
    Extreme worst;
    for (int node = 0; node < isize(residual_) / 3; ++node)
      worst.include(norm(nodal(residual_.data(), node)), parts_.cells.mesh().nodes[node]);
    result_.worst_position = worst.over(comm_).position;
  }

  LinearSolver &solver_;
  LinearSolver::Parts &parts_;
  const Communicator &comm_;
  Interfaces &interfaces_;
  const NewtonGoal &goal_;
  Vector &u_;
  /// cells u - right, and the whole residual on the free unknowns.
  Vector bulk_, residual_;
  std::vector<Vec3> separations_;
  NewtonResult result_;
  double round_off_ = 0, size_ = 0, last_size_ = infinity;
  bool is_loaded_ = false;
  double lag_ = 0, most_dissipated_ = 0, size_at_progress_ = infinity;
  double size_after_update_ = 0, best_size_ = infinity;
  int setbacks_ = 0, since_update_ = 0, counted_from_ = 0;
};

} // namespace

void follow_supports(LinearSolver &solver, const Interfaces &interfaces, const Vector &equilibrium,
                     const Vector &shift, Vector &u) {
  LinearSolver::Parts &parts = solver.parts();
  const Log::Phase phase(parts.log, "solve");
  const std::vector<Mat3> springs =
      interfaces.springs(interfaces.links().separations(equilibrium), hold_for(parts)).definite;
  solver.set_springs(springs, springs);
  Vector moved = shift, response(u.size());
  parts.constraints.distribute(moved.data());
  parts.aim_at({1e-4});
  check(KSPSetTolerances(parts.krylov, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  check(KSPSolve(parts.krylov,
                 wrap(parts.comm(), parts.constraints.reduced(solver.multiply(moved))),
                 wrap(parts.comm(), response)));
  parts.count_iterations();
  parts.constraints.distribute(response.data());
  add_scaled(u, 1, difference(std::move(moved), response));
}

NewtonResult solve_nonlinear(LinearSolver &solver, Interfaces &interfaces, const Vector &right,
                             const NewtonGoal &goal, Vector &u) {
  const Log::Phase phase(solver.parts().log, "solve");
  solver.parts().constraints.distribute(u.data());
  return Newton(solver, interfaces, right, goal, u).solve();
}

} // namespace starcell
