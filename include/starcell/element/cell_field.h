#pragma once

#include <starcell/base/dense.h>
#include <starcell/element/elasticity.h>
#include <starcell/element/polyhedron.h>

namespace starcell {

/// A point of a cell: on the ray from the scaling centre (xi = 0) to a point of a face (xi = 1).
struct CellPoint {
  int face = 0;
  FacePoint at;
  double xi = infinity;
};

/// The scaled boundary coordinates of `point`. It is outside the cell if xi > 1.
CellPoint locate(const Polyhedron &cell, const Vec3 &point);

/// Takes the first node's displacement from all, so that a large translation costs no digits.
std::vector<double> without_translation(Span<const double> displacements);

/// The displacement gradient averaged over the cell, for three displacements per node.
Mat3 mean_gradient(const Polyhedron &cell, Span<const double> displacements);

/// Displacement and stress anywhere in a cell, from those of its nodes.
class CellField {
public:
  /// Keeps references to `cell` and `elasticity`.
  CellField(const Polyhedron &cell, const Elasticity &elasticity, const double *stiffness);

  /// At each node, the mean over the faces that meet there.
  std::vector<Voigt> nodal_stress(Span<const double> displacements) const;

  struct Sample {
    Vec3 displacement;
    Voigt stress;
  };
  /// The 9 rows that turn the nodes' displacements into the sample at a point.
  Dense sampler(const CellPoint &point) const;
  static Sample sample(const Dense &sampler, Span<const double> displacements);
  Sample sample(const CellPoint &point, Span<const double> displacements) const {
    return sample(sampler(point), displacements);
  }

private:
  const Polyhedron &cell_;
  const Elasticity &elasticity_;
  /// E0 u,xi = (K - E1^T) u on the boundary: the Cholesky factor on the left, and the right.
  Dense e0_factor_, flux_;
};

} // namespace starcell
