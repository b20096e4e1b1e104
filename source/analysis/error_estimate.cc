// The estimate of Zienkiewicz and Zhu: the energy of the difference between the recovered stress
// and each cell's own. Both are compared at the nodes. The false shear of a cell that locks in
// bending is largest there, while it vanishes in the cell's mean.
#include "fields.h"
#include "steps.h"

namespace starcell {
namespace {

/// The mean square of a cell's error over that at its nodes. A linear cell's error varies linearly,
/// which gives a third. A quadratic cell's is about a Legendre parabola, whose mean square is a
/// fifth of that at its ends; 16 of a brick's 20 nodes lie there, and the others have a quarter of
/// it.
constexpr double linear_share = 1.0 / 3, quadratic_share = 0.2 / 0.85;

/// Below these shares of the run's peak energy, and of what each node's motion alone would store, a
/// body is as good as unloaded.
constexpr double least_energy_share = 1e-4, least_resolved_energy = 1e-14;

double mean_square(Span<const Voigt> differences, bool of_quadratic,
                   const Elasticity &flexibility) {
  const double share = 1.0 / isize(differences);
  Voigt mean{};
  double squares = 0;
  for (const Voigt &difference : differences) {
    mean += share * difference;
    squares += share * dot(difference, flexibility * difference);
  }
  // What a linear cell's nodes have in common holds throughout the cell.
  return of_quadratic ? quadratic_share * squares
                      : linear_share * squares + (1 - linear_share) * dot(mean, flexibility * mean);
}

} // namespace

double judged_share(const Structure &structure, int cell) {
  const Mesh &mesh = structure.mesh;
  if (structure.model.adaptivity)
    return 1;
  // The squared error of a cell of order p is proportional to its size to the power 2p.
  const double ratio = square(mesh.voxel / mesh.cells[cell].scale);
  return ratio > 0.99 ? 0 : 1 - (is_quadratic(mesh.shape(cell)) ? square(ratio) : ratio);
}

std::vector<double> estimate_errors(const Structure &structure, const NodalStress &field,
                                    const OwnStress &own, const SurfaceConditions &conditions) {
  const Mesh &mesh = structure.mesh;
  // An image's stress is reported without its tractions. They show what large cells miss in
  // torsion.
  std::vector<Voigt> corrected;
  if (mesh.voxel > 0 && mesh.comm().any(!own.values.empty()))
    OuterFaces(mesh, field, conditions, [&](int c) {
      return !own[c].empty();
    }).impose_tractions(structure.model, corrected = field.stress);
  const std::vector<Voigt> &recovered = corrected.empty() ? field.stress : corrected;

  const std::vector<Elasticity> flexibility = compliances(structure.model);
  std::vector<double> errors = mesh.cell_volumes();
  std::vector<Voigt> differences;
  for (int c = 0; c < isize(errors); ++c) {
    differences.resize(own[c].size());
    for (int a = 0; a < isize(differences); ++a)
      for (int k = 0; k < 6; ++k)
        differences[a][k] =
            recovered[field.cell_points[mesh.cell_nodes.starts[c] + a]][k] - own[c][a][k];
    const Cell &cell = mesh.cells[c];
    errors[c] = differences.empty()
                    ? 0
                    : std::sqrt(judged_share(structure, c) * errors[c] / cell.stiffness *
                                mean_square(differences, is_quadratic(mesh.shape(c)),
                                            flexibility[cell.material]));
  }
  return errors;
}

// The error is relative to the solution's own norm. Under given displacements that is a little
// more than the exact one. Under given forces it is less, by as much as the estimate falls short
// where cells lock: if a share s of their energy is false, the true error is the root of s.
double relative_error(const Structure &structure, const State &state,
                      const std::vector<double> &errors) {
  const Communicator &comm = structure.comm();
  const double squares = dot(comm, errors, errors);
  if (squares == 0)
    return 0;
  const Progress &progress = state.progress;
  double energy = std::max(progress.energies.strain + progress.energies.cohesive,
                           least_energy_share * progress.balance.peak_energy);
  constexpr double suspicious = 1e-3;
  if (squares > suspicious * energy)
    energy = std::max(energy, least_resolved_energy * lone_energy(structure, state.u));
  return std::min(std::sqrt(squares / (2 * energy)), 1.0);
}

} // namespace starcell
