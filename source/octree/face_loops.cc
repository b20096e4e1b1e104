#include "face_loops.h"

#include <starcell/base/keys.h>

#include <array>

namespace starcell {
namespace {

using Edges = std::vector<std::array<int, 2>>;

Edges edges_of(const Ragged<int> &faces) {
  Edges edges;
  for (int f = 0; f < isize(faces); ++f)
    for (int a = 0, n = isize(faces[f]); a < n; ++a)
      edges.push_back({faces[f][a], faces[f][(a + 1) % n]});
  return edges;
}

} // namespace

std::vector<std::vector<int>> edge_connected(const Ragged<int> &faces) {
  // The ends of each edge, and its face.
  std::vector<std::array<int, 3>> sides;
  for (int f = 0; f < isize(faces); ++f)
    for (int a = 0, n = isize(faces[f]); a < n; ++a)
      sides.push_back({faces[f][a], faces[f][(a + 1) % n], f});
  std::sort(sides.begin(), sides.end());
  DisjointSets sets(isize(faces));
  for (const auto &[from, to, face] : sides)
    if (const auto twin = std::lower_bound(sides.begin(), sides.end(), std::array{to, from, 0});
        twin != sides.end() && (*twin)[0] == to && (*twin)[1] == from && (*twin)[2] > face)
      sets.join(face, (*twin)[2]);
  KeyIndex roots;
  std::vector<std::vector<int>> groups;
  for (int f = 0; f < isize(faces); ++f) {
    const int group = roots.insert(sets.root(f));
    groups.resize(roots.size());
    groups[group].push_back(f);
  }
  return groups;
}

Ragged<int> rows_of(const Ragged<int> &faces, const std::vector<int> &numbers) {
  Ragged<int> rows;
  for (const int f : numbers)
    rows.add(faces[f]);
  return rows;
}

std::vector<std::vector<int>> open_loops(const Ragged<int> &faces) {
  const Edges all = edges_of(faces);
  Edges missing;
  for (const auto &[from, to] : all)
    if (!contains(all, std::array{to, from}))
      missing.push_back({to, from});
  std::vector<std::vector<int>> loops;
  for (std::vector<int> path; !missing.empty();) {
    if (path.empty())
      path.push_back(missing[0][0]);
    const auto edge = std::find_if(missing.begin(), missing.end(),
                                   [&](const auto &e) { return e[0] == path.back(); });
    if (edge == missing.end())
      break;
    const int seen = index_of(path, (*edge)[1]);
    if (seen < 0) {
      path.push_back((*edge)[1]);
    } else {
      loops.emplace_back(path.begin() + seen, path.end());
      path.resize(seen > 0 ? seen + 1 : 0);
    }
    missing.erase(edge);
  }
  return loops;
}

} // namespace starcell
