#pragma once

#include "lattice.h"

#include <memory>

struct p8est;

namespace starcell {

using SplitTest = std::function<bool(const Octant &)>;

/// The coarse levels of an octree. Its roots are equal cubes whose vertices are lattice
/// coordinates.
class TopLevels {
public:
  virtual ~TopLevels() = default;

  int root_size() const { return root_size_; }
  /// For each of p4est's trees.
  const Int3 &root_corner(int tree) const { return root_corners_[tree]; }
  /// This rank's cells.
  virtual std::vector<Octant> cells() const = 0;
  /// May split cells larger than `size` for as long as the test asks. No cell changes its rank.
  virtual void refine(int size, const SplitTest &must_split) = 0;
  virtual const p8est *forest() const = 0;

protected:
  int root_size_ = 0;
  std::vector<Int3> root_corners_;
};

/// Collective. Covers the lattice with cubes of `brick` steps, shared evenly between the ranks.
/// Where there are many, deal.II's distributed triangulation builds the levels above them.
std::unique_ptr<TopLevels> make_top_levels(const Lattice &lattice, int brick,
                                           const Communicator &comm, bool always_by_dealii);

/// Those levels, from the library that holds all of Starcell's use of deal.II. The caller owns
/// them.
extern "C" TopLevels *starcell_triangulation_levels(const Lattice &lattice, int brick,
                                                    const Communicator &comm, bool limit_threads);

} // namespace starcell
