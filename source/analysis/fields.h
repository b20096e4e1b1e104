#pragma once

#include "outer_faces.h"
#include "structure.h"

#include <starcell/solver/constraints.h>

/// Results that are derived from a state. Every function is collective.
namespace starcell {

/// The points of a field that other ranks have too, and keys for them.
struct BorderPoints {
  std::vector<int> points;
  std::vector<Key> keys;
};
BorderPoints border_points(const Mesh &mesh, const NodalStress &field);

/// Completes sums at the points of `field` with those of the other ranks.
template <class Sum>
void add_across_ranks(const Mesh &mesh, const NodalStress &field, std::vector<Sum> &sums) {
  const BorderPoints border = border_points(mesh, field);
  std::vector<Sum> shared = pick(sums, border.points);
  mesh.comm().reduce_by_key(border.keys, shared, [](Sum &total, const Sum &sum) { total += sum; });
  for (int i = 0; i < isize(shared); ++i)
    sums[border.points[i]] = shared[i];
}

std::vector<Elasticity> compliances(const Model &model);

/// On a plane with the unit normal n.
inline Vec3 traction_of(const Voigt &s, const Vec3 &n) {
  return rows({s[0], s[3], s[5]}, {s[3], s[1], s[4]}, {s[5], s[4], s[2]}) * n;
}
/// The traction on that plane for each gradient of the displacement across it.
inline Mat3 acoustic_tensor(const Elasticity &elasticity, const Vec3 &n) {
  Mat3 tensor{};
  for (int k = 0; k < 3; ++k)
    tensor[k] = traction_of(elasticity * strain_of(outer(identity()[k], n)), n);
  return tensor;
}

/// What the error estimate compares a recovered stress with.
struct OwnStress {
  /// Each cell's own stress at its nodes, or nothing for a cell that is not judged.
  Ragged<std::array<float, 6>> of_cells;
  /// The recovered stress with the tractions imposed, for the points whose reported stress lacks
  /// them.
  std::map<int, Voigt> with_tractions;
};

/// `conditions` may be null, and the stress then does not get the tractions on the surface. With
/// `with_errors`, they must be given.
Frame make_frame(const Structure &structure, const Vector &u, Frame::Kind kind, double time,
                 const SurfaceConditions *conditions = nullptr, bool with_errors = false);

/// Whether a cell's stress comes from the displacements around it. Otherwise it is the mean of the
/// cells' own, which serves linear bricks and voxels as well and costs less. Not collective.
bool is_recovered_by_patches(const Mesh &mesh, const Model &model, int cell);
/// Replaces the stress at the points of those cells. `u` includes the ghosts, and `conditions` may
/// be null.
void recover_by_patches(const Mesh &mesh, const Model &model, const Vector &u,
                        const SurfaceConditions *conditions, NodalStress &field);

/// The share of a cell's squared error that counts. For an image it is what the cell adds to that
/// of its voxels. Not collective.
double judged_share(const Structure &structure, int cell);
/// The error of each cell in the energy norm.
std::vector<double> estimate_errors(const Structure &structure, const NodalStress &field,
                                    const OwnStress &own, const SurfaceConditions &conditions);
struct RelativeError {
  double value = 0;
  /// Whether a loaded body moves so nearly rigidly that its energy is lost in round-off. The value
  /// is then too low.
  bool is_drowned = false;
};
/// That of all cells, relative to the solution.
RelativeError relative_error(const Structure &structure, const State &state,
                             const std::vector<double> &errors);

Peak find_peak(const Frame &frame, const SurfaceConditions &conditions);
/// Fills in the extremes of displacement and stress, and warns if the strains are not small.
void summarise(const Frame &frame, StepResult &result, Log &log);

/// For each of the interfaces' points.
std::vector<double> reported_pressures(const Structure &structure);
/// For each interface: the force on its first side if it is a tie, and otherwise zero. `forces` are
/// what the displacements `u` leave for the supports and the ties to take.
std::vector<Vec3> tie_forces(const Structure &structure, const Constraints &constraints,
                             const Vector &u, const Vector &forces);
Named<InterfaceResult> interface_results(const Structure &structure,
                                         const std::vector<Vec3> &tie_forces);
std::vector<std::vector<InterfaceNode>> interface_fields(const Structure &structure);

} // namespace starcell
