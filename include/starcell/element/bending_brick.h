#pragma once

#include <starcell/base/dense.h>
#include <starcell/element/elasticity.h>
#include <starcell/element/polyhedron.h>

namespace starcell {

/// A brick of eight nodes that does not lock in bending, for a deck's C3D8I and C3D8R. It is the
/// trilinear element with Wilson's nine modes 1 - s^2 along its three axes, which are condensed
/// out. Their mean strain is taken off, so that a brick of any shape passes the patch test.
class BendingBrick {
public:
  /// Whether the cell is a brick, and so little distorted that its map can be inverted.
  static bool suits(const Polyhedron &cell);

  BendingBrick(const Polyhedron &cell, const Elasticity &elasticity);

  /// These have the same form as for a scaled boundary cell; see CellField.
  const Dense &stiffness() const { return stiffness_; }
  std::vector<Voigt> nodal_stress(Span<const double> displacements) const;
  Dense sampler(const Vec3 &point) const;

private:
  /// The 6 rows that give the stress at local coordinates, from that at the Gauss points.
  Dense stress_rows(const Vec3 &local) const;

  /// For each corner in the order of `brick_corners`: the cell's node, and its position.
  std::vector<int> order_;
  std::vector<Vec3> corners_;
  Dense stiffness_;
  /// At the Gauss point beside each corner.
  std::array<Dense, 8> gauss_stress_;
};

} // namespace starcell
