#include <starcell/geometry/surface.h>

#include <starcell/base/box_tree.h>
#include <starcell/base/keys.h>

#include "image_formats.h"

namespace starcell {
namespace {

constexpr std::size_t header_bytes = 84, triangle_bytes = 50;

std::vector<Vec3> binary_corners(const std::string &name, const std::string &bytes,
                                 std::size_t triangles) {
  std::vector<Vec3> corners(3 * triangles);
  for (std::size_t i = 0; i < corners.size(); ++i) {
    convert_voxels(&bytes[header_bytes + i / 3 * triangle_bytes + 12 * (1 + i % 3)],
                   {VoxelType::Kind::real, 4}, 3, corners[i].data());
    if (!std::isfinite(norm(corners[i])))
      throw InputError({name}, "triangle ", i / 3 + 1, " has the vertex ", corners[i],
                       ". Export the part again.");
  }
  return corners;
}

std::vector<Vec3> ascii_corners(TextReader text) {
  std::vector<Vec3> corners;
  std::size_t facet_start = 0;
  for (std::string word; !(word = lower(text.word())).empty();) {
    if (word == "solid" || word == "endsolid") {
      // A name follows, which may be any word.
      const std::string rest = lower(text.line().value_or(""));
      if (rest.find("endloop") != std::string::npos)
        throw InputError(
            text.place(),
            "facets stand on the line that names the solid. Put a line break after the name.");
    } else if (word == "vertex") {
      for (double &x : corners.emplace_back())
        x = text.number("a vertex");
      if (!std::isfinite(norm(corners.back())))
        throw InputError(text.place(), "the vertex ", corners.back(),
                         " is out of range. Export the part again.");
    } else if (word == "endloop" || word == "endfacet") {
      if (const std::size_t count = corners.size() - facet_start; count != 3 && count != 0)
        throw InputError(text.place(), "a facet has ", count, " vertices. Export triangles.");
      facet_start = corners.size();
    }
  }
  if (corners.size() != facet_start)
    throw InputError(text.place(), "the file ends inside a facet. Copy it again.");
  return corners;
}

/// Welds the corners of separate triangles, three in a row.
Surface weld_triangles(const std::vector<Vec3> &corners) {
  KeyIndex seen;
  std::vector<Vec3> points;
  std::vector<int> point_of;
  for (const Vec3 &corner : corners) {
    point_of.push_back(seen.insert(static_cast<Key>(mix_bytes(0, corner.data(), sizeof corner))));
    if (point_of.back() == isize(points))
      points.push_back(corner);
  }
  // Single precision resolves about 1e-7 of a part. A looser weld is tried only to close a surface.
  Surface surface{points, {}};
  for (const double tolerance : {1e-10, 1e-7, 2e-6}) {
    const std::vector<int> welded =
        pick(weld_points(points, tolerance * bounds_of(points).diagonal()), point_of);
    surface.triangles.clear();
    for (std::size_t i = 0; i < welded.size(); i += 3)
      if (welded[i] != welded[i + 1] && welded[i] != welded[i + 2] &&
          welded[i + 1] != welded[i + 2])
        surface.triangles.push_back({welded[i], welded[i + 1], welded[i + 2]});
    if (free_edges(surface).empty())
      break;
  }
  return surface;
}

} // namespace

std::vector<std::array<int, 2>> free_edges(const Surface &surface) {
  std::vector<std::array<int, 2>> edges, odd;
  for (const Int3 &t : surface.triangles)
    for (int a = 0; a < 3; ++a)
      edges.push_back({std::min(t[a], t[(a + 1) % 3]), std::max(t[a], t[(a + 1) % 3])});
  std::sort(edges.begin(), edges.end());
  for (const auto &edge : edges)
    if (!odd.empty() && odd.back() == edge)
      odd.pop_back();
    else
      odd.push_back(edge);
  return odd;
}

Surface read_stl(const std::string &name, std::string bytes) {
  double claimed = 0;
  if (bytes.size() >= header_bytes)
    convert_voxels(&bytes[80], {VoxelType::Kind::unsigned_integer, 4}, 1, &claimed);
  const auto triangles = static_cast<std::size_t>(claimed);
  const std::size_t length = bytes.size(), needed = header_bytes + triangle_bytes * triangles;
  // Some programs pad a binary file. Text at byte 80 claims over a hundred million triangles.
  const bool is_binary = triangles > 0 && length >= needed && length < needed + triangle_bytes;
  Surface surface =
      weld_triangles(is_binary ? binary_corners(name, bytes, triangles)
                               : ascii_corners({name, decode_text(std::move(bytes))}));
  if (surface.triangles.empty())
    throw InputError(
        {name}, "the file has no triangles as an ASCII STL, and as a binary one it would need ",
        needed, " bytes where it has ", length, ". Copy or export it again.");
  return surface;
}

} // namespace starcell
