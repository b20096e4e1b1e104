#include "site_relaxation.h"

#include "line_search.h"

#include <starcell/base/dense.h>

#include <numeric>
#include <queue>

namespace starcell {
namespace {

constexpr int most_site_nodes = 8;
/// A node's residual stands out if it is this many times the root mean square of all nodes.
constexpr double outstanding = 5;
/// The visits of a sweep, as a share of the nodes. This keeps it cheaper than a multigrid cycle.
constexpr double most_visits = 0.04;
/// Newton's iterations in one visit.
constexpr int most_site_iterations = 6;

} // namespace

class SiteRelaxation::Sweep {
public:
  Sweep(const SiteRelaxation &sites, Interfaces &interfaces, const Iterate &iterate, double limit)
      : sites_(sites), mesh_(sites.cells_.mesh()), interfaces_(interfaces),
        links_(interfaces.links()), at_(iterate), limit_(limit) {}

  /// Returns the change of the cells' forces, on the ghosts too. It is empty if nothing has moved.
  Vector run() {
    for (int node = 0; node < isize(sites_.site_of_); ++node)
      offer(node);
    if (!queue_.empty())
      change_.resize(3 * mesh_.nodes.size());
    for (auto left = static_cast<int>(most_visits * isize(sites_.site_of_));
         left > 0 && !queue_.empty();) {
      const auto [size, node] = queue_.top();
      queue_.pop();
      // A node is offered again whenever its residual changes.
      if (size == residual_at(node)) {
        visit(sites_.site_of_[node]);
        --left;
      }
    }
    return std::move(change_);
  }

private:
  double residual_at(int node) const { return norm(nodal(at_.residual.data(), node)); }

  void offer(int node) {
    if (sites_.site_of_[node] >= 0)
      if (const double size = residual_at(node); size > limit_)
        queue_.emplace(size, node);
  }

  /// Calls `take(other, block)` for the blocks of the cells' matrices in a node's column.
  template <class Take>
  void for_each_block(int node, const Take &take) const {
    for (const int cell : sites_.cells_at_[node]) {
      const Span<const int> nodes = mesh_.cell_nodes[cell];
      const int width = 3 * isize(nodes), first = 3 * index_of(nodes, node);
      sites_.cells_.for_each_term(cell, [&](const double *matrix, double factor) {
        for (int b = 0; b < isize(nodes); ++b) {
          Mat3 block;
          for (int k = 0; k < 9; ++k)
            block[k % 3][k / 3] = factor * matrix[(first + k / 3) * width + 3 * b + k % 3];
          take(nodes[b], block);
        }
      });
    }
  }

  void visit(int site) {
    nodes_ = sites_.nodes_[site];
    points_ = sites_.points_[site];
    const int size = 3 * isize(nodes_);
    stiffness_ = Dense(size, size);
    for (int a = 0; a < isize(nodes_); ++a)
      for_each_block(nodes_[a], [&](int other, const Mat3 &block) {
        if (other < isize(sites_.site_of_) && sites_.site_of_[other] == site)
          add_block(stiffness_, index_of(nodes_, other), a, block);
      });
    motion_.assign(size, 0);
    for (int iteration = 0; iteration < (points_.empty() ? 1 : most_site_iterations) && improve();)
      ++iteration;
    for (int a = 0; a < isize(nodes_); ++a)
      move(nodes_[a], nodal(motion_.data(), a), site);
  }

  static void add_block(Dense &matrix, int a, int b, const Mat3 &block) {
    for (int k = 0; k < 9; ++k)
      matrix(3 * a + k / 3, 3 * b + k % 3) += block[k / 3][k % 3];
  }

  /// The cells' forces on the site, less the loads.
  Vector bulk_forces() const {
    Vector forces = stiffness_ * motion_;
    for (int i = 0; i < isize(forces); ++i)
      forces[i] += at_.bulk[unknown(i)] + change_[unknown(i)];
    return forces;
  }
  int unknown(int i) const { return 3 * nodes_[i / 3] + i % 3; }

  void add_point(int p, Dense &tangent, Vector &residual) const {
    const InterfacePoint &point = interfaces_.points()[p];
    PointTangents tangents;
    const Vec3 force =
        point.area * interfaces_.response(p, at_.separations[point.link], &tangents).traction;
    const Span<const int> ends = links_.nodes(point.link);
    for (int a = 0; a < isize(ends); ++a) {
      const int row = index_of(nodes_, ends[a]);
      const Mat3 back = transpose(links_.full_weight(point.link, a));
      add_nodal(residual.data(), row, back * force);
      for (int b = 0; b < isize(ends); ++b)
        add_block(tangent, row, index_of(nodes_, ends[b]),
                  point.area * (back * tangents.definite * links_.full_weight(point.link, b)));
    }
  }

  /// One step of Newton's method, and an update of the multipliers. Returns false if the site needs
  /// none.
  bool improve() {
    const Vector bulk = bulk_forces();
    Vector residual = bulk;
    Dense tangent = stiffness_;
    for (const int p : points_)
      add_point(p, tangent, residual);
    const int size = isize(residual);
    for (int i = 0; i < size; ++i)
      if (sites_.held_[unknown(i)] != 0) {
        for (int j = 0; j < size; ++j)
          tangent(i, j) = tangent(j, i) = i == j ? 1 : 0;
        residual[i] = 0;
      }
    if (std::sqrt(inner(residual, residual)) < limit_ / 2 || !cholesky(tangent))
      return false;
    Dense solution(size, 1);
    std::transform(residual.begin(), residual.end(), solution.data(), std::negate<>());
    cholesky_solve(tangent, solution);
    const Vector direction(solution.data(), solution.data() + size);
    descend(direction, inner(direction, bulk), inner(direction, residual));
    return true;
  }

  static double inner(const Vector &a, const Vector &b) {
    return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
  }

  void descend(const Vector &direction, double bulk_slope, double first_slope) {
    std::map<int, Vec3> openings;
    for (const int p : points_) {
      const int link = interfaces_.points()[p].link;
      Vec3 opening{};
      for (int a = 0; a < isize(links_.nodes(link)); ++a)
        opening += links_.full_weight(link, a) *
                   nodal(direction.data(), index_of(nodes_, links_.nodes(link)[a]));
      openings[link] = opening;
    }
    const double curvature = inner(direction, stiffness_ * direction);
    const double step = minimise(
        [&](double s) {
          double slope = bulk_slope + s * curvature;
          for (const int p : points_) {
            const InterfacePoint &point = interfaces_.points()[p];
            const Vec3 &opening = openings[point.link];
            slope +=
                point.area *
                dot(interfaces_.response(p, at_.separations[point.link] + s * opening).traction,
                    opening);
          }
          return slope;
        },
        first_slope);
    add_scaled(motion_, step, direction);
    for (const auto &[link, opening] : openings)
      at_.separations[link] += step * opening;
    for (const int p : points_)
      interfaces_.update_point(p, at_.separations[interfaces_.points()[p].link], 1);
  }

  /// The site itself counts as balanced, until a neighbour disturbs it.
  void move(int node, const Vec3 &motion, int site) {
    for (int k = 0; k < 3; ++k) {
      at_.u[3 * node + k] += motion[k];
      at_.residual[3 * node + k] = 0;
    }
    for_each_block(node, [&](int other, const Mat3 &block) {
      const Vec3 force = block * motion;
      const bool is_neighbour = other < isize(sites_.site_of_) && sites_.site_of_[other] != site;
      for (int k = 0; k < 3; ++k) {
        change_[3 * other + k] += force[k];
        if (is_neighbour && sites_.held_[3 * other + k] == 0)
          at_.residual[3 * other + k] += force[k];
      }
      if (is_neighbour)
        offer(other);
    });
  }

  const SiteRelaxation &sites_;
  const Mesh &mesh_;
  Interfaces &interfaces_;
  const Links &links_;
  const Iterate &at_;
  double limit_;
  std::priority_queue<std::pair<double, int>> queue_;
  Vector change_;
  /// The site that is being visited, with its cells' stiffness and its motion so far.
  Span<const int> nodes_, points_;
  Dense stiffness_;
  Vector motion_;
};

SiteRelaxation::SiteRelaxation(const CellOperator &cells, const Interfaces &interfaces,
                               const Constraints &constraints)
    : cells_(cells), held_(constraints.held()) {
  const Mesh &mesh = cells.mesh();
  const Links &links = interfaces.links();
  const Halo &halo = links.halo();
  const int owned = halo.owned();
  const std::vector<char> is_shared = halo.shared();
  DisjointSets joined(halo.size());
  for (int link = 0; link < links.size(); ++link)
    for (const int node : links.nodes(link))
      joined.join(node, links.nodes(link)[0]);
  std::vector<int> counts(halo.size());
  for (int node = 0; node < halo.size(); ++node)
    counts[joined.root(node)] += is_shared[node] != 0 ? most_site_nodes + 1 : 1;
  for (int node = 0; node < owned; ++node)
    site_of_.push_back(counts[joined.root(node)] <= most_site_nodes ? joined.root(node) : -1);

  const auto is_free = [&](int node) { return node < owned && site_of_[node] >= 0; };
  nodes_ = sort_into_rows<int>(owned, [&](const auto &put) {
    for (int node = 0; node < owned; ++node)
      if (is_free(node))
        put(site_of_[node], node);
  });
  points_ = sort_into_rows<int>(owned, [&](const auto &put) {
    for (int p = 0; p < isize(interfaces.points()); ++p)
      if (const int node = links.nodes(interfaces.points()[p].link)[0]; is_free(node))
        put(site_of_[node], p);
  });
  cells_at_ = sort_into_rows<int>(owned, [&](const auto &put) {
    for (int cell = 0; cell < isize(mesh.cells); ++cell)
      for (const int node : mesh.cell_nodes[cell])
        if (is_free(node))
          put(node, cell);
  });
}

bool SiteRelaxation::relax(Interfaces &interfaces, const Iterate &iterate, double size) const {
  const Mesh &mesh = cells_.mesh();
  const double typical = size / std::sqrt(static_cast<double>(mesh.halo.total()));
  Vector change = Sweep(*this, interfaces, iterate, outstanding * typical).run();
  if (!mesh.comm().any(!change.empty()))
    return false;
  change.resize(3 * mesh.nodes.size());
  mesh.halo.accumulate(change.data(), 3);
  change.resize(iterate.bulk.size());
  add_scaled(iterate.bulk, 1, change);
  return true;
}

} // namespace starcell
