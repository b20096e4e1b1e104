#pragma once

#include <starcell/base/log.h>
#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

/// Quadratic faces for any mesh: a node in the middle of each edge. Every function but `middles_of`
/// is collective.

/// The order for a mesh that its source has just made, which the log is told.
int choose_order(const Mesh &mesh, const Model &model, bool is_for_abaqus, Log &log);

/// Gives every linear cell a node halfway along each edge. Cells and faces keep their numbers.
void add_middle_nodes(Mesh &mesh);

/// A node in the middle of an edge, and the edge's ends.
struct Middle {
  int node;
  std::array<int, 2> ends;
};
/// Those of this rank's cells, each once, whether they were added or came with the mesh.
std::vector<Middle> middles_of(const Mesh &mesh);

/// A deck gives its values at its own nodes, and means them to vary linearly along each edge. This
/// sets the added nodes' entries of `values` so, where `is_wanted` marks them. Both arrays have
/// three entries for each owned node.
void interpolate_middles(const Mesh &mesh, const std::vector<char> &is_wanted,
                         std::vector<double> &values);

/// Completes the result of assign_supports for a deck. An edge whose ends are held is held too,
/// unless it crosses from one held surface to another, as through a pad of one cell.
void hold_deck_edges(const Mesh &mesh, const Model &model, const Step &step,
                     std::vector<int> &holder);

/// For each unknown of the owned and ghost nodes, whether it stands in an equation.
std::vector<char> in_equations(const Mesh &mesh, const Model &model);

/// An edge between nodes that equations govern was governed all along. These further equations keep
/// such an edge straight, so that it still is, unless it crosses from one held surface to another.
/// Every rank gets all of them.
std::vector<Equation> straight_edge_equations(const Mesh &mesh, const Model &model);

} // namespace starcell
