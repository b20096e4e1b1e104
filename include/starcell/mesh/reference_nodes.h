#pragma once

#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

/// A reference node belongs to no cell. Equations tie it to the mesh, so that one support or force
/// drives many nodes.
namespace starcell {

/// Collective. Gives the last rank the nodes that equations name and no cell has. `positions` are
/// those of the file's nodes.
void add_reference_nodes(Mesh &mesh, const Model &model, const std::vector<Vec3> &positions);

/// The unknowns of this rank's reference nodes that stand in an equation, and those that do not.
struct ReferenceUnknowns {
  std::vector<int> used, idle;
};
/// Collective.
ReferenceUnknowns reference_unknowns(const Mesh &mesh, const Model &model);

} // namespace starcell
