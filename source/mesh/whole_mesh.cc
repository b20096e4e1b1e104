#include <starcell/mesh/whole_mesh.h>

namespace starcell {

void WholeMesh::add_cell(const Ragged<int> &loops, const Cell &cell) {
  std::vector<int> used;
  Polyhedron oriented = gather_polyhedron(nodes, loops, used);
  orient_faces(oriented);
  for (int f = 0; f < isize(loops); ++f) {
    for (const int a : oriented.faces[f])
      faces.values.push_back(used[a]);
    faces.end_row();
  }
  first_face.push_back(isize(faces));
  cells.push_back(cell);
}

Polyhedron WholeMesh::polyhedron(int cell, std::vector<int> &used) const {
  Ragged<int> own;
  for (int f = first_face[cell]; f < first_face[cell + 1]; ++f)
    own.add(faces[f]);
  return gather_polyhedron(nodes, std::move(own), used);
}

int WholeMesh::cell_of(int face) const {
  return static_cast<int>(std::upper_bound(first_face.begin(), first_face.end(), face) -
                          first_face.begin()) -
         1;
}

namespace {

int lowest(Span<const int> nodes) {
  return *std::min_element(nodes.begin(), nodes.end());
}

} // namespace

FaceFinder::FaceFinder(const WholeMesh &mesh)
    : mesh_(mesh), at_lowest_corner_(sort_into_rows<int>(isize(mesh.nodes), [&](const auto &put) {
        for (int f = 0; f < isize(mesh.faces); ++f)
          put(lowest(face_corners(mesh.faces[f])), f);
      })) {}

std::vector<int> FaceFinder::find(Span<const int> corners) const {
  std::vector<int> found;
  for (const int f : at_lowest_corner_[lowest(corners)])
    if (const Span<const int> other = face_corners(mesh_.faces[f]);
        std::is_permutation(corners.begin(), corners.end(), other.begin(), other.end()))
      found.push_back(f);
  return found;
}

bool FaceFinder::is_outer(int face) const {
  return find(face_corners(mesh_.faces[face])).size() == 1;
}

} // namespace starcell
