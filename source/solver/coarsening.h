#pragma once

#include "block_matrix.h"

#include <starcell/interface/links.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/solver/cell_operator.h>

namespace starcell {

/// The nodes of one level of the multigrid.
struct Grid {
  Halo halo;
  /// In steps of the next coarser grid.
  std::vector<Vec3> positions;
  /// Nodes share coarse functions only within one class of stiffness.
  std::vector<int> classes;
  /// The smoother treats the nodes of a site as one block.
  std::vector<Key> sites;
};

struct Parent {
  int node;
  float weight;
};

/// Trilinear functions on a coarser grid, with one copy of a function for each connected piece
/// within its support.
struct Coarsening {
  Grid grid;
  /// For each owned and ghost node of the finer level.
  Ragged<Parent> parents;
};

/// Calls `join(nodes)` for groups of nodes that hang together.
using Connections = std::function<void(const std::function<void(Span<const int>)> &join)>;

/// Collective.
Coarsening coarsen(const Grid &fine, const Connections &connections);

/// Collective. From quadratic faces to linear ones: each middle node follows the ends of its edge.
/// The corners keep their positions, classes and `sites`.
Coarsening drop_middles(const Grid &fine, const std::vector<Key> &sites,
                        const std::vector<Middle> &middles);

/// Each adds P^T A P to `coarse`. `held` covers owned and ghost nodes.
void add_coarse_cells(const CellOperator &cells, const std::vector<char> &held,
                      const Ragged<Parent> &parents, BlockMatrix &coarse);
void add_coarse_springs(const Links &links, const std::vector<Mat3> &springs,
                        const std::vector<char> &held, const Ragged<Parent> &parents,
                        BlockMatrix &coarse);
void add_coarse_matrix(const BlockMatrix &fine, const Ragged<Parent> &parents, BlockMatrix &coarse);

} // namespace starcell
