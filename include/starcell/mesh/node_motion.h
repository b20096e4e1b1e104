#pragma once

#include <starcell/mesh/mesh.h>

namespace starcell {

/// Collective. Moves nodes by `shifts`, which has an entry for each local node. Those of the ranks
/// that have a node agree, or are zero. A node goes only as far as its cells stay sound.
void move_nodes(Mesh &mesh, std::vector<Vec3> shifts);

} // namespace starcell
