#include "packed_matrix.h"

namespace starcell {

void PackedMatrix::assign(const BlockMatrix &matrix) {
  columns_ = {};
  for (int i = 0; i < matrix.size(); ++i)
    columns_.add(matrix.row(i).columns);
  // The last row is read as four values too.
  values_.resize(9 * columns_.values.size() + 1);
  float *value = values_.data();
  matrix.for_each_block([&](int i, int j, const Mat3 &block) {
    for (const Vec3 &row : block)
      for (const double entry : row)
        *value++ = static_cast<float>(i == j ? entry / 2 : entry);
  });
  x_.resize(4 * columns_.size());
  y_.resize(x_.size());
}

void PackedMatrix::multiply(const float *x, float *y) {
  using Quad = PackOf<float, 16>::Type;
  const int nodes = isize(columns_);
  auto *in = reinterpret_cast<Quad *>(x_.data()), *out = reinterpret_cast<Quad *>(y_.data());
  with_simd(std::min(best_simd(), Simd::avx2), [&](auto) {
    for (int i = 0; i < nodes; ++i) {
      in[i] = Quad{x[3 * i], x[3 * i + 1], x[3 * i + 2], 0};
      out[i] = Quad{};
    }
    const float *block = values_.data();
    for (int i = 0; i < nodes; ++i) {
      const Quad own = in[i];
      Quad sums[3] = {};
      for (const int j : columns_[i]) {
        __builtin_prefetch(block + 512);
        Quad across = out[j];
        STARCELL_UNROLL
        for (int k = 0; k < 3; ++k, block += 3) {
          const Quad row = *reinterpret_cast<const Quad *>(block);
          sums[k] += row * in[j];
          across += own[k] * row;
        }
        out[j] = across;
      }
      for (int k = 0; k < 3; ++k)
        y[3 * i + k] = out[i][k] + sums[k][0] + sums[k][1] + sums[k][2];
    }
  });
}

} // namespace starcell
