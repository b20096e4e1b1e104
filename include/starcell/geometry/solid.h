#pragma once

#include <starcell/base/tensor.h>
#include <starcell/model/formula.h>

#include <memory>
#include <optional>
#include <vector>

namespace starcell {

/// Triangles that share their vertices. They may face either way.
struct Surface {
  std::vector<Vec3> vertices;
  std::vector<Int3> triangles;
};

/// A body with a smooth or faceted surface, as trimming needs to know it. Every answer depends on
/// the arguments alone, so all ranks agree.
class Solid {
public:
  virtual ~Solid() = default;

  virtual Box bounds() const = 0;
  virtual bool contains(const Vec3 &point) const = 0;
  /// Whether the surface may pass through the box.
  virtual bool touches(const Box &box) const = 0;
  /// The nearest point of the surface, if one is within `reach`.
  virtual std::optional<Vec3> nearest(const Vec3 &point, double reach) const = 0;
  /// The shares of the way from a to b at which the surface is crossed, ascending.
  virtual std::vector<double> crossings(const Vec3 &a, const Vec3 &b) const = 0;
  /// Whether the surface turns sharply, or a wall or a gap is thin, for a cell like this box.
  virtual bool is_detailed(const Box &box) const = 0;

  virtual std::optional<Vec3> nearest_corner(const Vec3 & /*point*/, double /*reach*/) const {
    return std::nullopt;
  }
  virtual std::optional<Vec3> nearest_crease(const Vec3 & /*point*/, double /*reach*/) const {
    return std::nullopt;
  }
  /// Where sharp edges pass through, or end on, a triangle.
  virtual std::vector<Vec3> piercings(const std::array<Vec3, 3> & /*triangle*/) const { return {}; }
  /// For a body that knows its sharp edges: the numbers of the smooth patches between them that
  /// come within `reach` of a point.
  virtual std::optional<std::vector<int>> patches_at(const Vec3 & /*point*/,
                                                     double /*reach*/) const {
    return std::nullopt;
  }
  /// Whether one of those patches is known to be a plane.
  virtual bool is_flat_at(const Vec3 & /*point*/, double /*reach*/) const { return false; }
  virtual std::optional<double> exact_volume() const { return std::nullopt; }

  /// For a faceted body: its surface, with every triangle facing outwards.
  virtual Surface outward_triangles() const { return {}; }
  struct Exit {
    Vec3 position, normal;
  };
  /// For a smooth body: the nearest place within `reach` at which the line through `point` leaves
  /// it along the unit `direction`. The walls of its bounds do not count.
  virtual std::optional<Exit> exit_near(const Vec3 & /*point*/, const Vec3 & /*direction*/,
                                        double /*reach*/) const {
    return std::nullopt;
  }

protected:
  /// Whether the line through a point of the surface, along its `normal`, meets it again within
  /// `size`.
  bool is_thin(const Vec3 &point, const Vec3 &normal, double size) const {
    return !crossings(point + 0.05 * size * normal, point + size * normal).empty() ||
           !crossings(point - 0.05 * size * normal, point - size * normal).empty();
  }
};

/// Whether the surface has a sharp concave edge within about `reach` of a point.
bool has_notch_near(const Solid &solid, Vec3 point, double reach);
/// The largest curvature with which the surface is hollow, along chords of about `length` around a
/// point on it.
double hollow_curvature(const Solid &solid, const Vec3 &point, double length);

/// The part of `bounds` where the formula is negative. Features below `resolution` may be missed.
std::unique_ptr<Solid> formula_solid(Formula formula, const Box &bounds, double resolution);

} // namespace starcell
