#include "sag.h"

namespace starcell {

Sag::Sag(const CellMatrices &matrices, int cell, const Vec3 &force)
    : matrices_(matrices), cell_(cell), force_(force) {
  // The divergence of the parabola's stress is A c, where A sums the acoustic tensors of the axes.
  Mat3 sum{};
  for (int i = 0; i < 9; ++i)
    for (const Vec3 &axis : identity())
      sum[i / 3][i % 3] +=
          dot(strain_of(outer(identity()[i / 3], axis)),
              matrices.elasticity(cell) * strain_of(outer(identity()[i % 3], axis)));
  curvature_ = inverse(sum) * force / -matrices.modulus(cell);
}

Vector Sag::displacements() const {
  const Mesh &mesh = matrices_.mesh();
  Vector values;
  for (const Vec3 &x : mesh.shape(cell_).nodes)
    append(values, square(mesh.cells[cell_].scale) * dot(x, x) / 2 * curvature_);
  return values;
}

Voigt Sag::stress(int node) const {
  const Mesh &mesh = matrices_.mesh();
  return matrices_.modulus(cell_) * mesh.cells[cell_].scale *
         (matrices_.elasticity(cell_) *
          strain_of(outer(curvature_, mesh.shape(cell_).nodes[node])));
}

double Sag::energy() const {
  const Polyhedron &shape = matrices_.mesh().shape(cell_);
  const double scale = matrices_.mesh().cells[cell_].scale;
  // Over the cone of a face, the integral of |x|^2 is that of |x|^2 x . n / 5 over the face.
  double work = 0;
  for (int f = 0; f < isize(shape.faces); ++f) {
    const Facet facet = shape.facet(f);
    for (const FacePoint &at : face_quadrature(facet.size)) {
      const Vec3 x = facet.position(at);
      work += at.weight * dot(x, x) * dot(x, facet.normal(at)) / 5;
    }
  }
  work *= square(scale) * dot(force_, curvature_) / 2;
  // The mass matrix gives the force's work on the cell's own field.
  const double *mass = matrices_.values<double>() + matrices_.mass_at(cell_);
  const Vector nodal_values = displacements();
  for (int i = 0; i < isize(nodal_values); ++i)
    for (const double value : nodal_values)
      work -= force_[i % 3] * *mass++ * value;
  return scale * square(scale) * work / 2;
}

} // namespace starcell
