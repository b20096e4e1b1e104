#pragma once

#include <starcell/base/arrays.h>

/// How the faces of an unfinished cell hang together. Each face lists its corners.
namespace starcell {

/// The groups of faces that hang together by edges, each with its faces' numbers in ascending
/// order.
std::vector<std::vector<int>> edge_connected(const Ragged<int> &faces);
Ragged<int> rows_of(const Ragged<int> &faces, const std::vector<int> &numbers);

/// The holes in a set of faces, each turning as its cap must.
std::vector<std::vector<int>> open_loops(const Ragged<int> &faces);

} // namespace starcell
