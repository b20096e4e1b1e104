// A parallel deal.II elasticity program with scaled boundary cells. It refines a mesh at random,
// prescribes a linear displacement on the boundary, and checks that the stress is uniform. The
// lines that differ from an ordinary finite element program are marked "Starcell".

#include <starcell/octree/dealii_cells.h> // Starcell

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/petsc_precondition.h>
#include <deal.II/lac/petsc_solver.h>
#include <deal.II/lac/petsc_sparse_matrix.h>
#include <deal.II/lac/petsc_vector.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools_boundary.h>

#include <iostream>
#include <random>

namespace {

using namespace dealii;

class Stretch : public Function<3> {
public:
  Stretch() : Function<3>(3) {}
  double value(const Point<3> &p, unsigned component) const override {
    return 1e-3 * p[0] * (component + 1);
  }
};

class Problem {
public:
  /// Returns the largest error of the stress.
  double run() {
    GridGenerator::subdivided_hyper_cube(triangulation, 2);
    std::mt19937 random(Utilities::MPI::this_mpi_process(comm));
    triangulation.refine_global(1);
    double error = 0;
    for (int cycle = 0; cycle < 2; ++cycle) {
      for (const auto &cell : triangulation.active_cell_iterators())
        if (cell->is_locally_owned() && random() % 5 == 0)
          cell->set_refine_flag();
      triangulation.execute_coarsening_and_refinement();
      set_up();
      assemble();
      solve();
      error = std::max(error, stress_error());
    }
    write();
    return error;
  }

private:
  void set_up() {
    dof_handler.distribute_dofs(element);
    cells.reinit(); // Starcell
    const IndexSet &owned = dof_handler.locally_owned_dofs();
    const IndexSet relevant = DoFTools::extract_locally_relevant_dofs(dof_handler);
    constraints.clear();
    constraints.reinit(relevant); // Starcell: no hanging-node constraints follow
    VectorTools::interpolate_boundary_values(dof_handler, 0, Stretch(), constraints);
    constraints.close();
    DynamicSparsityPattern pattern(relevant);
    cells.make_sparsity_pattern(pattern, constraints); // Starcell
    SparsityTools::distribute_sparsity_pattern(pattern, owned, comm, relevant);
    matrix.reinit(owned, owned, pattern, comm);
    load.reinit(owned, comm);
    solution.reinit(owned, relevant, comm);
  }

  void assemble() {
    FullMatrix<double> cell_matrix;
    Vector<double> cell_load;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        cells.stiffness(cell, material, cell_matrix);                              // Starcell
        cells.body_load(cell, material, Functions::ZeroFunction<3>(3), cell_load); // Starcell
        const auto indices = cells.dof_indices(cell);                              // Starcell
        constraints.distribute_local_to_global(cell_matrix, cell_load, indices, matrix, load);
      }
    matrix.compress(VectorOperation::add);
    load.compress(VectorOperation::add);
  }

  void solve() {
    PETScWrappers::MPI::Vector unknowns(dof_handler.locally_owned_dofs(), comm);
    SolverControl control(5000, 1e-14 * load.l2_norm());
    PETScWrappers::SolverCG(control, comm)
        .solve(matrix, unknowns, load, PETScWrappers::PreconditionJacobi(matrix));
    constraints.distribute(unknowns);
    solution = unknowns;
  }

  double stress_error() {
    const starcell::Voigt exact = material * starcell::Voigt{1e-3, 0, 0, 2e-3, 0, 3e-3};
    double error = 0;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        const auto indices = cells.dof_indices(cell); // Starcell
        std::vector<double> values(indices.size());
        solution.extract_subvector_to(indices, values);
        for (const double miss :
             cells.stress(cell, material, values, cell->vertex(0)) - exact) // Starcell
          error = std::isnan(miss) ? 1 : std::max(error, std::abs(miss));
      }
    return Utilities::MPI::max(error, comm);
  }

  void write() {
    DataOut<3> output;
    output.add_data_vector(dof_handler, solution, "displacement",
                           {3, DataComponentInterpretation::component_is_part_of_vector});
    output.build_patches();
    output.write_vtu_with_pvtu_record("./", "solution", 0, comm);
  }

  MPI_Comm comm = MPI_COMM_WORLD;
  parallel::distributed::Triangulation<3> triangulation{comm};
  FESystem<3> element{FE_Q<3>(1), 3};
  DoFHandler<3> dof_handler{triangulation};
  starcell::DealiiCells cells{dof_handler};                                  // Starcell
  starcell::Elasticity material = starcell::isotropic_elasticity(1000, 0.3); // Starcell
  AffineConstraints<double> constraints;
  PETScWrappers::MPI::SparseMatrix matrix;
  PETScWrappers::MPI::Vector load, solution;
};

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    const double error = Problem().run();
    const bool passed = error < 1e-9;
    if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
      std::cout << "Patch test " << (passed ? "passed" : "FAILED") << ": the stress is off by "
                << error << '\n';
    return passed ? 0 : 1;
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return MPI_Abort(MPI_COMM_WORLD, 1);
  }
}
