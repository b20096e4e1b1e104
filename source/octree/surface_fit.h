#pragma once

#include <starcell/geometry/solid.h>
#include <starcell/mesh/mesh.h>

namespace starcell {

/// Both are collective. `solids` has an entry for each region, which is null for an outer material.

/// Trimming chips a sharp edge where that passes close to an edge of the octree, and such a notch
/// raises the stress. This moves the chips' nodes onto the sharp edge, in a linear mesh.
void mend_chips(Mesh &mesh, const std::vector<const Solid *> &solids);

/// Moves the middle nodes on the boundary of each part towards its surface.
void move_middles_to_surface(Mesh &mesh, const std::vector<const Solid *> &solids);

} // namespace starcell
