#pragma once

#include "forest.h"

#include <starcell/octree/voxel_mesher.h>

namespace starcell {

/// The materials of the smallest cells in one rank's bricks, each with a rim of one cell.
class VoxelBricks {
public:
  /// Reads only the slices and rows that the bricks need.
  VoxelBricks(Voxels &voxels, const Model &model, const Lattice &lattice,
              const std::vector<Octant> &bricks, int smallest_cell);

  /// Whether the octant holds more than one material or stiffness, or borders on an interface.
  bool must_split(const Octant &octant) const;
  /// Whether a solid octant, or its parent, touches another material, void or a side of the image.
  bool is_near_boundary(const Octant &octant) const;
  /// Whether it touches void or a side of the image.
  bool is_at_surface(const Octant &octant) const;
  /// The octant itself, if it is a whole brick.
  Octant parent_of(const Octant &octant) const;
  /// For a smallest cell in the octant or in its rim, counted from the octant's corner.
  bool is_void(const Octant &octant, const Int3 &cell) const;
  Filling filling(const Octant &octant) const;
  /// A few of the labels that were met.
  const std::vector<long long> &labels_seen() const { return labels_seen_; }

private:
  struct Slice;
  void read_slice(Voxels &voxels, int z, int smallest_cell, Slice &slice);
  int material_of(long long label);
  /// The index of the octant's first cell.
  std::size_t start_of(const Octant &octant) const;
  /// Whether `test(index)` holds for a cell in the cube of `size` cells that starts at `start`.
  template <class Test>
  bool any_cell(std::size_t start, int size, const Test &test) const;
  /// The same for an octant and the cells that touch it.
  template <class Test>
  bool any_cell_with_rim(const Octant &octant, const Test &test) const;

  const Model &model_;
  Lattice lattice_;
  /// The cells along a brick, without and with the rim.
  int side_ = 0, stride_ = 0;
  KeyIndex bricks_, labels_;
  std::vector<int> label_materials_;
  std::vector<long long> labels_seen_;
  std::vector<short> materials_;
  /// Empty unless a material's stiffness depends on the grey value.
  std::vector<float> factors_;
  /// For each material, those with which it has an interface.
  std::vector<std::vector<int>> partners_;
};

} // namespace starcell
