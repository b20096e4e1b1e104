// The multiplier of a mortar point is a force over its own area, which on a trimmed mesh may be a
// sliver. It also feels every chip in the other side. So the pressure that is reported is recovered
// from the pressed points around it, as a stress is from the cells around a node.

#include "fields.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/dense.h>

namespace starcell {
namespace {

/// The neighbours' weights fall linearly to zero over this many of the larger faces.
constexpr double reach_in_faces = 3.5;
/// A very coarse master is rigid beside its slave, and its faces count as no wider than this many
/// of the slave's.
constexpr double widest_face = 3.5;
/// Keeps the fit regular where the points lie on one line.
constexpr double fit_damping = 1e-6;

struct Pressed {
  Vec3 position, normal;
  double area, pressure, face_size;
  int interface;
};

/// The terms of a quadratic in the surface, which vanish at its origin.
using Terms = Tuple<double, 5>;

/// The weighted mean, corrected by a fitted quadratic as far as that explains the scatter. So a
/// smooth peak or a slope keeps its value, and noise is averaged.
double recovered(const std::vector<Pressed> &around, const Vec3 &centre, const Vec3 &normal,
                 double reach) {
  const Mat3 axes = surface_axes(normal);
  std::vector<double> weights;
  std::vector<Terms> terms;
  double total = 0, squared_weights = 0, mean = 0, highest = 0;
  Terms mean_terms{};
  for (const Pressed &point : around) {
    const Vec3 p = axes * (point.position - centre) / reach;
    weights.push_back(point.area * (1 - norm(p)));
    terms.push_back({p[1], p[2], p[1] * p[1], p[1] * p[2], p[2] * p[2]});
    total += weights.back();
  }
  for (std::size_t i = 0; i < around.size(); ++i) {
    squared_weights += square(weights[i] /= total);
    mean += weights[i] * around[i].pressure;
    mean_terms += weights[i] * terms[i];
    highest = std::max(highest, around[i].pressure);
  }
  Dense gram(5, 5), fit(5, 1);
  double variance = 0;
  for (std::size_t i = 0; i < around.size(); ++i) {
    const Terms t = terms[i] - mean_terms;
    variance += weights[i] * square(around[i].pressure - mean);
    for (int a = 0; a < 5; ++a) {
      fit(a, 0) += weights[i] * t[a] * (around[i].pressure - mean);
      for (int b = 0; b < 5; ++b)
        gram(a, b) += weights[i] * t[a] * t[b];
    }
  }
  const Dense moments = fit;
  const double damping = fit_damping * gram.largest_entry();
  for (int a = 0; a < 5; ++a)
    gram(a, a) += damping;
  const double samples = 1 / squared_weights;
  if (variance == 0 || !cholesky(gram))
    return mean;
  cholesky_solve(gram, fit);
  double explained = 0, at_centre = 0;
  for (int a = 0; a < 5; ++a) {
    explained += fit(a, 0) * moments(a, 0);
    at_centre -= fit(a, 0) * mean_terms[a];
  }
  // The coefficient of determination, adjusted for the five terms. Few samples must fit exactly.
  const double trust = 1 - (1 - explained / variance) * (samples - 1) / std::max(samples - 6, 0.1);
  return std::clamp(mean + std::clamp(trust, 0.0, 1.0) * at_centre, 0.0, highest);
}

} // namespace

std::vector<double> reported_pressures(const Structure &structure) {
  const Mesh &mesh = structure.mesh;
  const std::vector<InterfacePoint> &points = structure.interfaces.points();
  std::vector<double> pressures(points.size());
  std::vector<Pressed> pressed;
  for (int p = 0; p < isize(points); ++p)
    if (const InterfacePoint &point = points[p];
        is_pressed(point, structure.interfaces.states()[p])) {
      pressures[p] = structure.interfaces.states()[p].pressure;
      if (point.face_size > 0)
        pressed.push_back({mesh.nodes[point.node], point.normal, point.area, pressures[p],
                           point.face_size, point.interface});
    }
  if (!structure.interfaces.is_searched())
    return pressures;
  pressed = structure.comm().all_gather(pressed);
  std::vector<Box> boxes(pressed.size());
  for (std::size_t i = 0; i < pressed.size(); ++i)
    boxes[i].include(pressed[i].position);
  const BoxTree tree(boxes);
  for (int p = 0; p < isize(points); ++p) {
    const InterfacePoint &point = points[p];
    if (pressures[p] == 0 || point.face_size == 0)
      continue;
    const Vec3 &x = mesh.nodes[point.node];
    // The first pass finds the largest face nearby, since the point's own may all be slivers.
    double largest = point.face_size, reach = 0;
    std::vector<Pressed> around;
    for (int pass = 0; pass < 2; ++pass) {
      reach =
          reach_in_faces * std::min(largest, widest_face * structure.interfaces.face_size(point));
      around.clear();
      tree.overlapping(Box{x, x}.grown(reach), [&](int i) {
        if (pressed[i].interface == point.interface && distance(pressed[i].position, x) < reach &&
            dot(pressed[i].normal, point.normal) > 0.5) {
          around.push_back(pressed[i]);
          largest = std::max(largest, pressed[i].face_size);
        }
      });
    }
    pressures[p] = recovered(around, x, point.normal, reach);
  }
  return pressures;
}

} // namespace starcell
