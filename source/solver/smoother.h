#pragma once

#include "chebyshev.h"

namespace starcell {

/// Chebyshev iteration over a block-Jacobi preconditioner. A block holds the nodes of one site,
/// which interfaces may couple far more stiffly than the bulk does.
class Smoother {
public:
  /// Only the sites of the nodes marked `in_block` form blocks; the others use the plain diagonal.
  Smoother(const Halo &halo, const std::vector<Key> &sites, const std::vector<char> &in_block,
           Chebyshev::Product product);
  Smoother(const Smoother &) = delete;
  Smoother &operator=(const Smoother &) = delete;

  /// To set the matrix, add this rank's share of the blocks within each site, then call `invert`.
  void add(int i, int j, const Mat3 &block);
  /// Collective. `diagonal`, for the owned unknowns, is added too. Unknowns with nothing stay zero.
  void invert(const std::vector<double> &diagonal);
  /// Collective. Must follow `invert` before the first smoothing.
  void estimate_spectrum();

  /// Starts from x = 0, and leaves b - A x in `residual()`.
  void presmooth(const float *b, float *x) { iteration_.start(b, x, degree); }
  void postsmooth(const float *b, float *x) { iteration_.improve(b, x, degree); }
  const float *residual() const { return iteration_.residual(); }

private:
  static constexpr int degree = 3;

  struct Entry {
    Key row, column;
    Mat3 block;
  };
  /// out = keep * out + factor * D^-1 in
  void precondition(const float *in, float keep, float factor, float *out) const;

  Halo halo_;
  Chebyshev iteration_;
  int size_;
  Ragged<int> blocks_;
  /// For each owned node: its block or -1, and its position there.
  std::vector<std::array<int, 2>> places_;
  std::vector<std::size_t> offsets_{0};
  std::vector<double> sums_;
  PerRank<Entry> foreign_;
  std::vector<float> reciprocals_, inverses_;
};

} // namespace starcell
