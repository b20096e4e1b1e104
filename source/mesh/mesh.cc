#include <starcell/mesh/mesh.h>

namespace starcell {

std::vector<double> Mesh::cell_values(int cell, const std::vector<double> &values) const {
  std::vector<double> result(3 * cell_nodes[cell].size());
  for (int a = 0; a < isize(cell_nodes[cell]); ++a)
    add_nodal(result.data(), a, nodal(values.data(), cell_nodes[cell][a]));
  return result;
}

std::vector<double> Mesh::with_ghosts(std::vector<double> owned) const {
  owned.resize(3 * nodes.size());
  halo.update(owned.data(), 3);
  return owned;
}

std::vector<double> Mesh::cell_volumes() const {
  std::vector<double> of_shape(shapes.size(), -1), result(cells.size());
  for (int c = 0; c < isize(cells); ++c) {
    double &known = of_shape[cells[c].shape];
    if (known < 0)
      known = volume(shape(c));
    result[c] = known * cells[c].scale * square(cells[c].scale);
  }
  return result;
}

std::string Mesh::cell_name(int cell) const {
  return origin == Origin::file ? cat("cell ", cells[cell].id) : cat("the cell at ", centre(cell));
}

Key face_key(const Mesh &mesh, FaceRef face) {
  std::uint64_t sum = 0;
  for (const int node : mesh.face_nodes(face))
    sum += mix(mix(2, mesh.keys[node]), 3);
  return static_cast<Key>(sum);
}

std::vector<char> renumber_nodes(Mesh &mesh, const Communicator &comm) {
  std::vector<int> used, compact(mesh.nodes.size(), -1);
  for (int &node : mesh.cell_nodes.values) {
    if (compact[node] < 0) {
      compact[node] = isize(used);
      used.push_back(node);
    }
    node = compact[node];
  }
  NodeNumbering numbering = number_nodes(comm, pick(mesh.keys, used), pick(mesh.sites, used));
  for (int &node : mesh.cell_nodes.values)
    node = numbering.number[node];
  mesh.nodes = numbering.reorder(pick(mesh.nodes, used));
  mesh.keys = std::move(numbering.keys);
  mesh.sites = std::move(numbering.sites);
  mesh.halo = std::move(numbering.halo);
  return std::move(numbering.shared);
}

} // namespace starcell
