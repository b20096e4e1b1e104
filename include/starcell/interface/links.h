#pragma once

#include <starcell/mesh/halo.h>

namespace starcell {

/// A node, by its global number, and its weight in a sum.
struct NodeWeight {
  Key node;
  double weight;
};

/// Weighted sums of nodal displacements, each of which is a separation between two bodies. A pair
/// of matching nodes has the weights -1 and 1.
class Links {
public:
  Links() = default;
  /// Collective. `corrections` are matrices that add to the weights of the last terms. They are
  /// small, and a preconditioner may leave them out.
  Links(const Halo &mesh_halo, const Ragged<NodeWeight> &terms, std::vector<Mat3> corrections = {});

  int size() const { return isize(nodes_); }
  /// The mesh's halo, with the further ghosts that the links need.
  const Halo &halo() const { return halo_; }
  Span<const int> nodes(int link) const { return nodes_[link]; }
  const double *weights(int link) const { return weights_.data() + nodes_.starts[link]; }
  Ragged<NodeWeight> terms() const;
  /// The weight of a link's node with its correction.
  Mat3 full_weight(int link, int a) const;

  /// Collective. From three values for each owned node.
  std::vector<Vec3> separations(std::vector<double> displacements) const;
  /// Collective. The forces on the owned nodes that do the same work as `forces` on the
  /// separations.
  std::vector<double> nodal_forces(const std::vector<Vec3> &forces) const;

  /// y += the forces of springs on the links, for owned and ghost nodes.
  void add_spring_forces(const std::vector<Mat3> &stiffness, const double *x, double *y) const;
  /// The same without the corrections, for the first `count` links.
  template <class T, class Stiffness>
  void add_plain_spring_forces(const Stiffness *stiffness, int count, const T *x, T *y) const {
    for (int link = 0; link < count; ++link) {
      const int first = nodes_.starts[link], last = nodes_.starts[link + 1];
      T stretch[3] = {}, force[3];
      for (int i = first; i < last; ++i)
        for (int k = 0; k < 3; ++k)
          stretch[k] += static_cast<T>(weights_[i]) * x[3 * nodes_.values[i] + k];
      for (int k = 0; k < 3; ++k)
        force[k] = stiffness[link][k][0] * stretch[0] + stiffness[link][k][1] * stretch[1] +
                   stiffness[link][k][2] * stretch[2];
      for (int i = first; i < last; ++i)
        for (int k = 0; k < 3; ++k)
          y[3 * nodes_.values[i] + k] += static_cast<T>(weights_[i]) * force[k];
    }
  }

  /// Collective. For each link, the stiffness of its nodes in series, from the matrix diagonal of
  /// the owned nodes.
  std::vector<double> series_stiffness(std::vector<double> diagonal) const;

private:
  Vec3 separation(int link, const double *x) const;
  void add_force(int link, const Vec3 &force, double *y) const;

  Halo halo_;
  Ragged<int> nodes_;
  std::vector<double> weights_;
  std::vector<Mat3> corrections_;
  /// The terms, and the links, before the first correction.
  int plain_terms_ = 0, plain_links_ = 0;
};

} // namespace starcell
