#pragma once

#include <starcell/geometry/solid.h>
#include <starcell/mesh/mesh.h>

namespace starcell {

/// Collective. Moves the middle nodes on the boundary of each part towards its surface. `solids`
/// has an entry for each region, which is null for an outer material.
void move_middles_to_surface(Mesh &mesh, const std::vector<const Solid *> &solids);

} // namespace starcell
