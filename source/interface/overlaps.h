#pragma once

#include "seam_side.h"

namespace starcell {

/// A quadrature point of the overlap of a slave face and a master face.
struct Sample {
  int master;
  /// An area of the slave before it moved.
  double weight;
  FacePoint on_slave, on_master;
  /// The slave nodes' test functions.
  std::array<double, max_face_nodes> test;
};

/// The part of a slave face that lies opposite one smooth sheet of master faces.
struct Patch {
  int slave;
  std::vector<int> masters;
  std::vector<Sample> samples;
  /// Its share of the slave face, and its area over its length.
  double covered = 0, width = 0;
  /// The mean distance to the master along the slave's normal, as the faces lie.
  double gap = 0;

  /// Whether it has the whole face to itself.
  bool is_whole() const { return covered > 0.99; }
};

struct Facing {
  /// How far a master may be from a slave face: `reach` plus `relative_reach` times their size.
  double reach = 0, relative_reach = 0;
  /// Of the largest angle by which the faces may miss being parallel.
  double cosine = smooth_turn_cosine;
};

/// What a slave face can touch along its normal, the nearest first. The far sides of thin bodies
/// are left out, and so is what a whole patch hides.
std::vector<Patch> find_patches(const MovedSide &slaves, int face, const MovedSide &masters,
                                const Facing &facing);

/// Makes each test function orthogonal to the others' shape functions over the samples. Returns
/// false if they cover too little for that.
bool make_dual(std::vector<Sample> &samples, int nodes);

} // namespace starcell
