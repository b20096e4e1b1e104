#include "part_surface.h"

#include <starcell/geometry/surface.h>

namespace starcell {
namespace {

class LevelSurface : public TrueSurface {
public:
  explicit LevelSurface(std::shared_ptr<const Solid> solid) : solid_(std::move(solid)) {}

  std::optional<Point> near(const Vec3 &x, const Vec3 &direction, double reach) const override {
    const auto exit = solid_->exit_near(x, direction, reach);
    if (!exit || !(dot(exit->normal, direction) > smooth_turn_cosine))
      return std::nullopt;
    return Point{exit->position, exit->normal};
  }

private:
  std::shared_ptr<const Solid> solid_;
};

} // namespace

std::shared_ptr<const TrueSurface> part_surface(std::shared_ptr<const Solid> solid) {
  Surface surface = solid->outward_triangles();
  if (surface.triangles.empty())
    return std::make_shared<LevelSurface>(std::move(solid));
  Ragged<int> faces;
  for (const Int3 &triangle : surface.triangles)
    faces.add(triangle);
  return smooth_surface(std::move(surface.vertices), std::move(faces));
}

} // namespace starcell
