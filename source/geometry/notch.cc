#include <starcell/geometry/solid.h>

namespace starcell {
namespace {

/// Of the lines through a point of a concave edge, the share that lies inside on both sides is the
/// edge's turn over 180 degrees. This is that share for a little less than 35 degrees.
constexpr double least_notch_share = 0.15;
constexpr int lines = 48;
/// A smooth hollow's share halves with the distance, so a few halvings tell it from an edge.
constexpr int halvings = 6;

double inside_share(const Solid &solid, const Vec3 &point, double distance) {
  int inside = 0;
  for (int i = 0; i < lines; ++i) {
    // Fibonacci's spiral spreads them evenly over half a sphere.
    const double height = (i + 0.5) / lines, angle = pi * (3 - std::sqrt(5.0)) * i,
                 radius = std::sqrt(1 - square(height));
    const Vec3 step = distance * Vec3{radius * std::cos(angle), radius * std::sin(angle), height};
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

} // namespace starcell
