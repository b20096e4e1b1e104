#include "contact_rates.h"

namespace starcell {
namespace {

/// The conjugate gradients stop when the sides part at this share of their first rate.
constexpr double tolerance = 1e-3;
constexpr int most_iterations = 30;

/// Zero where an unknown is eliminated. A corner of a quadratic face may have no positive sum.
Vector inverse_lumped_masses(const CellOperator &mass, const Constraints &constraints,
                             const Vector &zeros) {
  Vector masses = mass * Vector(zeros.size(), 1);
  const Vector diagonal = mass.diagonal();
  for (std::size_t i = 0; i < masses.size(); ++i)
    masses[i] = diagonal[i] > 0 ? 1 / std::max(masses[i], diagonal[i]) : 0;
  constraints.zero_eliminated(masses.data());
  return masses;
}

} // namespace

// With B the normal separations of the pressed points and m the lumped masses, the impulses x solve
// B m^-1 B^T x = -B rates.
Vector make_sides_move_together(const Structure &structure, const Constraints &constraints,
                                const CellOperator &mass, const Vector &u, Vector &rates) {
  const Communicator &comm = structure.comm();
  const Links &links = structure.interfaces.links();
  const std::vector<InterfacePoint> pressed =
      structure.interfaces.pressed_points(links.separations(u));
  const Vector inverse_masses = inverse_lumped_masses(mass, constraints, structure.zeros());
  const auto parting = [&](const Vector &motion) {
    const std::vector<Vec3> separations = links.separations(motion);
    Vector result(pressed.size());
    for (std::size_t p = 0; p < pressed.size(); ++p)
      result[p] = pressed[p].area * dot(separations[pressed[p].link], pressed[p].normal);
    return result;
  };
  const auto nodal_impulses = [&](const Vector &impulses) {
    std::vector<Vec3> on_links(links.size());
    for (std::size_t p = 0; p < pressed.size(); ++p)
      on_links[pressed[p].link] += pressed[p].area * impulses[p] * pressed[p].normal;
    return links.nodal_forces(on_links);
  };
  const auto motion_from = [&](const Vector &impulses) {
    Vector motion = constraints.reduced(nodal_impulses(impulses));
    std::transform(motion.begin(), motion.end(), inverse_masses.begin(), motion.begin(),
                   std::multiplies<>());
    constraints.distribute(motion.data());
    return motion;
  };

  Vector impulses(pressed.size()), residual = difference(impulses, parting(rates)),
                                   direction = residual;
  double size = dot(comm, residual, residual);
  const double goal = square(tolerance) * size;
  for (int iteration = 0; iteration < most_iterations && size > goal; ++iteration) {
    const Vector image = parting(motion_from(direction));
    const double curvature = dot(comm, direction, image);
    if (!(curvature > 0))
      break;
    add_scaled(impulses, size / curvature, direction);
    add_scaled(residual, -size / curvature, image);
    const double last = std::exchange(size, dot(comm, residual, residual));
    direction = combination(size / last, std::move(direction), 1, residual);
  }
  add_scaled(rates, 1, motion_from(impulses));
  return nodal_impulses(impulses);
}

} // namespace starcell
