#pragma once

#include "point_sets.h"
#include "spins.h"

namespace starcell {

/// A contact whose sides do not match, so that they are paired by a search. Displacements are those
/// of the owned nodes, and every method that takes them is collective.
class SearchedSeam {
public:
  /// Collective.
  SearchedSeam(const Mesh &mesh, const Model &model, int interface);

  /// The width of the finer side's faces.
  double face_size() const { return std::min(slaves_.face_size, masters_.face_size); }
  /// A bound on how far any point of one side moves against any of the other.
  double relative_motion(const std::vector<double> &change) const;

  /// The diagonal of a box round both sides.
  double extent(const std::vector<double> &displacements) const;

  /// Pairs what lies no further apart than two faces beyond the least gap, and `more_reach`.
  /// Returns that least gap.
  double add_points(const std::vector<double> &displacements, double more_reach,
                    PointSet &set) const;

  /// Raises the entry of each of the mesh's local nodes on the seam to the distance by which its
  /// faces may rightly stand inside the other side's.
  void raise_allowances(std::vector<double> &allowances) const;

private:
  /// With the spins of its round surfaces left out.
  MovedSide unspun(bool of_slaves, const std::vector<Vec3> &motions) const;

  const Mesh &mesh_;
  const Interface &interface_;
  int number_;
  SeamSide slaves_, masters_;
  /// For the masters and the slaves. They are found when something has first moved.
  mutable std::array<std::optional<Spins>, 2> spins_;
};

} // namespace starcell
