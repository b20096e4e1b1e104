#include <starcell/mesh/surroundings.h>

namespace starcell {
namespace {

/// For each node of the halo, the other ranks that have it.
Ragged<int> other_holders(const Halo &halo) {
  const Communicator &comm = halo.comm();
  const std::vector<char> is_shared = halo.shared();
  std::vector<int> shared;
  std::vector<Key> keys;
  Ragged<int> own;
  for (int node = 0; node < halo.size(); ++node)
    if (is_shared[node] != 0) {
      shared.push_back(node);
      keys.push_back(halo.global(node));
      own.add({comm.rank()});
    }
  const Ragged<int> holders = comm.pool_by_key(keys, own);
  return sort_into_rows<int>(halo.size(), [&](const auto &put) {
    for (int i = 0; i < isize(shared); ++i)
      for (const int rank : holders[i])
        if (rank != comm.rank())
          put(shared[i], rank);
  });
}

} // namespace

Surroundings::Surroundings(const Mesh &mesh, int rings) : halo(mesh.halo), nodes(mesh.nodes) {
  const Communicator &comm = mesh.comm();
  // Each pass sends a cell to every rank that has come to know one of its nodes.
  for (int ring = 0; ring < rings; ++ring) {
    const Ragged<int> holders = other_holders(halo);
    // For each cell: its material, the number of its nodes, and their global numbers.
    PerRank<Key> mail(comm.size());
    materials.clear();
    std::vector<int> ranks;
    for (int c = 0; c < isize(mesh.cells); ++c) {
      materials.push_back(mesh.cells[c].material);
      ranks.clear();
      for (const int node : mesh.cell_nodes[c])
        append(ranks, holders[node]);
      sort_unique(ranks);
      for (const int rank : ranks) {
        append(mail[rank], std::array<Key, 2>{materials.back(), isize(mesh.cell_nodes[c])});
        for (const int node : mesh.cell_nodes[c])
          mail[rank].push_back(mesh.halo.global(node));
      }
    }
    cell_nodes = mesh.cell_nodes;
    std::vector<Key> wanted;
    for (const std::vector<Key> &cells : comm.exchange(mail))
      for (auto at = cells.begin(); at != cells.end(); at += 2 + at[1]) {
        materials.push_back(static_cast<short>(at[0]));
        wanted.insert(wanted.end(), at + 2, at + 2 + at[1]);
        cell_nodes.starts.push_back(cell_nodes.starts.back() + static_cast<int>(at[1]));
      }
    std::vector<int> local;
    halo = mesh.halo.extended(wanted, local);
    append(cell_nodes.values, local);
  }
  nodes.resize(halo.size());
  halo.update(nodes.data());
}

Ragged<int> Surroundings::cells_at_nodes() const {
  return sort_into_rows<int>(isize(nodes), [&](const auto &put) {
    for (int c = 0; c < isize(cell_nodes); ++c)
      for (const int node : cell_nodes[c])
        put(node, c);
  });
}

} // namespace starcell
