#pragma once

#include <starcell/geometry/solid.h>

namespace starcell {

/// From the bytes of a binary or an ASCII STL file called `name`. Vertices are welded.
Surface read_stl(const std::string &name, std::string bytes);

/// The edges at which an odd number of triangles meet. A closed surface has none.
std::vector<std::array<int, 2>> free_edges(const Surface &surface);

/// What a closed surface encloses. A shell inside another is a cavity; shells that overlap unite.
std::unique_ptr<Solid> surface_solid(Surface surface);

} // namespace starcell
