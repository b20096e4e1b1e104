#pragma once

#include <starcell/element/face.h>

#include <memory>
#include <optional>

namespace starcell {

/// Faces whose normals differ by more than this, 35 degrees, belong to different surfaces.
constexpr double smooth_turn_cosine = 0.82;

/// The surface that a mesh's faces stand for. A chord of length h lies h^2 / 8R inside its arc,
/// which is more than most fits, so contact takes its gaps and normals from here.
class TrueSurface {
public:
  struct Point {
    Vec3 position, normal;
  };

  virtual ~TrueSurface() = default;
  /// The point within `reach` of `x` at which the surface faces about along the unit `direction`.
  /// Every rank gets the same answer.
  virtual std::optional<Point> near(const Vec3 &x, const Vec3 &direction, double reach) const = 0;
};

/// A smooth surface through the nodes of outward faces. Creases stay sharp and flats stay flat.
std::shared_ptr<const TrueSurface> smooth_surface(std::vector<Vec3> nodes, Ragged<int> faces);

} // namespace starcell
