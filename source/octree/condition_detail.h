#pragma once

#include "voxel_bricks.h"

namespace starcell {

/// Where a model's supports and loads need small cells. A large cell reads a formula at a few
/// points only, and so would miss a small patch of load, or move the edge of a support.
class ConditionDetail {
public:
  /// Keeps references to its arguments.
  ConditionDetail(const Model &model, const Lattice &lattice, const VoxelBricks &bricks);

  /// For an octant that one material fills.
  bool must_split(const Octant &octant) const;

private:
  struct Watched {
    const Condition *condition;
    double time;
    /// A bit for each of the planes xmin ... zmax on which it acts. With none it may act on any
    /// outer face.
    unsigned planes;
    bool is_support, acts_in_volume, acts_on_nodes;
  };
  static Watched watch(const Condition &condition, double time, const Load *load);
  /// The corners and centres of the voxels, or of their outer faces, at which it may act.
  std::vector<Vec3> sample_points(const Watched &watched, const Octant &octant) const;
  /// How far its value at a point lies from the line between the octant's sides, along any axis.
  double bulge(const Watched &watched, const Octant &octant, const Vec3 &x,
               const Vec3 &value) const;

  const Lattice &lattice_;
  const VoxelBricks &bricks_;
  std::vector<Watched> watched_;
  /// Two supports of one step that hold a component on different planes.
  struct Meeting {
    std::array<Watched, 2> supports;
    int component;
  };
  std::vector<Meeting> meetings_;
  /// Whether they give different values at an edge of the octant, so that the displacement jumps
  /// there.
  bool disagree(const Meeting &meeting, const Octant &octant) const;
};

} // namespace starcell
