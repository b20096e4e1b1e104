#pragma once

#include <starcell/base/arrays.h>
#include <starcell/base/tensor.h>

namespace starcell {

/// The upper half of a symmetric matrix of 3 x 3 blocks, over a rank's owned and ghost nodes. The
/// whole matrix is the sum over the ranks. Blocks come into being when they are first named.
class BlockMatrix {
public:
  struct Row {
    std::vector<int> columns;
    std::vector<Mat3> blocks;
  };

  explicit BlockMatrix(int nodes = 0) : rows_(nodes) {}

  int size() const { return isize(rows_); }
  const Row &row(int i) const { return rows_[i]; }

  /// Adds a block at (i, j) and, unless i is j, its transpose at (j, i).
  void add(int i, int j, const Mat3 &block) {
    Row &row = rows_[std::min(i, j)];
    const auto at = std::lower_bound(row.columns.begin(), row.columns.end(), std::max(i, j)) -
                    row.columns.begin();
    if (at == isize(row.columns) || row.columns[at] != std::max(i, j)) {
      row.columns.insert(row.columns.begin() + at, std::max(i, j));
      row.blocks.insert(row.blocks.begin() + at, Mat3{});
    }
    row.blocks[at] += i <= j ? block : transpose(block);
  }

  /// Keeps the pattern.
  void set_zero();
  /// Returns the room that growing rows left unused.
  void compact();

  template <class Visit>
  void for_each_block(const Visit &visit) const {
    for (int i = 0; i < size(); ++i)
      for (std::size_t k = 0; k < rows_[i].columns.size(); ++k)
        visit(i, rows_[i].columns[k], rows_[i].blocks[k]);
  }

private:
  std::vector<Row> rows_;
};

/// diag(left) block diag(right)
inline Mat3 scaled(const Vec3 &left, Mat3 block, const Vec3 &right) {
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      block[i][j] *= left[i] * right[j];
  return block;
}

/// 1 for each free component of a node, and 0 for each held one.
inline Vec3 freedom(const std::vector<char> &held, int node) {
  return {1.0 - held[3 * node], 1.0 - held[3 * node + 1], 1.0 - held[3 * node + 2]};
}

} // namespace starcell
