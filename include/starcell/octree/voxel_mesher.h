#pragma once

#include <starcell/octree/mesher.h>

namespace starcell {

/// A box of equal voxels with labels.
class Voxels {
public:
  virtual ~Voxels() = default;

  /// Fills rows first_row ... end_row - 1 of slice z. Only columns first_column ... end_column - 1
  /// are needed, and only they are stored. `greys` is null unless the stiffness depends on them.
  struct Window {
    int first_column, end_column, first_row, end_row;
  };
  virtual void read(int z, const Window &window, long long *labels, double *greys) = 0;

  Box box;
  Int3 size{};
};

struct VoxelSettings {
  /// In voxels.
  int smallest_cell = 1, largest_cell = 16;
  bool keep_largest = false;
  /// If given, deal.II refines down to this size in smallest cells, however small the image is. The
  /// mesh does not depend on it.
  std::optional<int> handover;
  /// Whether one cell for each voxel counts as the truth, as for an image, and whether the cells
  /// must then be graded to come close to it.
  bool is_image = false, is_graded = false;
};

/// Reads `Largest cell voxels` and `Keep pieces`. With no `largest_cell` as the default, the voxels
/// are an image.
VoxelSettings read_voxel_settings(Section &section, std::optional<int> largest_cell);

/// `open` runs when the voxels are first needed.
std::shared_ptr<Mesher>
voxel_mesher(std::function<std::unique_ptr<Voxels>(const MeshContext &)> open,
             const VoxelSettings &settings,
             std::function<void(const MeshContext &)> describe = nullptr);

} // namespace starcell
