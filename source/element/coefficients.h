#pragma once

#include <starcell/base/dense.h>
#include <starcell/base/simd.h>
#include <starcell/element/elasticity.h>
#include <starcell/element/polyhedron.h>

namespace starcell {

/// The boundary integrals of the scaled boundary equation. `m0` is for unit density, and has one
/// entry for each pair of nodes.
struct Coefficients {
  Dense e0, e1_transposed, e2, m0;
};

/// A stress needs neither E2 nor M0.
Coefficients integrate_coefficients(const Polyhedron &cell, const Elasticity &elasticity,
                                    Simd simd = best_simd(), bool for_stress_only = false);

/// The gradients of xi, eta and zeta at a point of a face given relative to the scaling centre.
struct BoundaryFrame {
  Vec3 radial, eta, zeta;
  double jacobian;

  BoundaryFrame(const Facet &facet, const FacePoint &at) {
    const Vec3 x = facet.position(at), x_eta = facet.combine(at.d_eta),
               x_zeta = facet.combine(at.d_zeta);
    const Vec3 normal = cross(x_eta, x_zeta);
    jacobian = dot(x, normal);
    radial = normal / jacobian;
    eta = cross(x_zeta, x) / jacobian;
    zeta = cross(x, x_eta) / jacobian;
  }

  /// The gradient of node a's shape function along the boundary.
  Vec3 tangential(const FacePoint &at, int a) const {
    return at.d_eta[a] * eta + at.d_zeta[a] * zeta;
  }
};

inline Facet centred_facet(const Polyhedron &cell, int face) {
  Facet facet = cell.facet(face);
  for (int a = 0; a < facet.size; ++a)
    facet.nodes[a] -= cell.centre;
  return facet;
}

} // namespace starcell
