#pragma once

#include "patterns.h"
#include "top_levels.h"

namespace starcell {

/// deal.II refines down to cubes of this many cells.
constexpr int usual_handover = 8;

/// What fills a leaf.
struct Filling {
  short region = void_region;
  /// Whether the surface is so near that the leaf may have to be trimmed.
  bool near_surface = false;
  float stiffness = 1;
};

struct Leaf {
  Octant octant;
  Filling filling;
  Pattern pattern;
  /// The id of a leaf that was in its place before the last adaptation.
  Key former;
};

/// A distributed octree whose neighbours, by face, edge or corner, differ by at most one level.
///
/// deal.II keeps about a kilobyte for each cell of each level, void included. So it builds the
/// upper levels, and the finest ones grow on a copy of its p4est forest.
class Forest {
public:
  Forest(const Lattice &lattice, int brick, const Communicator &comm,
         bool always_by_dealii = false);
  Forest(const Forest &) = delete;
  Forest &operator=(const Forest &) = delete;
  ~Forest();

  const Lattice &lattice() const { return lattice_; }
  /// The cubes within which `grow` will ask this rank about the geometry.
  std::vector<Octant> bricks() const;

  using Fill = std::function<Filling(const Octant &)>;
  /// Refines, balances, fills the leaves, and shares the solid ones evenly. deal.II refines down to
  /// cells of `handover` steps.
  void grow(int handover, const SplitTest &must_split, const Fill &fill);
  /// `marks` has +1 or -1 for the ids in `ids`. A leaf never grows beyond its first size. New
  /// leaves keep their parent's filling, unless `fill` is given.
  void adapt(const KeyIndex &ids, const std::vector<int> &marks, const Fill &fill);

  /// Collective. This rank's leaves that are not plain void, along the space-filling curve.
  std::vector<Leaf> leaves() const;

private:
  void partition();

  Lattice lattice_;
  Communicator comm_;
  std::unique_ptr<TopLevels> top_;
  std::unique_ptr<p8est, void (*)(p8est *)> forest_;
};

} // namespace starcell
