#include "block_matrix.h"

namespace starcell {

void BlockMatrix::set_zero() {
  for (Row &row : rows_)
    std::fill(row.blocks.begin(), row.blocks.end(), Mat3{});
}

void BlockMatrix::compact() {
  for (Row &row : rows_) {
    row.columns.shrink_to_fit();
    row.blocks.shrink_to_fit();
  }
}

} // namespace starcell
