#include "coefficients.h"

namespace starcell {
namespace {

/// b(g)^T s, where b(g) is the 6 x 3 strain operator filled with g, and `s` is six rows.
template <class Row>
void traction_rows(const Vec3 &g, const Row *s, Row *t) {
  for (int j = 0; j < isize(t[0]); ++j) {
    t[0][j] = g[0] * s[0][j] + g[1] * s[3][j] + g[2] * s[5][j];
    t[1][j] = g[0] * s[3][j] + g[1] * s[1][j] + g[2] * s[4][j];
    t[2][j] = g[0] * s[5][j] + g[1] * s[4][j] + g[2] * s[2][j];
  }
}

/// Rows run over the face's unknowns, so that every inner loop is a vector operation.
template <int Nodes>
void integrate_face(const Facet &facet, Span<const int> face, const std::vector<FacePoint> &rule,
                    const Elasticity &d, Coefficients &result) {
  constexpr int size = 3 * Nodes, width = (size + 3) / 4 * 4;
  using Row = std::array<double, width>;
  std::array<Row, size> e0{}, e1t{}, e2{};
  // stress[k][c][3a + i]: stress component c for the gradient e_i (x) e_k. It is the same for all
  // a.
  std::array<std::array<Row, 6>, 3> unit_stress{};
  constexpr std::array<Int3, 3> component{{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}}};
  for (int k = 0; k < 3; ++k)
    for (int c = 0; c < 6; ++c)
      for (int a = 0; a < Nodes; ++a)
        for (int i = 0; i < 3; ++i)
          unit_stress[k][c][3 * a + i] = d[c][component[k][i]];

  for (const FacePoint &at : rule) {
    const BoundaryFrame frame(facet, at);
    const double weight = at.weight * frame.jacobian;
    Row value{}, d_eta{}, d_zeta{};
    for (int a = 0; a < Nodes; ++a)
      for (int i = 0; i < 3; ++i) {
        value[3 * a + i] = weight * at.value[a];
        d_eta[3 * a + i] = weight * at.d_eta[a];
        d_zeta[3 * a + i] = weight * at.d_zeta[a];
      }
    std::array<Row, 6> db1{}, db2{};
    for (int k = 0; k < 3; ++k)
      for (int c = 0; c < 6; ++c)
        for (int j = 0; j < width; ++j) {
          db1[c][j] += frame.radial[k] * value[j] * unit_stress[k][c][j];
          db2[c][j] += (frame.eta[k] * d_eta[j] + frame.zeta[k] * d_zeta[j]) * unit_stress[k][c][j];
        }
    std::array<Row, 3> t0, t1, t2;
    traction_rows(frame.radial, db1.data(), t0.data());
    traction_rows(frame.radial, db2.data(), t1.data());
    for (int a = 0; a < Nodes; ++a) {
      const double shape = at.value[a];
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < width; ++j) {
          e0[3 * a + i][j] += shape * t0[i][j];
          e1t[3 * a + i][j] += shape * t1[i][j];
        }
      if (result.e2.empty())
        continue;
      traction_rows(frame.tangential(at, a), db2.data(), t2.data());
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < width; ++j)
          e2[3 * a + i][j] += t2[i][j];
      for (int b = 0; b < Nodes; ++b)
        result.m0(face[a], face[b]) += shape * value[3 * b];
    }
  }

  const auto scatter = [&](const std::array<Row, size> &local, Dense &global) {
    for (int i = 0; i < size; ++i) {
      double *row = &global(3 * face[i / 3] + i % 3, 0);
      for (int b = 0; b < Nodes; ++b)
        add_nodal(row, face[b], nodal(local[i].data(), b));
    }
  };
  scatter(e0, result.e0);
  scatter(e1t, result.e1_transposed);
  if (!result.e2.empty())
    scatter(e2, result.e2);
}

} // namespace

Coefficients integrate_coefficients(const Polyhedron &cell, const Elasticity &elasticity, Simd simd,
                                    bool for_stress_only) {
  const int nodes = isize(cell.nodes), n = 3 * nodes;
  Coefficients result{Dense(n, n), Dense(n, n), for_stress_only ? Dense() : Dense(n, n),
                      Dense(nodes, nodes)};
  for (int f = 0; f < isize(cell.faces); ++f) {
    const Facet facet = centred_facet(cell, f);
    const std::vector<FacePoint> &rule = face_quadrature(facet.size);
    // Rows are 12 to 24 long, which four lanes suit better than eight.
    with_simd(std::min(simd, Simd::avx2), [&](auto) {
      if (facet.size == 3)
        integrate_face<3>(facet, cell.faces[f], rule, elasticity, result);
      else if (facet.size == 4)
        integrate_face<4>(facet, cell.faces[f], rule, elasticity, result);
      else if (facet.size == 6)
        integrate_face<6>(facet, cell.faces[f], rule, elasticity, result);
      else
        integrate_face<8>(facet, cell.faces[f], rule, elasticity, result);
    });
  }
  return result;
}

} // namespace starcell
