#pragma once

#include <starcell/mesh/halo.h>

namespace starcell {

/// Chebyshev iteration over a block-Jacobi preconditioner. A block holds the nodes of one site,
/// which interfaces may couple far more stiffly than the bulk does.
class Smoother {
public:
  /// y = A x. Both have room for the ghosts; only owned entries count.
  using Product = std::function<void(float *, float *)>;

  /// Only the sites of the nodes marked `in_block` form blocks; the others use the plain diagonal.
  Smoother(const Halo &halo, const std::vector<Key> &sites, const std::vector<char> &in_block,
           Product product);

  /// To set the matrix, add this rank's share of the blocks within each site, then call `invert`.
  void add(int i, int j, const Mat3 &block);
  /// Collective. `diagonal`, for the owned unknowns, is added too. Unknowns with nothing stay zero.
  void invert(const std::vector<double> &diagonal);
  /// Collective. Must follow `invert` before the first smoothing.
  void estimate_spectrum();

  /// Starts from x = 0, and leaves b - A x in `residual()`.
  void presmooth(const float *b, float *x, int degree);
  void postsmooth(const float *b, float *x, int degree);
  const float *residual() const { return residual_.data(); }

private:
  struct Entry {
    Key row, column;
    Mat3 block;
  };
  /// out = keep * out + factor * D^-1 in
  void precondition(const float *in, float keep, float factor, float *out) const;
  void iterate(float *x, int degree, bool with_residual);

  Halo halo_;
  Product product_;
  int size_;
  Ragged<int> blocks_;
  /// For each owned node: its block or -1, and its position there.
  std::vector<std::array<int, 2>> places_;
  std::vector<std::size_t> offsets_{0};
  std::vector<double> sums_;
  PerRank<Entry> foreign_;
  std::vector<float> reciprocals_, inverses_, residual_, step_, image_;
  double largest_ = 1;
};

} // namespace starcell
