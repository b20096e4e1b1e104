// Nodal forces that stand for a traction were shared out for linear faces. A quadratic face needs
// other shares, or it fails the patch test. So the traction is found again from the forces around
// each cell, and the middle of each edge takes its share from the ends. The resultant and the
// moment do not change. Forces that no traction explains, as on one node or along a line, stay
// where they are.
#include <starcell/analysis/loads.h>
#include <starcell/base/dense.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/surroundings.h>

namespace starcell {
namespace {

/// The traction along one axis is s . n, where s is a row of a stress that varies linearly. Its
/// terms are s at an origin, and then its gradient.
constexpr int terms = 12;
using Terms = Tuple<double, terms>;

/// The penalties on s and on its gradient, as shares of the largest sum of squares. With no more
/// than these, a uniform stress is found exactly.
constexpr double stress_damping = 1e-13, gradient_damping = 1e-3;
/// The fit is repeated on what it leaves, which takes away the bias of those penalties.
constexpr int fitting_passes = 8;
/// A node at which materials meet counts by this much, since the stress may jump there.
constexpr double junction_weight = 1e-6;

/// Which faces are supposed to be loaded: those with a force at every corner, or all. The second
/// serves where a traction passes through zero, and must fit far better.
enum Supposition { where_forced, everywhere, suppositions };
constexpr std::array<double, suppositions> largest_misfits{0.5, 0.05};

/// For each node of a face, the force on it per unit of each term, with that node as the origin.
std::array<Terms, max_face_nodes> face_terms(const Facet &face, bool of_linear_corners) {
  std::array<Terms, max_face_nodes> result{};
  for (const FacePoint &at : face_quadrature(face.size)) {
    const int count = of_linear_corners ? face.size / 2 : face.size;
    const FacePoint shares = face_point(count, at.eta, at.zeta);
    const Vec3 area = at.weight * face.normal(at);
    for (int a = 0; a < count; ++a)
      for (int i = 0; i < terms; ++i)
        result[a][i] += shares.value[a] * area[i % 3] *
                        (i < 3 ? 1 : (face.position(at) - face.nodes[a])[i / 3 - 1]);
  }
  return result;
}

/// The same for an origin from which the node lies at `offset`, with lengths in units of `size`.
Terms seen_from(Terms own, const Vec3 &offset, double size) {
  for (int i = 3; i < terms; ++i)
    own[i] = (own[i] + offset[i / 3 - 1] * own[i % 3]) / size;
  return own;
}

struct Reading {
  Terms per_term;
  double force, weight;
};

struct Fit {
  Terms values{};
  /// The norm of the forces that it leaves, against that of all.
  double misfit = infinity;

  /// Misfits that the penalties may cause count alike. Of two such fits, a uniform stress is the
  /// better.
  double cost() const {
    constexpr double least_misfit = 0.01, uniform_share = 1e-6;
    double gradient = 0;
    for (int i = 3; i < terms; ++i)
      gradient += square(values[i]);
    return gradient < square(uniform_share) * dot(values, values) ? misfit
                                                                  : std::max(misfit, least_misfit);
  }
};

Fit fit_traction(std::vector<Reading> readings) {
  const auto squares = [&] {
    double sum = 0;
    for (const Reading &reading : readings)
      sum += reading.weight * square(reading.force);
    return sum;
  };
  const double given = squares();
  Dense gram(terms, terms);
  for (const Reading &reading : readings)
    for (int i = 0; i < terms * terms; ++i)
      gram(i / terms, i % terms) +=
          reading.weight * reading.per_term[i / terms] * reading.per_term[i % terms];
  const double largest = gram.largest_entry();
  for (int i = 0; i < terms; ++i)
    gram(i, i) += largest * (i < 3 ? stress_damping : gradient_damping);
  Fit fit;
  if (given == 0 || !cholesky(gram))
    return fit;
  for (int pass = 0; pass < fitting_passes; ++pass) {
    Dense step(terms, 1);
    for (const Reading &reading : readings)
      for (int i = 0; i < terms; ++i)
        step(i, 0) += reading.weight * reading.per_term[i] * reading.force;
    cholesky_solve(gram, step);
    Terms change{};
    std::copy_n(step.data(), terms, change.begin());
    fit.values += change;
    for (Reading &reading : readings)
      reading.force -= dot(change, reading.per_term);
  }
  fit.misfit = std::sqrt(squares() / given);
  return fit;
}

class Spreading {
public:
  /// `taken` are the faces that have loads of their own.
  Spreading(const Mesh &mesh, const Vector &forces, const std::vector<char> &is_constrained,
            std::vector<FaceRef> taken)
      : mesh_(mesh), around_(mesh, 1), cells_at_(around_.cells_at_nodes()),
        nodes_(around_.nodes.size()), moved_(3 * mesh.nodes.size()) {
    for (int node = 0; node < mesh.halo.owned(); ++node)
      for (int k = 0; k < 3; ++k) {
        nodes_[node].force[k] = forces[3 * node + k];
        nodes_[node].is_constrained[k] = is_constrained[3 * node + k] != 0;
      }
    around_.halo.update(nodes_.data());
    find_open_faces(std::move(taken));
    sum_terms();
  }

  Vector run() {
    for (const FaceRef face : faces_)
      for (int k = 0; k < 3; ++k)
        spread(face, k);
    mesh_.halo.accumulate(moved_.data(), 3);
    moved_.resize(3 * static_cast<std::size_t>(mesh_.halo.owned()));
    return moved_;
  }

private:
  struct Node {
    Vec3 force{};
    std::array<bool, 3> is_constrained{};
    bool is_junction = false;
  };

  bool is_forced(FaceRef face, int k) const {
    const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
    const auto *end = nodes.begin() + corner_count(isize(nodes));
    return std::any_of(nodes.begin(), end, [&](int n) { return nodes_[n].force[k] != 0; }) &&
           std::all_of(nodes.begin(), end, [&](int n) {
             return nodes_[n].force[k] != 0 || nodes_[n].is_constrained[k];
           });
  }

  /// An interface gives a face its traction, unless the forces show otherwise.
  void find_open_faces(std::vector<FaceRef> taken) {
    for (const Seam &seam : mesh_.seams)
      for (const auto *side : {&seam.faces, &seam.masters})
        std::copy_if(side->begin(), side->end(), std::back_inserter(taken), [&](FaceRef face) {
          return !is_forced(face, 0) && !is_forced(face, 1) && !is_forced(face, 2);
        });
    sort_unique(taken);
    mesh_.for_each_face([&](FaceRef face) {
      const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
      if (mesh_.region_behind(face) == void_region && mesh_.is_added(nodes[nodes.size() - 1]) &&
          !std::binary_search(taken.begin(), taken.end(), face))
        faces_.push_back(face);
    });
  }

  /// The forced faces along each axis, and then all.
  static int slot(Supposition supposition, int k) { return supposition == where_forced ? k : 3; }

  void sum_terms() {
    sums_.resize(nodes_.size());
    for (const FaceRef face : faces_) {
      const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
      const auto own = face_terms(mesh_.facet(face), true);
      for (int s = 0; s < 4; ++s)
        for (int a = 0; a < isize(nodes) / 2 && (s == 3 || is_forced(face, s)); ++a)
          sums_[nodes[a]][s] += own[a];
    }
    around_.halo.accumulate(sums_.data());
    around_.halo.update(sums_.data());
    std::vector<char> is_junction(nodes_.size());
    for (int node = 0; node < mesh_.halo.owned(); ++node)
      for (const int c : cells_at_[node])
        is_junction[node] |= around_.materials[c] != around_.materials[cells_at_[node][0]] ? 1 : 0;
    around_.halo.update(is_junction.data());
    for (std::size_t node = 0; node < nodes_.size(); ++node)
      nodes_[node].is_junction = is_junction[node] != 0;
  }

  /// Those of the cells of one material that touch a cell.
  std::vector<int> nodes_around(int cell) const {
    std::vector<int> cells, nodes;
    for (const int node : mesh_.cell_nodes[cell])
      append(cells, cells_at_[node]);
    sort_unique(cells);
    for (const int c : cells)
      if (around_.materials[c] == around_.materials[cell])
        append(nodes, around_.cell_nodes[c]);
    sort_unique(nodes);
    return nodes;
  }

  void spread(FaceRef face, int k) {
    const Span<const int> own = mesh_.cell_nodes[face.cell];
    if (std::all_of(own.begin(), own.end(), [&](int node) { return nodes_[node].force[k] == 0; }))
      return;
    const Facet facet = mesh_.facet(face);
    const Vec3 origin = facet.centre();
    const double size = bounds_of(facet.points()).diagonal();
    const std::vector<int> around = nodes_around(face.cell);
    std::array<Fit, suppositions> fits;
    for (const Supposition supposition : {where_forced, everywhere}) {
      std::vector<Reading> readings;
      for (const int node : around)
        if (const Node &at = nodes_[node]; sums_[node][3] != Terms{} && !at.is_constrained[k])
          readings.push_back(
              {seen_from(sums_[node][slot(supposition, k)], around_.nodes[node] - origin, size),
               at.force[k], at.is_junction ? junction_weight : 1});
      if (const Fit fit = fit_traction(readings); fit.misfit < largest_misfits[supposition])
        fits[supposition] = fit;
    }
    const bool is_everywhere = fits[everywhere].cost() < fits[where_forced].cost() + 1e-9;
    if (!is_everywhere && !is_forced(face, k))
      return;
    const Terms &traction = fits[is_everywhere ? everywhere : where_forced].values;
    const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
    const auto shares = face_terms(facet, false);
    for (int corners = facet.size / 2, a = 0; a < corners; ++a) {
      const double force =
          dot(traction, seen_from(shares[corners + a], facet.nodes[corners + a] - origin, size));
      moved_[3 * nodes[corners + a] + k] += force;
      moved_[3 * nodes[a] + k] -= force / 2;
      moved_[3 * nodes[(a + 1) % corners] + k] -= force / 2;
    }
  }

  const Mesh &mesh_;
  Surroundings around_;
  Ragged<int> cells_at_;
  std::vector<Node> nodes_;
  /// The outer faces whose traction the forces may stand for.
  std::vector<FaceRef> faces_;
  /// For each node and slot, the force that linear faces give it per unit of each term.
  std::vector<Tuple<Terms, 4>> sums_;
  Vector moved_;
};

} // namespace

std::optional<std::vector<char>> constrained_unknowns(const Mesh &mesh, const Model &model,
                                                      const std::vector<int> &holder) {
  const auto has_nodal_force = [](const Step &step) {
    return std::any_of(step.loads.begin(), step.loads.end(),
                       [](const Load &load) { return load.kind == Load::Kind::nodal_force; });
  };
  if (!mesh.has_added_middles ||
      std::none_of(model.steps.begin(), model.steps.end(), has_nodal_force))
    return std::nullopt;
  std::vector<char> marks = in_equations(mesh, model);
  for (std::size_t i = 0; i < marks.size(); ++i)
    marks[i] = static_cast<char>(marks[i] != 0 || holder[i] >= 0);
  return marks;
}

Vector spread_nodal_forces(const Mesh &mesh, Span<const NodalLoad> loads, double time,
                           const std::vector<char> &is_constrained) {
  Vector forces(3 * mesh.nodes.size());
  std::vector<FaceRef> loaded;
  bool has_nodal_force = false;
  mesh.comm().together([&] {
    for (const NodalLoad &load : loads)
      if (load.load().kind == Load::Kind::nodal_force) {
        load.add_share(time, forces);
        has_nodal_force = true;
      } else {
        append(loaded, load.faces());
      }
  });
  return has_nodal_force ? Spreading(mesh, forces, is_constrained, std::move(loaded)).run()
                         : Vector(3 * static_cast<std::size_t>(mesh.halo.owned()));
}

} // namespace starcell
