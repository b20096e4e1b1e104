#include "node_copies.h"

namespace starcell {
namespace {

/// One face of one cell at a node.
struct Incidence {
  Key node;
  /// The same for both cells at the face, and for any partition.
  Key face;
  Key cell;
  short region;
  bool is_parted;
  /// The results: the node's copy for this cell, and for the cell across the face.
  char copy = 0, copy_across = 0;
};

/// Groups the cells at one node. Returns false if that gives more copies than a node has keys.
bool assign_copies(Span<Incidence> star, const Bonds &bonds, int revision) {
  std::vector<int> order = indices(isize(star)), twin = order;
  std::sort(order.begin(), order.end(), [&](int a, int b) {
    return std::pair(star[a].region, star[a].face) < std::pair(star[b].region, star[b].face);
  });
  // Away from the interfaces' faces, cells are bonded even if they share only an edge or the node.
  const bool joins_by_region =
      revision == first_mesh_revision ||
      std::none_of(star.begin(), star.end(), [](const Incidence &at) { return at.is_parted; });
  DisjointSets groups(isize(star));
  for (int a = 0; a < isize(star); ++a)
    for (int b = 0; b < a; ++b) {
      const bool is_one_face = star[a].face == star[b].face;
      if (is_one_face) {
        twin[a] = b;
        twin[b] = a;
      }
      if (star[a].cell == star[b].cell || (is_one_face && !star[a].is_parted) ||
          (joins_by_region && groups.root(a) != groups.root(b) &&
           !bonds.are_separated(star[a].region, star[b].region)))
        groups.join(a, b);
    }
  std::vector<int> roots;
  for (const int i : order)
    star[i].copy = static_cast<char>(find_or_append(roots, groups.root(i)));
  for (int i = 0; i < isize(star); ++i)
    star[i].copy_across = star[twin[i]].copy;
  return isize(roots) <= keys_per_node;
}

/// The nodes with cells of more than one region.
std::vector<char> find_junctions(const Mesh &mesh) {
  // The lowest region at each node is kept negated, so that both are maxima.
  std::vector<int> lowest(mesh.nodes.size(), -isize(mesh.regions)), highest = lowest;
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c]) {
      lowest[node] = std::max(lowest[node], -mesh.cells[c].region);
      highest[node] = std::max<int>(highest[node], mesh.cells[c].region);
    }
  mesh.halo.maximise(lowest.data());
  mesh.halo.maximise(highest.data());
  std::vector<char> is_junction(mesh.nodes.size());
  for (int node = 0; node < isize(is_junction); ++node)
    is_junction[node] = static_cast<char>(highest[node] > -lowest[node]);
  return is_junction;
}

/// For each local node, all faces of this rank's cells at it, if it is a junction.
Ragged<Incidence> local_stars(const Mesh &mesh, const Bonds &bonds, Key first_cell) {
  const std::vector<char> is_junction = find_junctions(mesh);
  return sort_into_rows<Incidence>(isize(mesh.nodes), [&](const auto &put) {
    mesh.for_each_face([&](FaceRef face) {
      const Mesh::FaceNodes nodes = mesh.face_nodes(face);
      if (std::none_of(nodes.begin(), nodes.end(), [&](int n) { return is_junction[n] != 0; }))
        return;
      const Key name = face_key(mesh, face);
      for (const int node : nodes)
        if (is_junction[node] != 0)
          put(node, {mesh.keys[node], name, first_cell + face.cell, mesh.cells[face.cell].region,
                     bonds.parted[mesh.behind.starts[face.cell] + face.face] != 0});
    });
  });
}

/// The stars that are spread over ranks meet at their node's home. Returns a node that has too many
/// copies, or -1.
Key assign_all_copies(const Mesh &mesh, const Bonds &bonds, int revision,
                      Ragged<Incidence> &stars) {
  const Communicator &comm = mesh.comm();
  const std::vector<char> is_shared = mesh.halo.shared();
  Key crowded = -1;
  PerRank<Incidence> mail(comm.size());
  for (int node = 0; node < isize(stars); ++node)
    if (is_shared[node] != 0)
      append(mail[comm.home(mesh.keys[node])], stars[node]);
    else if (!stars[node].empty() && !assign_copies(stars[node], bonds, revision))
      crowded = mesh.keys[node];

  mail = comm.exchange(mail);
  std::map<Key, std::vector<Incidence *>> met;
  for (std::vector<Incidence> &from_rank : mail)
    for (Incidence &at : from_rank)
      met[at.node].push_back(&at);
  for (const auto &[node, members] : met) {
    std::vector<Incidence> star;
    for (const Incidence *at : members)
      star.push_back(*at);
    crowded = assign_copies(star, bonds, revision) ? crowded : node;
    for (std::size_t i = 0; i < star.size(); ++i)
      *members[i] = star[i];
  }
  mail = comm.exchange(mail);
  std::vector<int> next(comm.size());
  for (int node = 0; node < isize(stars); ++node)
    if (const int home = comm.home(mesh.keys[node]); is_shared[node] != 0)
      for (Incidence &at : stars[node])
        at = mail[home][next[home]++];
  comm.reduce(Span<Key>(&crowded, 1), Communicator::Operation::max);
  return crowded;
}

} // namespace

NodeCopies node_copies(const Mesh &mesh, const Model &model, const Bonds &bonds,
                       const std::vector<FaceRef> &faces) {
  const Key first_cell = Halo(mesh.comm(), isize(mesh.cells), {}).first();
  Ragged<Incidence> stars = local_stars(mesh, bonds, first_cell);
  const Key crowded = assign_all_copies(mesh, bonds, model.mesh_revision, stars);
  mesh.comm().together([&] {
    if (const int node = index_of(mesh.keys, crowded); node >= 0)
      throw InputError({model.file}, "the interfaces cut the node at ", mesh.nodes[node],
                       " into more than ", keys_per_node,
                       " parts. Merge some materials there, or leave them bonded.");
  });

  NodeCopies copies;
  copies.of_cell_node.reserve(mesh.cell_nodes.values.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c]) {
      copies.of_cell_node.push_back(0);
      for (const Incidence &at : stars[node])
        if (at.cell == first_cell + c)
          copies.of_cell_node.back() = at.copy;
    }
  for (const FaceRef face : faces) {
    const Key name = face_key(mesh, face);
    for (const int node : mesh.face_nodes(face)) {
      copies.across.values.push_back(0);
      for (const Incidence &at : stars[node])
        if (at.cell == first_cell + face.cell && at.face == name)
          copies.across.values.back() = at.copy_across;
    }
    copies.across.end_row();
  }
  return copies;
}

} // namespace starcell
