#pragma once

#include <starcell/geometry/solid.h>
#include <starcell/mesh/true_surface.h>

namespace starcell {

/// A formula's own surface, or a smooth one through the vertices of an STL file.
std::shared_ptr<const TrueSurface> part_surface(std::shared_ptr<const Solid> solid);

} // namespace starcell
