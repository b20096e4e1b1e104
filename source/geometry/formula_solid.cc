#include <starcell/geometry/solid.h>

#include <utility>

namespace starcell {
namespace {

/// The cosine of the turn of the surface within one cell that counts as sharp.
constexpr double sharp_turn = 0.7;

class FormulaSolid : public Solid {
public:
  FormulaSolid(Formula formula, const Box &bounds, double resolution)
      : formula_(std::move(formula)), bounds_(bounds), resolution_(resolution) {}

  Box bounds() const override { return bounds_; }
  bool contains(const Vec3 &point) const override { return level(point) < 0; }

  bool touches(const Box &box) const override {
    const int steps = static_cast<int>(std::clamp(box.diagonal() / resolution_, 4.0, 24.0));
    const Vec3 step = (box.high - box.low) / steps;
    const bool first = contains(box.low);
    for (int i = 0; i <= steps; ++i)
      for (int j = 0; j <= steps; ++j)
        for (int k = 0; k <= steps; ++k)
          if (contains(box.low + Vec3{i * step[0], j * step[1], k * step[2]}) != first)
            return true;
    return false;
  }

  /// Newton's method. A point on a wall of the bounds stays on it, so the walls stay flat.
  std::optional<Vec3> nearest(const Vec3 &point, double reach) const override {
    Vec3 x = point;
    for (int iteration = 0; iteration < 20; ++iteration) {
      const double value = level(x);
      if (value == 0)
        return x;
      Vec3 slope = gradient(x, 1e-4 * reach);
      for (int k = 0; k < 3; ++k)
        if (std::min(point[k] - bounds_.low[k], bounds_.high[k] - point[k]) <
            1e-9 * bounds_.diagonal())
          slope[k] = 0;
      const Vec3 step = value / dot(slope, slope) * slope;
      x -= step;
      if (!(distance(x, point) <= 1.5 * reach))
        break;
      if (norm(step) < 1e-10 * reach)
        return distance(x, point) <= reach ? std::optional(x) : std::nullopt;
    }
    return std::nullopt;
  }

  std::vector<double> crossings(const Vec3 &a, const Vec3 &b) const override {
    constexpr int parts = 6;
    const auto inside = [&](double s) { return contains(a + s * (b - a)); };
    std::vector<double> found;
    for (int part = 0; part < parts; ++part) {
      double low = 1.0 * part / parts, high = (part + 1.0) / parts;
      const bool start = inside(low);
      if (start == inside(high))
        continue;
      for (int halving = 0; halving < 44; ++halving)
        (inside(0.5 * (low + high)) == start ? low : high) = 0.5 * (low + high);
      found.push_back(low);
    }
    return found;
  }

  bool is_detailed(const Box &box) const override {
    const double size = box.diagonal() / std::sqrt(3.0);
    const auto point = nearest(box.centre(), size);
    if (!point)
      return false;
    const Mat3 axes = surface_axes(unit(gradient(*point, 1e-4 * size)));
    for (const int k : {1, 2})
      if (dot(unit(gradient(*point + 0.5 * size * axes[k], 1e-4 * size)),
              unit(gradient(*point - 0.5 * size * axes[k], 1e-4 * size))) < sharp_turn)
        return true;
    return is_thin(*point, axes[0], size);
  }

  std::optional<Exit> exit_near(const Vec3 &point, const Vec3 &direction,
                                double reach) const override {
    for (int k = 0; k < 3; ++k)
      if (std::abs(direction[k]) > 1 - 1e-9 &&
          std::abs((direction[k] > 0 ? bounds_.high : bounds_.low)[k] - point[k]) <
              1e-9 * bounds_.diagonal())
        return std::nullopt;
    const std::optional<Vec3> x = crossing_near(point, direction, reach);
    if (!x)
      return std::nullopt;
    const double step = 1e-6 * reach;
    Vec3 slope{};
    for (int k = 0; k < 3; ++k)
      slope[k] = open_level(*x + step * identity()[k]) - open_level(*x - step * identity()[k]);
    if (std::abs(open_level(*x)) < 1e-3 * norm(slope))
      return Exit{*x, unit(slope)};
    // A formula that jumps at its surface has no slope there, and two more crossings stand in.
    const Mat3 axes = surface_axes(direction);
    const std::optional<Vec3> first = crossing_near(*x + step * axes[1], direction, reach),
                              second = crossing_near(*x + step * axes[2], direction, reach);
    if (!first || !second)
      return std::nullopt;
    return Exit{*x, unit(cross(*first - *x, *second - *x))};
  }

private:
  /// Growing steps find the nearest exit, however thin a wall is.
  std::optional<Vec3> crossing_near(const Vec3 &point, const Vec3 &direction, double reach) const {
    const auto is_inside = [&](double t) { return open_level(point + t * direction) < 0; };
    const bool starts_inside = is_inside(0);
    double same = 0, other = (starts_inside ? 1 : -1) * reach / 4096;
    for (; is_inside(other) == starts_inside; same = std::exchange(other, 2 * other))
      if (std::abs(other) >= reach)
        return std::nullopt;
    while (std::abs(other - same) > 1e-13 * reach)
      (is_inside(0.5 * (same + other)) == starts_inside ? same : other) = 0.5 * (same + other);
    return point + same * direction;
  }

  /// The formula beyond the bounds too, as far as it has values there.
  double open_level(const Vec3 &point) const {
    try {
      return formula_(point);
    } catch (const InputError &) {
      return level(point);
    }
  }

  double level(Vec3 point) const {
    for (int k = 0; k < 3; ++k)
      point[k] = std::clamp(point[k], bounds_.low[k], bounds_.high[k]);
    return formula_(point);
  }

  Vec3 gradient(const Vec3 &point, double step) const {
    Vec3 slope{};
    for (int k = 0; k < 3; ++k)
      slope[k] =
          (level(point + step * identity()[k]) - level(point - step * identity()[k])) / (2 * step);
    return slope;
  }

  Formula formula_;
  Box bounds_;
  double resolution_;
};

} // namespace

std::unique_ptr<Solid> formula_solid(Formula formula, const Box &bounds, double resolution) {
  return std::make_unique<FormulaSolid>(std::move(formula), bounds, resolution);
}

} // namespace starcell
