#include <starcell/element/bending_brick.h>
#include <starcell/element/cell_field.h>

namespace starcell {
namespace {

constexpr int nodal_unknowns = 24, modes = 9;
const double gauss_point = 1 / std::sqrt(3.0);

/// The local coordinates of a corner.
Vec3 corner(int a) {
  return {a % 4 == 1 || a % 4 == 2 ? 1.0 : -1.0, a % 4 >= 2 ? 1.0 : -1.0, a >= 4 ? 1.0 : -1.0};
}

double shape_value(int a, const Vec3 &s) {
  const Vec3 c = corner(a);
  return (1 + c[0] * s[0]) * (1 + c[1] * s[1]) * (1 + c[2] * s[2]) / 8;
}

Vec3 shape_slope(int a, const Vec3 &s) {
  const Vec3 c = corner(a), f{1 + c[0] * s[0], 1 + c[1] * s[1], 1 + c[2] * s[2]};
  return Vec3{c[0] * f[1] * f[2], f[0] * c[1] * f[2], f[0] * f[1] * c[2]} / 8;
}

/// Entry (k, i) is dx_i / ds_k.
Mat3 jacobian(const std::vector<Vec3> &corners, const Vec3 &s) {
  Mat3 sum{};
  for (int a = 0; a < 8; ++a)
    sum += outer(shape_slope(a, s), corners[a]);
  return sum;
}

/// Three columns of strain for each gradient of a scalar function.
Dense strain_columns(const std::vector<Vec3> &gradients) {
  Dense columns(6, 3 * isize(gradients));
  for (int j = 0; j < columns.columns(); ++j) {
    const Voigt strain = strain_of(outer(identity()[j % 3], gradients[j / 3]));
    for (int i = 0; i < 6; ++i)
      columns(i, j) = strain[i];
  }
  return columns;
}

} // namespace

bool BendingBrick::suits(const Polyhedron &cell) {
  const std::vector<int> order = brick_corners(cell);
  if (order.empty() || is_quadratic(cell))
    return false;
  const std::vector<Vec3> corners = pick(cell.nodes, order);
  for (int g = 0; g < 8; ++g)
    if (!(determinant(jacobian(corners, gauss_point * corner(g))) > 0))
      return false;
  return true;
}

BendingBrick::BendingBrick(const Polyhedron &cell, const Elasticity &elasticity)
    : order_(brick_corners(cell)), corners_(pick(cell.nodes, order_)),
      stiffness_(nodal_unknowns, nodal_unknowns) {
  const Mat3 to_space_at_centre = inverse(jacobian(corners_, {}));
  const double centre_volume = 1 / determinant(to_space_at_centre);
  Dense d(6, 6), coupling(modes, nodal_unknowns), of_modes(modes, modes);
  for (int i = 0; i < 36; ++i)
    d(i / 6, i % 6) = elasticity[i / 6][i % 6];
  std::array<Dense, 8> mode_stress;
  for (int g = 0; g < 8; ++g) {
    const Vec3 s = gauss_point * corner(g);
    const Mat3 map = jacobian(corners_, s), to_space = inverse(map);
    const double volume = determinant(map);
    std::vector<Vec3> node_gradients(8), mode_gradients(3);
    for (int a = 0; a < 8; ++a)
      node_gradients[order_[a]] = to_space * shape_slope(a, s);
    // Taylor's form, with the map at the centre, has no mean.
    for (int k = 0; k < 3; ++k)
      mode_gradients[k] = centre_volume / volume * s[k] * (to_space_at_centre * identity()[k]);
    const Dense b = strain_columns(node_gradients), b_modes = strain_columns(mode_gradients);
    gauss_stress_[g] = d * b;
    mode_stress[g] = d * b_modes;
    stiffness_.add(volume, b.transposed() * gauss_stress_[g]);
    coupling.add(volume, b_modes.transposed() * gauss_stress_[g]);
    of_modes.add(volume, b_modes.transposed() * mode_stress[g]);
  }
  // The modes take no load, so their amplitudes are -K_mm^-1 K_mu u.
  Dense amplitudes = coupling;
  if (!cholesky(of_modes))
    throw std::runtime_error("bending modes were asked of an inverted brick");
  cholesky_solve(of_modes, amplitudes);
  stiffness_.add(-1, coupling.transposed() * amplitudes);
  for (int i = 0; i < nodal_unknowns; ++i)
    for (int j = 0; j < i; ++j)
      stiffness_(i, j) = stiffness_(j, i);
  for (int g = 0; g < 8; ++g)
    gauss_stress_[g].add(-1, mode_stress[g] * amplitudes);
}

Dense BendingBrick::stress_rows(const Vec3 &local) const {
  Dense sum(6, nodal_unknowns);
  for (int g = 0; g < 8; ++g)
    sum.add(shape_value(g, local / gauss_point), gauss_stress_[g]);
  return sum;
}

std::vector<Voigt> BendingBrick::nodal_stress(Span<const double> displacements) const {
  const std::vector<double> u = without_translation(displacements);
  std::vector<Voigt> result(8);
  for (int g = 0; g < 8; ++g) {
    Voigt stress{};
    std::copy_n((gauss_stress_[g] * u).begin(), 6, stress.begin());
    for (int a = 0; a < 8; ++a)
      result[order_[a]] += shape_value(g, corner(a) / gauss_point) * stress;
  }
  return result;
}

Dense BendingBrick::sampler(const Vec3 &point) const {
  // Newton's method inverts the map.
  constexpr int iterations = 8;
  Vec3 s{};
  for (int iteration = 0; iteration < iterations; ++iteration) {
    Vec3 miss = point;
    for (int a = 0; a < 8; ++a)
      miss -= shape_value(a, s) * corners_[a];
    s += transpose(inverse(jacobian(corners_, s))) * miss;
  }
  Dense result(9, nodal_unknowns);
  for (int a = 0; a < 8; ++a)
    for (int k = 0; k < 3; ++k)
      result(k, 3 * order_[a] + k) = shape_value(a, s);
  std::copy_n(stress_rows(s).data(), 6 * nodal_unknowns, &result(3, 0));
  return result;
}

} // namespace starcell
