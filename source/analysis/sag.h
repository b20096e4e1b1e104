#pragma once

#include <starcell/solver/cell_matrices.h>
#include <starcell/solver/vector.h>

namespace starcell {

/// A cell's own field is in equilibrium without any body force. Under one, the inside also sags
/// between the faces, which the nodes do not feel. That is of the same order as a linear cell's
/// other errors, but it would spoil the order of a quadratic cell's energy and stress.
///
/// The sag is the parabola u = c |x|^2 / 2 that carries the force, less the cell's own field for
/// that parabola's values at the nodes.
class Sag {
public:
  /// For a quadratic cell and its mean force per volume. Keeps a reference to `matrices`.
  Sag(const CellMatrices &matrices, int cell, const Vec3 &force);

  /// The parabola at the nodes.
  Vector displacements() const;
  Voigt stress(int node) const;
  /// The strain energy of the sag, which is also the work of the force on it.
  double energy() const;

private:
  const CellMatrices &matrices_;
  int cell_;
  Vec3 force_, curvature_;
};

} // namespace starcell
