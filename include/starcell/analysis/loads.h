#pragma once

#include <starcell/solver/cell_operator.h>

namespace starcell {

/// A load, with its selection resolved.
class NodalLoad {
public:
  /// Collective. Keeps references to its arguments. The matrices are needed only for `at`.
  NodalLoad(const CellMatrices &matrices, const Model &model, const Load &load);

  const Load &load() const { return *load_; }
  /// This rank's loaded faces, and the area of all ranks'.
  const std::vector<FaceRef> &faces() const { return faces_; }
  double area() const { return area_; }

  /// Collective. The consistent forces on the owned nodes at a time in the step.
  Vector at(double time) const;
  /// Adds this rank's share of them to an array that includes the ghosts. Not collective.
  void add_share(double time, Vector &forces) const;
  /// Adds `factor` times the mean force per volume in each of its quadratic cells. Not collective.
  void add_body_forces(double factor, double time, std::map<int, Vec3> &forces) const;
  /// The same for its linear cells, in an array by cell that is sized on first use.
  void add_linear_body_forces(double factor, double time, std::vector<Vec3> &forces) const;

private:
  /// What turns the load's value into a force per volume.
  double density_in(int cell) const;
  void add_volume_forces(double time, Vector &forces) const;

  const CellMatrices *matrices_;
  const Model *model_;
  const Load *load_;
  std::vector<FaceRef> faces_;
  /// Nodes or cells.
  std::vector<int> members_;
  double area_ = 0;
};

/// Collective. Sets the entries of the owned nodes that the model gives an initial velocity.
void set_initial_velocities(const Mesh &mesh, const Model &model, Vector &v);

/// Collective. The forces of several loads together, on the owned nodes.
Vector total_force(const Mesh &mesh, Span<const NodalLoad> loads, double time);

/// Collective. For a mesh with added middle nodes: the change to that total by which those take
/// their share of the nodal forces. `is_constrained` marks the owned and ghost unknowns on which
/// supports or equations exert unknown forces.
Vector spread_nodal_forces(const Mesh &mesh, Span<const NodalLoad> loads, double time,
                           const std::vector<char> &is_constrained);
/// Collective. Those marks, from the result of assign_supports. There are none if the model has
/// nothing to spread.
std::optional<std::vector<char>> constrained_unknowns(const Mesh &mesh, const Model &model,
                                                      const std::vector<int> &holder);

} // namespace starcell
