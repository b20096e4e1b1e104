#pragma once

#include <starcell/analysis/results.h>

#include <filesystem>

namespace starcell {

/// This rank's cells, as polyhedra or plain hexahedra, with those of the frame's fields that are
/// wanted.
/// Quadratic hexahedra are written as such only if all cells of all ranks are hexahedra. A viewer
/// would not see that a polyhedron's split face is the same as theirs.
void write_cells(const std::filesystem::path &path, const Frame &frame,
                 const std::vector<std::string> &wanted, bool only_hexahedra);
/// This rank's interface faces, with their state.
void write_interfaces(const std::filesystem::path &path, const Frame &frame);

/// A face as flat polygons, by positions in its list of nodes.
const Ragged<int> &flat_parts(int face_nodes);

} // namespace starcell
