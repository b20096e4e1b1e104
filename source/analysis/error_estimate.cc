// The estimate of Zienkiewicz and Zhu: the energy of the difference between the recovered stress
// and each cell's own. Both are compared at the nodes. The false shear of a cell that locks in
// bending is largest there, while it vanishes in the cell's mean.
#include "bonded_faces.h"
#include "checks.h"
#include "fields.h"
#include "steps.h"

namespace starcell {
namespace {

/// The mean square of a cell's error over that at its nodes. A linear cell's error varies linearly,
/// which gives a third. A quadratic cell's is about a Legendre parabola, whose mean square is a
/// fifth of that at its ends; 16 of a brick's 20 nodes lie there, and the others have a quarter of
/// it.
constexpr double linear_share = 1.0 / 3, quadratic_share = 0.2 / 0.85;

/// A large cell also stiffens the voxels beside it, which are not judged. This factor on its
/// squared error centres the estimates of benchmarks/images.py on their true errors.
constexpr double image_factor = 1.25;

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

/// A linear cell of a nearly incompressible material has a false pressure, whose energy is far less
/// than the stiffness that it adds. This factor on the squared error is a fit to images with
/// Poisson's ratios from 0.3, where it is 1, to 0.499, where it is 3.
double volumetric_locking(const Material &material) {
  constexpr double ordinary_ratio = 3.5, power = 0.22;
  return std::pow(std::max(material.confined_over_shear() / ordinary_ratio, 1.0), power);
}

/// A body force f bends the displacement across a cell of width h into a parabola, whose squared
/// norm per volume is h^2 f A^-1 f / 12, where A is the acoustic tensor of that direction. A linear
/// cell misses that. The stresses show it only if there are further cells in line, so it is a lower
/// bound on the error: in the best direction, and in any in which the cell reaches from one
/// restraint to another.
double missed_sag(const Mesh &mesh, const Elasticity &elasticity,
                  const SurfaceConditions &conditions, int cell) {
  const Vec3 &force = conditions.unresolved_forces[cell];
  const Polyhedron &shape = mesh.shape(cell);
  const int faces = isize(shape.faces);
  std::vector<Vec3> normals(faces);
  std::vector<unsigned> restrained(faces);
  for (int f = 0; f < faces; ++f) {
    normals[f] = unit(shape.facet(f).area_vector());
    const int behind = mesh.region_behind({cell, f});
    restrained[f] = behind == mesh.cells[cell].region ? 0 : 7;
    for (const int node : mesh.face_nodes({cell, f}))
      restrained[f] &= behind == void_region ? conditions.driven[node] : 7;
    if (const auto found = conditions.between_supports.find({cell, f});
        found != conditions.between_supports.end())
      restrained[f] &= ~found->second;
  }
  double least = infinity, across = 0;
  for (int f = 0; f < faces; ++f) {
    Box along;
    for (const Vec3 &node : shape.nodes)
      along.include(mesh.cells[cell].scale * dot(node, normals[f]) * normals[f]);
    const Mat3 flexibility =
        square(along.diagonal()) / 12 * inverse(acoustic_tensor(elasticity, normals[f]));
    least = std::min(least, dot(force, flexibility * force));
    Vec3 spanning{};
    for (int other = 0; other < f; ++other)
      for (int k = 0; k < 3; ++k)
        if (dot(normals[f], normals[other]) < -smooth_turn_cosine &&
            ((restrained[f] & restrained[other]) >> k & 1U) != 0)
          spanning[k] = force[k];
    across = std::max(across, dot(spanning, flexibility * spanning));
  }
  return std::max(least, across);
}

/// What an image's large cells are compared with. The single voxels on a stepped surface have
/// errors of their own, which must not count, so each large cell at a node weighs by its volume.
/// Where all are large, the tractions are imposed, which shows what they miss in torsion.
std::vector<Voigt> image_reference(const Structure &structure, const NodalStress &field,
                                   const OwnStress &own, const SurfaceConditions &conditions,
                                   std::vector<char> &is_among_large) {
  const Mesh &mesh = structure.mesh;
  struct Sum {
    std::array<float, 6> stress{};
    float volume = 0, voxels = 0;
    void operator+=(const Sum &other) {
      for (int k = 0; k < 6; ++k)
        stress[k] += other.stress[k];
      volume += other.volume;
      voxels += other.voxels;
    }
  };
  std::vector<Sum> sums(field.nodes.size());
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const double size = mesh.cells[c].scale / mesh.voxel;
    const auto volume = static_cast<float>(size * size * size);
    for (int a = 0; a < isize(mesh.cell_nodes[c]); ++a) {
      Sum &sum = sums[field.cell_points[mesh.cell_nodes.starts[c] + a]];
      (own.of_cells[c].empty() ? sum.voxels : sum.volume) += volume;
      for (int k = 0; k < 6 && !own.of_cells[c].empty(); ++k)
        sum.stress[k] += volume * own.of_cells[c][a][k];
    }
  }
  add_across_ranks(mesh, field, sums);
  std::vector<Voigt> stress = field.stress;
  for (std::size_t p = 0; p < sums.size(); ++p) {
    is_among_large[p] = static_cast<char>(sums[p].voxels == 0);
    for (int k = 0; k < 6 && sums[p].voxels > 0; ++k)
      stress[p][k] =
          (sums[p].stress[k] + sums[p].voxels * stress[p][k]) / (sums[p].volume + sums[p].voxels);
  }
  for (const auto &[point, imposed] : OuterFaces(mesh, field, conditions, is_among_large)
                                          .impose_tractions(structure.model, stress))
    stress[point] = imposed;
  return stress;
}

} // namespace

double judged_share(const Structure &structure, int cell) {
  const Mesh &mesh = structure.mesh;
  if (structure.model.adaptivity || mesh.voxel == 0)
    return 1;
  // The squared error of a cell of order p is proportional to its size to the power 2p.
  const double ratio = square(mesh.voxel / mesh.cells[cell].scale);
  return ratio > 0.99
             ? 0
             : image_factor * (1 - (is_quadratic(mesh.shape(cell)) ? square(ratio) : ratio));
}

std::vector<double> estimate_errors(const Structure &structure, const NodalStress &field,
                                    const OwnStress &own, const SurfaceConditions &conditions) {
  const Mesh &mesh = structure.mesh;
  if (!mesh.comm().any(!own.of_cells.values.empty()))
    return std::vector<double>(mesh.cells.size());
  std::vector<char> takes_tractions(field.nodes.size(), 1);
  const std::vector<Voigt> of_image =
      mesh.voxel > 0 ? image_reference(structure, field, own, conditions, takes_tractions)
                     : std::vector<Voigt>();
  const BondedFaces bonded(mesh, structure.model, field);
  const std::vector<Voigt> &recovered = of_image.empty() ? field.stress : of_image;

  std::vector<double> lockings;
  for (const Material &material : structure.model.materials)
    lockings.push_back(volumetric_locking(material));
  const std::vector<Elasticity> flexibility = compliances(structure.model);
  std::vector<double> errors = mesh.cell_volumes();
  std::vector<Voigt> differences, balanced;
  for (int c = 0; c < isize(errors); ++c) {
    if (own.of_cells[c].empty()) {
      errors[c] = 0;
      continue;
    }
    differences.resize(own.of_cells[c].size());
    const bool has_middles = is_quadratic(mesh.shape(c));
    for (int a = 0; a < isize(differences); ++a) {
      const int point = field.cell_points[mesh.cell_nodes.starts[c] + a];
      // The mean of linear cells' stresses is as wrong as each of them at a re-entrant corner, and
      // between two supports. Its traction shows that.
      const auto imposed = has_middles ? own.with_tractions.end() : own.with_tractions.find(point);
      differences[a] = imposed == own.with_tractions.end() ? recovered[point] : imposed->second;
    }
    const Cell &cell = mesh.cells[c];
    balanced = differences;
    const bool is_bonded = !has_middles && bonded.impose_tractions(c, takes_tractions, balanced);
    for (int a = 0; a < isize(differences); ++a) {
      for (int k = 0; k < 6; ++k) {
        differences[a][k] -= own.of_cells[c][a][k];
        balanced[a][k] -= own.of_cells[c][a][k];
      }
      // At the rim of a rubbery layer the bond's traction would undo the free face's, so the larger
      // miss counts.
      const auto energy = [&](const Voigt &stress) {
        return dot(stress, flexibility[cell.material] * stress);
      };
      if (is_bonded && energy(balanced[a]) > energy(differences[a]))
        differences[a] = balanced[a];
    }
    double mean = has_middles ? 1 : lockings[cell.material];
    mean *= mean_square(differences, has_middles, flexibility[cell.material]);
    if (!conditions.unresolved_forces.empty() && conditions.unresolved_forces[c] != Vec3{})
      mean = std::max(mean, missed_sag(mesh, structure.model.materials[cell.material].elasticity,
                                       conditions, c));
    errors[c] = std::sqrt(judged_share(structure, c) / cell.stiffness * errors[c] * mean);
  }
  return errors;
}

// The error is relative to the solution's own norm. Under given displacements that is a little
// more than the exact one. Under given forces it is less, by as much as the estimate falls short
// where cells lock: if a share s of their energy is false, the true error is the root of s.
RelativeError relative_error(const Structure &structure, const State &state,
                             const std::vector<double> &errors) {
  const Communicator &comm = structure.comm();
  const double squares = dot(comm, errors, errors);
  if (squares == 0)
    return {};
  const Progress &progress = state.progress;
  const double energy = std::max(progress.energies.strain + progress.energies.cohesive,
                                 least_energy_share * progress.balance.peak_energy);
  constexpr double suspicious = 1e-3;
  const double least_energy =
      squares > suspicious * energy ? least_resolved_energy * lone_energy(structure, state.u) : 0;
  return {std::min(std::sqrt(squares / (2 * std::max(energy, least_energy))), 1.0),
          least_energy > energy && !is_moved_rigidly(structure, state)};
}

} // namespace starcell
