#include <starcell/element/cell_field.h>

#include "coefficients.h"

namespace starcell {
namespace {

/// B1 u,xi + B2 u
Voigt boundary_strain(const BoundaryFrame &frame, const FacePoint &at, Span<const int> face,
                      const double *u, const double *u_xi) {
  Vec3 radial{}, along_eta{}, along_zeta{};
  for (int a = 0; a < isize(face); ++a) {
    radial += at.value[a] * nodal(u_xi, face[a]);
    along_eta += at.d_eta[a] * nodal(u, face[a]);
    along_zeta += at.d_zeta[a] * nodal(u, face[a]);
  }
  return strain_of(outer(radial, frame.radial) + outer(along_eta, frame.eta) +
                   outer(along_zeta, frame.zeta));
}

} // namespace

std::vector<double> without_translation(Span<const double> displacements) {
  std::vector<double> relative(displacements.size());
  for (std::size_t i = 0; i < relative.size(); ++i)
    relative[i] = displacements[i] - displacements[i % 3];
  return relative;
}

CellPoint locate(const Polyhedron &cell, const Vec3 &point) {
  const Vec3 ray = point - cell.centre;
  if (norm(ray) <= 1e-12 * distance(cell.nodes[0], cell.centre))
    return {0, face_middle(isize(cell.faces[0])), 0};
  CellPoint best;
  double least_miss = infinity;
  for (int f = 0; f < isize(cell.faces); ++f) {
    const Facet facet = centred_facet(cell, f);
    const FacePoint at = facet.project({}, ray);
    const Vec3 hit = facet.position(at);
    const double miss = outside_face(facet.size, at.eta, at.zeta);
    if (distance(unit(hit), unit(ray)) < 1e-6 && miss < least_miss) {
      least_miss = miss;
      best = {f, at, norm(ray) / norm(hit)};
    }
  }
  return best;
}

Mat3 mean_gradient(const Polyhedron &cell, Span<const double> displacements) {
  Mat3 integral{};
  double enclosed = 0;
  for (int f = 0; f < isize(cell.faces); ++f) {
    const Facet facet = centred_facet(cell, f);
    for (const FacePoint &at : face_quadrature(facet.size)) {
      Vec3 u = -nodal(displacements.data(), 0);
      for (int a = 0; a < facet.size; ++a)
        u += at.value[a] * nodal(displacements.data(), cell.faces[f][a]);
      const Vec3 area = at.weight * facet.normal(at);
      integral += outer(u, area);
      enclosed += dot(facet.position(at), area) / 3;
    }
  }
  return integral / enclosed;
}

CellField::CellField(const Polyhedron &cell, const Elasticity &elasticity, const double *stiffness)
    : cell_(cell), elasticity_(elasticity), flux_(3 * isize(cell.nodes), stiffness) {
  Coefficients c = integrate_coefficients(cell, elasticity, best_simd(), true);
  flux_.add(-1, c.e1_transposed);
  e0_factor_ = std::move(c.e0);
  if (!cholesky(e0_factor_))
    throw std::runtime_error("stress was asked of a cell that is not star-convex");
}

std::vector<Voigt> CellField::nodal_stress(Span<const double> displacements) const {
  const std::vector<double> u = without_translation(displacements), flux = flux_ * u;
  Dense u_xi(isize(u), 1);
  std::copy(flux.begin(), flux.end(), u_xi.data());
  cholesky_solve(e0_factor_, u_xi);

  // Each face counts by the volume of its cone, so that a sliver cannot spoil a node's value.
  std::vector<Voigt> result(cell_.nodes.size());
  std::vector<double> weights(cell_.nodes.size());
  for (int f = 0; f < isize(cell_.faces); ++f) {
    const Facet facet = centred_facet(cell_, f);
    for (int a = 0; a < facet.size; ++a) {
      const FacePoint &at = face_nodes(facet.size)[a];
      const BoundaryFrame frame(facet, at);
      if (!(frame.jacobian > 0))
        continue;
      const double weight = frame.jacobian * (corner_count(facet.size) == 3 ? 0.5 : 4);
      const int node = cell_.faces[f][a];
      result[node] += weight * boundary_strain(frame, at, cell_.faces[f], u.data(), u_xi.data());
      weights[node] += weight;
    }
  }
  for (std::size_t node = 0; node < result.size(); ++node)
    result[node] = elasticity_ * (weights[node] > 0 ? result[node] / weights[node]
                                                    : strain_of(mean_gradient(cell_, u)));
  return result;
}

Dense CellField::sampler(const CellPoint &point) const {
  Dense radial = flux_;
  cholesky_solve(e0_factor_, radial);
  // The strain is a quotient by xi. This near the centre it keeps ten digits.
  const double xi = std::max(point.xi, 1e-6);
  const Dense decay = exponential(radial, std::log(xi));
  const Dense values = decay.transposed(), slopes = (radial * decay).transposed();
  const Span<const int> face = cell_.faces[point.face];
  const BoundaryFrame frame(centred_facet(cell_, point.face), point.at);
  Dense result(values.rows(), 9);
  for (int j = 0; j < values.rows(); ++j) {
    const double *u = &values(j, 0), *u_log = &slopes(j, 0);
    for (int a = 0; a < isize(face); ++a)
      add_nodal(&result(j, 0), 0,
                point.at.value[a] *
                    (nodal(u, face[a]) + (point.xi / xi - 1) * nodal(u_log, face[a])));
    const Voigt stress = elasticity_ * (boundary_strain(frame, point.at, face, u, u_log) / xi);
    std::copy(stress.begin(), stress.end(), &result(j, 3));
  }
  return result.transposed();
}

CellField::Sample CellField::sample(const Dense &sampler, Span<const double> displacements) {
  const std::vector<double> s = sampler * without_translation(displacements);
  return {nodal(s.data(), 0) + nodal(displacements.data(), 0),
          {s[3], s[4], s[5], s[6], s[7], s[8]}};
}

} // namespace starcell
