#include "coarsening.h"

namespace starcell {
namespace {

/// A grid point's coordinates, packed 20 bits each.
constexpr Key corner_offset(int corner) {
  return (corner & 1) + (Key{corner & 2} << 19U) + (Key{corner & 4} << 38U);
}

/// The grid's cube that holds a node. A coarse function has the parity of its point as its slot at
/// every node of its support, so functions are compared without a search.
struct Cube {
  Key origin = 0;
  std::array<float, 3> share{};

  explicit Cube(const Vec3 &position) {
    for (int k = 0; k < 3; ++k) {
      const double low = std::floor(position[k] + 1e-6);
      origin += static_cast<Key>(low) << (20 * k);
      share[k] = position[k] - low < 1e-6 ? 0 : static_cast<float>(position[k] - low);
    }
  }
  int corner(int slot) const {
    return slot ^ static_cast<int>((origin & 1) | (origin >> 19U & 2) | (origin >> 38U & 4));
  }
  Key point(int slot) const { return origin + corner_offset(corner(slot)); }
  float weight(int slot) const {
    const int c = corner(slot);
    return ((c & 1) != 0 ? share[0] : 1 - share[0]) * ((c & 2) != 0 ? share[1] : 1 - share[1]) *
           ((c & 4) != 0 ? share[2] : 1 - share[2]);
  }
};

/// For each slot of each node, a label that is the same throughout its piece, on all ranks.
std::vector<Key> label_copies(const Grid &fine, const std::vector<Cube> &cubes,
                              const Connections &connections) {
  const int items = 8 * fine.halo.size();
  std::vector<unsigned char> used(cubes.size());
  for (int i = 0; i < items; ++i)
    used[i / 8] |= cubes[i / 8].weight(i % 8) > 0 ? 1U << i % 8 : 0U;
  DisjointSets pieces(items);
  std::vector<std::pair<Key, int>> seen;
  connections([&](Span<const int> nodes) {
    for (int slot = 0; slot < 8; ++slot) {
      seen.clear();
      for (const int node : nodes) {
        if ((used[node] >> slot & 1U) == 0)
          continue;
        const Key point = cubes[node].point(slot);
        const auto earlier = std::find_if(seen.begin(), seen.end(),
                                          [&](const auto &entry) { return entry.first == point; });
        if (earlier == seen.end())
          seen.emplace_back(point, node);
        else
          pieces.join(8 * earlier->second + slot, 8 * node + slot);
      }
    }
  });
  std::vector<Key> labels(items);
  for (int i = 0; i < items; ++i)
    labels[i] = 8 * fine.halo.global(i / 8) + i % 8;
  for (bool changed = true; fine.halo.comm().any(changed);) {
    for (int i = 0; i < items; ++i)
      labels[pieces.root(i)] = std::max(labels[pieces.root(i)], labels[i]);
    for (int i = 0; i < items; ++i)
      labels[i] = labels[pieces.root(i)];
    changed = false;
    const auto raise = [&](Key &label, Key other) {
      changed = changed || label != other;
      label = std::max(label, other);
    };
    fine.halo.collect(labels.data(), 8, raise);
    fine.halo.update(labels.data(), 8);
  }
  return labels;
}

} // namespace

Coarsening drop_middles(const Grid &fine, const std::vector<Key> &sites,
                        const std::vector<Middle> &middles) {
  // By global numbers, since a rank may have a middle node and none of its cells.
  const Halo &halo = fine.halo;
  std::vector<std::array<Key, 2>> ends(halo.size(), {-1, -1});
  for (const Middle &middle : middles) {
    const Key a = halo.global(middle.ends[0]), b = halo.global(middle.ends[1]);
    ends[middle.node] = {std::min(a, b), std::max(a, b)};
  }
  halo.maximise(ends.data());

  // Each corner stays with its owner.
  std::vector<Key> number(halo.owned(), -1), wanted;
  std::vector<int> corners, local;
  for (int node = 0; node < halo.owned(); ++node)
    if (ends[node][0] < 0)
      corners.push_back(node);
  const Halo owners(halo.comm(), isize(corners), {});
  for (int i = 0; i < isize(corners); ++i)
    number[corners[i]] = owners.first() + i;
  for (int node = 0; node < halo.size(); ++node)
    if (ends[node][0] < 0)
      wanted.push_back(halo.global(node));
    else
      append(wanted, ends[node]);
  const Halo reach = halo.extended(wanted, local);
  number.resize(reach.size());
  reach.update(number.data());
  Coarsening result;
  Grid &grid = result.grid;
  grid.halo = owners.extended(pick(number, local), local);

  const int *parent = local.data();
  for (int node = 0; node < halo.size(); ++node) {
    const int count = ends[node][0] < 0 ? 1 : 2;
    for (int i = 0; i < count; ++i)
      result.parents.values.push_back({*parent++, 1.0F / static_cast<float>(count)});
    result.parents.end_row();
  }
  const auto at_corners = [&](const auto &values) {
    auto picked = pick(values, corners);
    picked.resize(grid.halo.size());
    grid.halo.update(picked.data());
    return picked;
  };
  grid.positions = at_corners(fine.positions);
  grid.classes = at_corners(fine.classes);
  grid.sites = at_corners(sites);
  return result;
}

Coarsening coarsen(const Grid &fine, const Connections &connections) {
  const std::vector<Cube> cubes(fine.positions.begin(), fine.positions.end());
  const std::vector<Key> labels = label_copies(fine, cubes, connections);
  Coarsening result;
  KeyIndex copies;
  std::vector<Key> points;
  std::vector<int> classes;
  for (int node = 0; node < isize(cubes); ++node) {
    for (int slot = 0; slot < 8; ++slot)
      if (const float weight = cubes[node].weight(slot); weight > 0) {
        result.parents.values.push_back({copies.insert(labels[8 * node + slot]), weight});
        points.resize(copies.size(), cubes[node].point(slot));
        classes.resize(copies.size(), fine.classes[node]);
      }
    result.parents.end_row();
  }
  result.parents.values.shrink_to_fit();
  NodeNumbering numbering = number_nodes(fine.halo.comm(), copies.keys(), points);
  for (Parent &parent : result.parents.values)
    parent.node = numbering.number[parent.node];
  result.grid = {numbering.halo, {}, numbering.reorder(classes), std::move(numbering.sites)};
  const auto coordinate = [](Key point, int k) {
    return 0.5 * static_cast<double>(point >> (20 * k) & 0xFFFFF);
  };
  for (const Key point : result.grid.sites)
    result.grid.positions.push_back(
        {coordinate(point, 0), coordinate(point, 1), coordinate(point, 2)});
  return result;
}

} // namespace starcell
