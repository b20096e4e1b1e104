#pragma once

#include <starcell/input/mesh_files.h>
#include <starcell/octree/mesher.h>

namespace starcell {

/// Spreads the mesh that `read` gives on every rank.
std::shared_ptr<Mesher> whole_mesher(std::function<WholeMesh(const MeshContext &)> read);

/// Faces that a file lists by their corners, apart from its cells, under the name of their set.
using NamedFaces = std::map<std::string, Ragged<int>>;
/// Makes surfaces of those that are faces of cells.
void add_surfaces(WholeMesh &mesh, const NamedFaces &named);

} // namespace starcell
