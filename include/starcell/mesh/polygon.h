#pragma once

#include <starcell/element/face.h>

#include <functional>

namespace starcell {

/// Twice the area of a polygon, along its normal.
Vec3 polygon_normal(const std::vector<Vec3> &ring);

/// The point of a face's corner triangles that is nearest to `point`.
Vec3 nearest_on_face(const Vec3 &point, const Facet &face);

/// Low for a triangle near equilateral, and infinite for one that is flat or faces away from the
/// unit `normal`.
double triangle_cost(const Vec3 &a, const Vec3 &b, const Vec3 &c, const Vec3 &normal);

/// The triangulation of a ring of `corners` with the least sum of `cost(i, j, k)`, for i < j < k.
/// It is empty if none is finite.
std::vector<Int3> cheapest_triangulation(int corners,
                                         const std::function<double(int, int, int)> &cost);

/// Splits a polygon into faces that turn as it does. A triangle or a convex quadrilateral stays
/// whole. The result depends only on the positions, so both cells at a polygon get the same.
Ragged<int> split_polygon(const std::vector<Vec3> &points, Span<const int> ring);

} // namespace starcell
