// doc/clusters.md compares this estimate with the peak resident memory of some runs.

#include <starcell/analysis/simulation.h>

#include <starcell/solver/linear_solver.h>

namespace starcell {

double estimate_memory(const Mesh &mesh, const Model &model) {
  using Method = SolverSettings::Method;
  const Communicator &comm = mesh.comm();
  const double unknowns = 3.0 * static_cast<double>(mesh.halo.total());
  const double entries = comm.sum(static_cast<double>(CellMatrices(mesh, model).entries()));
  double couplings = 0, seam_faces = 0, searched_faces = 0, shape_bytes = 0;
  for (int c = 0; c < isize(mesh.cells); ++c)
    couplings += square(3.0 * isize(mesh.cell_nodes[c]));
  for (const Polyhedron &shape : mesh.shapes)
    shape_bytes += 200.0 + 24.0 * isize(shape.nodes) + 6.0 * isize(shape.faces.values);
  for (const Seam &seam : mesh.seams)
    (seam.matching ? seam_faces : searched_faces) += isize(seam.faces) + isize(seam.masters);
  // About half of the cells' entries fall on the same place in the assembled matrix.
  const double nonzeros = comm.sum(couplings) / 2;
  double solver = 0;
  for (const Step &step : model.steps) {
    const Method method = choose_method(mesh, model, step);
    const double matrix = method == Method::multigrid ? 4 * entries + 130 * unknowns
                          : method == Method::direct
                              ? 35 * nonzeros + 170 * std::pow(unknowns, 4.0 / 3)
                              : 42 * nonzeros;
    const double vectors = step.type == Step::Type::modal ? 80 + 4.0 * step.modes
                           : step.type == Step::Type::transient || model.is_nonlinear() ? 14
                                                                                        : 0;
    solver = std::max(solver, matrix + 8 * vectors * unknowns);
  }
  const double interfaces =
      4200 * comm.sum(seam_faces) + 1200 * comm.size() * comm.sum(searched_faces);
  return 130.0 * comm.size() +
         (230 * unknowns + 8 * entries + comm.sum(shape_bytes) + solver + interfaces) / (1 << 20);
}

} // namespace starcell
