#pragma once

#include <starcell/base/error.h>
#include <starcell/element/face.h>

#include <optional>

namespace starcell {

/// A cell: closed by outward faces, all of which can be seen from the scaling centre.
struct Polyhedron {
  std::vector<Vec3> nodes;
  Ragged<int> faces;
  Vec3 centre{};

  Facet facet(int face) const { return {nodes, faces[face]}; }
};

/// The polyhedron whose faces name entries of `points`. `used` receives the entry behind each of
/// its nodes, in the order in which the faces first name them. It has no scaling centre yet.
Polyhedron gather_polyhedron(const std::vector<Vec3> &points, Ragged<int> faces,
                             std::vector<int> &used);

/// Whether the faces have mid-side nodes. All of a sound cell's have, or none.
inline bool is_quadratic(const Polyhedron &cell) {
  return cell.faces[0].size() > 4;
}
/// The corners in the order of ABAQUS and VTK if the cell is a brick, and otherwise nothing.
std::vector<int> brick_corners(const Polyhedron &cell);

double volume(const Polyhedron &cell);
Vec3 centroid(const Polyhedron &cell);

/// Why the cell cannot be used, naming the face (counted from 1); nothing if it is sound.
std::optional<std::string> find_fault(const Polyhedron &cell);
/// Throws an InputError for the cell called `name` if it has a fault.
void check_cell(const Polyhedron &cell, const std::string &name, const Place &place = {});

/// Turns all faces outwards, whatever their orientation was.
void orient_faces(Polyhedron &cell);

/// The least height of `point` behind the tangent planes at the faces' nodes. It is positive in the
/// kernel, the region from which every face can be seen.
double clearance(const Polyhedron &cell, const Vec3 &point);
/// Moves the scaling centre to the centroid or, if that has a poor view, to the middle of the
/// kernel. Returns its clearance.
double place_centre(Polyhedron &cell);

} // namespace starcell
