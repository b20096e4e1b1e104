#include <starcell/geometry/solid.h>

namespace starcell {
namespace {

/// Of the lines through a point of a concave edge, the share that lies inside on both sides is the
/// edge's turn over 180 degrees. This is that share for a little less than 35 degrees.
constexpr double least_notch_share = 0.15;
constexpr int lines = 48;
/// A smooth hollow's share halves with the distance, so a few halvings tell it from an edge.
constexpr int halvings = 6;

/// Fibonacci's spiral spreads the lines evenly over half a sphere.
Vec3 line_direction(int i) {
  const double height = (i + 0.5) / lines, angle = pi * (3 - std::sqrt(5.0)) * i,
               radius = std::sqrt(1 - square(height));
  return {radius * std::cos(angle), radius * std::sin(angle), height};
}

double inside_share(const Solid &solid, const Vec3 &point, double distance) {
  int inside = 0;
  for (int i = 0; i < lines; ++i) {
    const Vec3 step = distance * line_direction(i);
    inside += solid.contains(point + step) && solid.contains(point - step) ? 1 : 0;
  }
  return 1.0 * inside / lines;
}

} // namespace

bool has_notch_near(const Solid &solid, Vec3 point, double reach) {
  const bool knows_creases = solid.patches_at(point, reach).has_value();
  double share = 0;
  for (int halving = 0; halving < (knows_creases ? 1 : halvings); ++halving, reach /= 2) {
    const Vec3 centre = point;
    share = 0;
    for (int i = 0; i < 27; ++i) {
      const Int3 at{i % 3 - 1, i / 3 % 3 - 1, i / 9 - 1};
      const Vec3 start = centre + reach / 2 * Vec3{1.0 * at[0], 1.0 * at[1], 1.0 * at[2]};
      const auto found =
          knows_creases ? solid.nearest_crease(start, reach) : solid.nearest(start, reach);
      if (const double own =
              found ? inside_share(solid, *found, knows_creases ? reach / 100 : reach) : 0;
          own > share) {
        share = own;
        point = *found;
      }
    }
  }
  return share > least_notch_share;
}

double hollow_curvature(const Solid &solid, const Vec3 &point, double length) {
  double largest = 0;
  for (int i = 0; i < lines; ++i) {
    const Vec3 step = length / 2 * line_direction(i);
    const auto first = solid.nearest(point - step, length),
               second = solid.nearest(point + step, length);
    // A short chord would measure the facets.
    if (!first || !second || distance(*first, *second) < length / 2)
      continue;
    const Vec3 middle = (*first + *second) / 2;
    // A chord of length c lies c^2 / 8R from its arc.
    if (const auto arc = solid.nearest(middle, length); arc && !solid.contains(middle))
      largest = std::max(largest, 8 * distance(*arc, middle) / square(distance(*first, *second)));
  }
  return largest;
}

} // namespace starcell
