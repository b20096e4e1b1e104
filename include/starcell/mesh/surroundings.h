#pragma once

#include <starcell/mesh/mesh.h>

namespace starcell {

/// This rank's cells, and after them the other ranks' cells that lie within some rings of them.
struct Surroundings {
  /// Collective. A ring holds the cells that share a node with those before it.
  Surroundings(const Mesh &mesh, int rings);

  Ragged<int> cells_at_nodes() const;

  /// The mesh's halo with further ghosts, and the positions of all its nodes.
  Halo halo;
  std::vector<Vec3> nodes;
  Ragged<int> cell_nodes;
  std::vector<short> materials;
};

} // namespace starcell
