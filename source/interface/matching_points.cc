#include "point_sets.h"

#include "nodal_basis.h"

#include <tuple>

namespace starcell {
namespace {

/// Faces whose normals differ by less than about 40 degrees belong to one smooth surface.
constexpr double smooth_cosine = 0.75;

/// One face's share of a pair of nodes, by global numbers. Mid-side nodes also name the pairs at
/// the ends of their edge.
struct Share {
  std::array<Key, 2> pair;
  std::array<std::array<Key, 2>, 2> ends;
  int interface;
  Vec3 area;
};

/// The global numbers of the nodes across, which have the same owners as those on this side.
std::vector<Key> opposite_numbers(const Mesh &mesh, const Seam &seam, const KeyIndex &owned_keys) {
  const Communicator &comm = mesh.comm();
  std::vector<int> owners;
  for (const FaceRef face : seam.faces)
    for (const int node : mesh.face_nodes(face))
      owners.push_back(mesh.halo.owner(mesh.halo.global(node)));
  PerRank<Key> asked(comm.size());
  for (std::size_t i = 0; i < owners.size(); ++i)
    asked[owners[i]].push_back(seam.opposite.values[i]);
  asked = comm.exchange(asked);
  for (std::vector<Key> &keys : asked)
    for (Key &key : keys)
      key = mesh.halo.first() + owned_keys.find(key);
  asked = comm.exchange(asked);
  std::vector<int> next(comm.size());
  std::vector<Key> numbers(owners.size());
  for (std::size_t i = 0; i < owners.size(); ++i)
    numbers[i] = asked[owners[i]][next[owners[i]]++];
  return numbers;
}

void post_shares(const Mesh &mesh, int interface, const KeyIndex &owned_keys,
                 PerRank<Share> &shares) {
  const Seam &seam = mesh.seams[interface];
  const std::vector<Key> across = opposite_numbers(mesh, seam, owned_keys);
  for (int f = 0; f < isize(seam.faces); ++f) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(seam.faces[f]);
    const auto areas = in_positive_basis(
        mesh.facet(seam.faces[f]).nodal_forces([](const Vec3 &, const Vec3 &n) { return n; }),
        isize(nodes));
    const auto pair = [&](int a) {
      return std::array{mesh.halo.global(nodes[a]), across[seam.opposite.starts[f] + a]};
    };
    for (int a = 0, corners = corner_count(isize(nodes)); a < isize(nodes); ++a) {
      Share share{pair(a), {{{-1, -1}, {-1, -1}}}, interface, areas[a]};
      if (a >= corners)
        share.ends = {pair(a - corners), pair((a + 1) % corners)};
      shares[mesh.halo.owner(share.pair[0])].push_back(share);
    }
  }
}

void add_link(const Share &share, Ragged<NodeWeight> &terms) {
  const auto add = [&](const std::array<Key, 2> &pair, double weight) {
    if (pair[0] != pair[1])
      append(terms.values, std::array{NodeWeight{pair[0], -weight}, NodeWeight{pair[1], weight}});
  };
  add(share.pair, share.ends[0][0] < 0 ? 1 : 1 / (1 - 2 * corner_share));
  for (const auto &end : share.ends)
    add(end, -corner_share / (1 - 2 * corner_share));
  terms.end_row();
}

} // namespace

PointSet matching_points(const Mesh &mesh, const Model &model) {
  PointSet set;
  if (!model.is_nonlinear())
    return set;
  const KeyIndex owned_keys = mesh.owned_keys();
  PerRank<Share> outgoing(mesh.comm().size());
  for (int i = 0; i < isize(mesh.seams); ++i)
    if (mesh.seams[i].matching && model.interfaces[i].type != Interface::Type::tie)
      post_shares(mesh, i, owned_keys, outgoing);
  std::vector<Share> shares;
  for (const std::vector<Share> &part : mesh.comm().exchange(std::exchange(outgoing, {})))
    append(shares, part);
  std::sort(shares.begin(), shares.end(), [](const Share &a, const Share &b) {
    return std::tie(a.pair, a.interface, a.area) < std::tie(b.pair, b.interface, b.area);
  });

  // The normals hold the sums of the area vectors until all shares are in.
  for (int s = 0, first = 0; s < isize(shares); ++s) {
    const Share &share = shares[s];
    const bool new_link = s == 0 || share.pair != shares[s - 1].pair;
    if (new_link)
      add_link(share, set.terms);
    if (new_link || share.interface != shares[s - 1].interface)
      first = isize(set.points);
    const auto alike = std::find_if(
        set.points.begin() + first, set.points.end(), [&](const InterfacePoint &point) {
          return dot(unit(point.normal), unit(share.area)) > smooth_cosine;
        });
    if (alike != set.points.end()) {
      alike->normal += share.area;
      continue;
    }
    const int node = static_cast<int>(share.pair[0] - mesh.halo.first());
    const std::array<Key, 4> identity{mesh.keys[node], mesh.keys[share.pair[1] - mesh.halo.first()],
                                      share.interface, isize(set.points) - first};
    set.points.push_back({static_cast<Key>(mix_bytes(0, identity.data(), sizeof identity)),
                          share.interface, node, isize(set.terms) - 1, share.area, 0});
  }
  for (InterfacePoint &point : set.points) {
    point.area = norm(point.normal);
    point.normal = unit(point.normal);
    point.gap -= model.interfaces[point.interface].interference.value_or(0);
  }
  return set;
}

} // namespace starcell
