#include <starcell/input/mesh_files.h>

#include <starcell/element/topology.h>

namespace starcell {

WholeMesh read_topology_mesh(TextReader text) {
  const Topology topology = read_topology(std::move(text));
  WholeMesh mesh{topology.file, topology.nodes};
  for (int c = 0; c < isize(topology.cells); ++c) {
    Ragged<int> faces;
    for (const int face : topology.cells[c])
      faces.add(topology.faces[std::abs(face) - 1]);
    mesh.add_cell(faces, {c + 1, 0, topology.centres[c]});
  }
  return mesh;
}

} // namespace starcell
