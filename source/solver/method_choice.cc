#include <starcell/solver/linear_solver.h>

#include "multigrid.h"

namespace starcell {

using Method = SolverSettings::Method;

Method choose_method(const Mesh &mesh, const Model &model, const Step &step) {
  const double unknowns = 3.0 * static_cast<double>(mesh.halo.total());
  const bool multigrid_can = model.equations.empty() && !has_option("-pc_type");
  if (step.near_frequency)
    return Method::direct;
  if (model.solver.method != Method::automatic)
    return model.solver.method == Method::multigrid && !multigrid_can ? Method::gamg
                                                                      : model.solver.method;
  const bool incompressible =
      std::any_of(model.materials.begin(), model.materials.end(), [](const Material &material) {
        return material.elasticity[0][0] > 25 * material.elasticity[3][3];
      });
  // Newton's method needs few digits of each solve, and a new matrix for many of them.
  if (model.is_nonlinear() && step.type != Step::Type::modal && unknowns > 2000 &&
      !incompressible && multigrid_can && Multigrid::suits(mesh))
    return Method::multigrid;
  // Factors pay off sooner where they are used many times, or where iterations are many.
  const double largest_direct = incompressible                      ? 2e5
                                : mesh.origin == Mesh::Origin::file ? 1e5
                                : step.type != Step::Type::static_  ? 6e4
                                                                    : 1.2e4;
  return unknowns <= largest_direct                ? Method::direct
         : multigrid_can && Multigrid::suits(mesh) ? Method::multigrid
                                                   : Method::gamg;
}

const char *method_name(Method method) {
  return SolverSettings::method_names[static_cast<int>(method)];
}

void check_index_range(const Mesh &mesh) {
  if (3 * mesh.halo.total() > PETSC_MAX_INT)
    throw InputError(
        {}, "the model has ", 3 * mesh.halo.total(), " unknowns, and this PETSc can number ",
        PETSC_MAX_INT,
        ". Build PETSc, deal.II and Starcell with 64-bit indices, or use larger cells.");
}

} // namespace starcell
