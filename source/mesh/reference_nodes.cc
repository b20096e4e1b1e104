#include <starcell/mesh/reference_nodes.h>

#include <set>

namespace starcell {

void add_reference_nodes(Mesh &mesh, const Model &model, const std::vector<Vec3> &positions) {
  KeyIndex named;
  for (const Equation &equation : model.equations)
    for (const Equation::Term &term : equation.terms)
      named.insert(term.node);
  if (named.size() == 0)
    return;
  const Communicator comm = mesh.comm();
  std::vector<Key> in_mesh(named.size());
  for (const Key key : mesh.keys)
    if (const int i = named.find(key); i >= 0)
      in_mesh[i] = 1;
  comm.reduce(in_mesh, Communicator::Operation::max);
  // At the end of the global numbering they disturb no other number.
  std::vector<Key> keys;
  std::vector<Vec3> nodes;
  for (int i = 0; i < named.size() && comm.rank() + 1 == comm.size(); ++i)
    if (in_mesh[i] == 0) {
      keys.push_back(named.keys()[i]);
      nodes.push_back(positions[keys.back() / keys_per_node]);
    }
  const int owned = mesh.halo.owned();
  for (int &node : mesh.cell_nodes.values)
    node += node >= owned ? isize(keys) : 0;
  mesh.nodes.insert(mesh.nodes.begin() + owned, nodes.begin(), nodes.end());
  for (std::vector<Key> *names : {&mesh.keys, &mesh.sites})
    names->insert(names->begin() + owned, keys.begin(), keys.end());
  mesh.halo = Halo(comm, owned + isize(keys), mesh.halo.ghosts());
}

ReferenceUnknowns reference_unknowns(const Mesh &mesh, const Model &model) {
  ReferenceUnknowns unknowns;
  if (model.equations.empty())
    return unknowns;
  std::vector<char> in_cell(mesh.nodes.size());
  for (const int node : mesh.cell_nodes.values)
    in_cell[node] = 1;
  mesh.halo.maximise(in_cell.data());
  std::set<std::pair<Key, int>> terms;
  for (const Equation &equation : model.equations)
    for (const Equation::Term &term : equation.terms)
      terms.emplace(term.node, term.component);
  for (int i = 0; i < 3 * mesh.halo.owned(); ++i)
    if (in_cell[i / 3] == 0)
      (terms.count({mesh.keys[i / 3], i % 3}) > 0 ? unknowns.used : unknowns.idle).push_back(i);
  return unknowns;
}

} // namespace starcell
