#include "smoother.h"

#include <starcell/base/simd.h>

namespace starcell {
namespace {

/// The smoother damps the spectrum from its top down to the top over this.
constexpr double smoothing_range = 25;

/// Gauss-Jordan inversion in place. Rows that are zero, or depend on earlier ones, become zero.
void invert_semidefinite(double *a, int n, std::vector<double> &diagonal) {
  diagonal.resize(n);
  for (int i = 0; i < n; ++i)
    diagonal[i] = a[i * n + i];
  for (int p = 0; p < n; ++p) {
    double *pivot_row = a + p * n;
    const double reciprocal = pivot_row[p] > 1e-9 * diagonal[p] ? 1 / pivot_row[p] : 0;
    pivot_row[p] = 1;
    for (int j = 0; j < n; ++j)
      pivot_row[j] *= reciprocal;
    for (int i = 0; i < n; ++i)
      if (const double factor = i == p ? 0 : std::exchange(a[i * n + p], 0); factor != 0)
        for (int j = 0; j < n; ++j)
          a[i * n + j] -= factor * pivot_row[j];
  }
}

} // namespace

Smoother::Smoother(const Halo &halo, const std::vector<Key> &sites,
                   const std::vector<char> &in_block, Chebyshev::Product product)
    : halo_(halo), iteration_(halo, std::move(product),
                              [this](const float *in, float keep, float factor, float *out) {
                                precondition(in, keep, factor, out);
                              }),
      size_(3 * halo.owned()), places_(halo.owned(), {-1, 0}), foreign_(halo.comm().size()),
      reciprocals_(size_) {
  KeyIndex numbers;
  for (int node = 0; node < halo.owned(); ++node)
    if (in_block[node] != 0)
      places_[node][0] = numbers.insert(sites[node]);
  blocks_ = sort_into_rows<int>(numbers.size(), [&](const auto &put) {
    for (int node = 0; node < halo.owned(); ++node)
      if (places_[node][0] >= 0)
        put(places_[node][0], node);
  });
  for (int b = 0; b < isize(blocks_); ++b) {
    for (int a = 0; a < isize(blocks_[b]); ++a)
      places_[blocks_[b][a]][1] = a;
    offsets_.push_back(offsets_.back() + 9 * blocks_[b].size() * blocks_[b].size());
  }
}

void Smoother::add(int i, int j, const Mat3 &block) {
  if (i >= halo_.owned())
    return foreign_[halo_.owner(halo_.global(i))].push_back(
        {halo_.global(i), halo_.global(j), block});
  sums_.resize(offsets_.back());
  const int n = 3 * isize(blocks_[places_[i][0]]), row = 3 * places_[i][1],
            column = 3 * places_[j][1];
  double *sum = &sums_[offsets_[places_[i][0]]];
  for (int k = 0; k < 9; ++k) {
    sum[(row + k / 3) * n + column + k % 3] += block[k / 3][k % 3];
    if (i != j)
      sum[(column + k % 3) * n + row + k / 3] += block[k / 3][k % 3];
  }
}

void Smoother::invert(const std::vector<double> &diagonal) {
  for (const std::vector<Entry> &entries :
       halo_.comm().exchange(std::exchange(foreign_, PerRank<Entry>(foreign_.size()))))
    for (const Entry &entry : entries)
      add(static_cast<int>(entry.row - halo_.first()),
          static_cast<int>(entry.column - halo_.first()), entry.block);
  sums_.resize(offsets_.back());
  for (int i = 0; i < isize(diagonal); ++i)
    if (const auto [block, position] = places_[i / 3]; block >= 0)
      sums_[offsets_[block] + (3 * position + i % 3) * (3 * blocks_[block].size() + 1)] +=
          diagonal[i];
    else
      reciprocals_[i] = static_cast<float>(diagonal[i] > 0 ? 1 / diagonal[i] : 0);
  std::vector<double> scratch;
  with_simd(std::min(best_simd(), Simd::avx2), [&](auto) {
    for (int b = 0; b < isize(blocks_); ++b)
      if (blocks_[b].size() == 2)
        invert_semidefinite(&sums_[offsets_[b]], 6, scratch);
      else
        invert_semidefinite(&sums_[offsets_[b]], 3 * isize(blocks_[b]), scratch);
  });
  // Three values are read as four.
  inverses_.resize(sums_.size() + 1);
  std::copy(sums_.begin(), sums_.end(), inverses_.begin());
  sums_ = {};
}

void Smoother::precondition(const float *in, float keep, float factor, float *out) const {
  with_simd(std::min(best_simd(), Simd::avx2), [&](auto) {
    const float *reciprocals = reciprocals_.data();
    for (int i = 0, size = size_; i < size; ++i)
      out[i] = keep * out[i] + factor * reciprocals[i] * in[i];
    using Quad = PackOf<float, 16>::Type;
    const auto multiply = [&](const float *inverse, const int *nodes, auto count) {
      for (int a = 0; a < count; ++a) {
        Quad sum{};
        for (int b = 0; b < count; ++b)
          for (int l = 0; l < 3; ++l)
            sum += *reinterpret_cast<const Quad *>(inverse + (3 * b + l) * 3 * count + 3 * a) *
                   in[3 * nodes[b] + l];
        for (int k = 0; k < 3; ++k)
          out[3 * nodes[a] + k] += factor * sum[k];
      }
    };
    for (int b = 0; b < isize(blocks_); ++b)
      if (const Span<const int> nodes = blocks_[b]; nodes.size() == 1)
        multiply(&inverses_[offsets_[b]], nodes.data(), std::integral_constant<int, 1>());
      else if (nodes.size() == 2)
        multiply(&inverses_[offsets_[b]], nodes.data(), std::integral_constant<int, 2>());
      else
        multiply(&inverses_[offsets_[b]], nodes.data(), isize(nodes));
  });
}

void Smoother::estimate_spectrum() {
  // Noise of equal energy in every unknown, however stiff it is.
  std::vector<float> noise = reciprocals_;
  for (int i = 0; i < size_; ++i) {
    const auto [block, position] = places_[i / 3];
    const double flexibility =
        block < 0
            ? reciprocals_[i]
            : inverses_[offsets_[block] + (3 * position + i % 3) * (3 * blocks_[block].size() + 1)];
    const double draw = static_cast<double>(mix(7, 3 * halo_.first() + i) % 2001) / 1000 - 1;
    noise[i] = static_cast<float>(flexibility > 0 ? draw / std::sqrt(flexibility) : 0);
  }
  const double top = 1.12 * std::max(iteration_.largest_ritz_value(noise.data(), 10), 1.0);
  iteration_.set_range(top / smoothing_range, top);
}

} // namespace starcell
