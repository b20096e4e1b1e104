#pragma once

#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

/// What holds a mesh together where it is about to be split.
struct Bonds {
  /// For each face of each cell, as in Mesh::behind: whether an interface parts it.
  std::vector<char> parted;
  /// Whether an interface is declared between two regions.
  std::function<bool(int, int)> are_separated;
};

/// Which copy of its node, from 0 to keys_per_node - 1, a corner of a cell or a face gets.
struct NodeCopies {
  /// For each entry of Mesh::cell_nodes.
  std::vector<char> of_cell_node;
  /// For each node of each of the given faces: the copy of the cell on the other side.
  Ragged<char> across;
};

/// Collective. The cells at a node share a copy of it as far as bonded faces connect them. So a
/// crack front stays whole, and layers that cross part along the crossing.
NodeCopies node_copies(const Mesh &mesh, const Model &model, const Bonds &bonds,
                       const std::vector<FaceRef> &faces);

} // namespace starcell
