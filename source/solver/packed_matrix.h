#pragma once

#include "block_matrix.h"

#include <starcell/base/simd.h>

namespace starcell {

/// A copy of a block matrix for fast products: in single precision, and in one stretch of memory.
/// A product is bound by the speed at which the blocks are read.
class PackedMatrix {
public:
  void assign(const BlockMatrix &matrix);
  /// y = A x, over the owned and ghost nodes.
  void multiply(const float *x, float *y);

private:
  Ragged<int> columns_;
  /// Nine for each block, by rows. A block on the diagonal is halved, since each counts twice.
  std::vector<float> values_;
  /// Four for each node, so that the updates of neighbouring nodes do not overlap.
  AlignedVector<float> x_, y_;
};

} // namespace starcell
