#include "multigrid.h"

#include "assembly.h"

namespace starcell {
namespace {

/// The first coarse grid is at least this many cells wide, and has at most this share of the nodes.
constexpr double first_ratio = 4, first_share = 1.0 / 12;
/// Quadratic cells have a level of linear ones first. The grid after that is this many cells wide.
constexpr double ratio_after_linear = 2;
/// MUMPS takes a level with no more nodes than this, or a lattice of struts and walls with this
/// many.
constexpr Key bottom_nodes = 4000, lattice_bottom_nodes = 100000;
/// It takes a level of this many too, if the next would keep more than this share of them.
constexpr Key crowded_bottom_nodes = 30000;
constexpr double crowded_share = 0.7;
/// The stiffness of a tie in units of that of its nodes.
constexpr double tie_factor = 4;

/// Materials within a factor of four in stiffness share a class. Stiffer ones have higher numbers.
std::vector<int> stiffness_classes(const Model &model) {
  const auto modulus = [&](int m) { return model.materials[m].elasticity[3][3]; };
  std::vector<int> order = indices(isize(model.materials)), classes(order.size());
  std::sort(order.begin(), order.end(), [&](int a, int b) { return modulus(a) < modulus(b); });
  for (int i = 0, first = 0; i < isize(order); ++i) {
    first = modulus(order[i]) > 4 * modulus(order[first]) ? i : first;
    classes[order[i]] = first;
  }
  return classes;
}

/// The edges of the smallest cells of an octree, or of an average cell of another mesh.
Vec3 cell_edges(const Mesh &mesh) {
  if (mesh.origin != Mesh::Origin::file) {
    double smallest = infinity;
    for (const Cell &cell : mesh.cells)
      smallest = std::min(smallest, cell.scale);
    return std::exp2(std::round(std::log2(mesh.comm().min(smallest) / mesh.spacing[0]))) *
           mesh.spacing;
  }
  Tuple<double, 4> sum{};
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const Box box = bounds_of(mesh.shape(c).nodes);
    const Vec3 edges = mesh.cells[c].scale * (box.high - box.low);
    sum += {edges[0], edges[1], edges[2], 1};
  }
  mesh.comm().reduce(sum, Communicator::Operation::sum);
  return Vec3{sum[0], sum[1], sum[2]} / sum[3];
}

Key occupied_cubes(const Grid &grid) {
  KeyIndex cubes;
  for (int node = 0; node < grid.halo.owned(); ++node) {
    const Vec3 &x = grid.positions[node];
    cubes.insert(static_cast<Key>(x[0] + 1e-6) + (static_cast<Key>(x[1] + 1e-6) << 20U) +
                 (static_cast<Key>(x[2] + 1e-6) << 40U));
  }
  std::vector<int> holders(cubes.size(), 1);
  grid.halo.comm().reduce_by_key(cubes.keys(), holders, [](int &total, int one) { total += one; });
  double count = 0;
  for (const int ranks : holders)
    count += 1.0 / ranks;
  return std::llround(grid.halo.comm().sum(count));
}

double trace(const Mat3 &m) {
  return m[0][0] + m[1][1] + m[2][2];
}

/// Joins the nodes of a class that the cells couple, unless only through something much softer.
Coarsening coarsen_by_matrix(const Grid &grid, const BlockMatrix &matrix) {
  std::vector<double> diagonal(matrix.size());
  matrix.for_each_block(
      [&](int i, int j, const Mat3 &block) { diagonal[i] += i == j ? trace(block) : 0; });
  grid.halo.accumulate(diagonal.data());
  grid.halo.update(diagonal.data());
  constexpr double weakest = 0.003;
  return coarsen(grid, [&](const auto &join) {
    matrix.for_each_block([&](int i, int j, const Mat3 &b) {
      if (i != j && grid.classes[i] == grid.classes[j] &&
          dot(b[0], b[0]) + dot(b[1], b[1]) + dot(b[2], b[2]) >=
              square(weakest * std::min(diagonal[i], diagonal[j])))
        join(std::array<const int, 2>{i, j});
    });
  });
}

} // namespace

bool Multigrid::suits(const Mesh &mesh) {
  if (mesh.origin != Mesh::Origin::file)
    return true;
  double least = infinity, most = 0;
  for (const Cell &cell : mesh.cells) {
    least = std::min(least, cell.scale);
    most = std::max(most, cell.scale);
  }
  return mesh.comm().max(most) <= 8.1 * mesh.comm().min(least);
}

Multigrid::Multigrid(const CellOperator &cells, const Model &model, const Links &links,
                     const Constraints &constraints)
    : cells_(cells), held_(constraints.held()), sites_(cells.mesh().sites),
      diagonal_(cells.diagonal()) {
  const Mesh &mesh = cells.mesh();
  Ragged<NodeWeight> terms = links.terms();
  for (std::size_t tie = 0; tie < constraints.ties().separations().size(); ++tie)
    terms.add(constraints.ties().separations()[tie]);
  links_ = Links(mesh.halo, terms);
  const std::vector<double> behind = links_.series_stiffness(diagonal_);
  for (int link = links.size(); link < links_.size(); ++link)
    tie_springs_.push_back(tie_factor * behind[link] * identity());
  const Halo &halo = links_.halo();
  for (int i = 0; i < isize(held_); ++i)
    if (held_[i] != 0) {
      held_list_.push_back(i);
      diagonal_[i] = 0;
    }
  held_.resize(3 * static_cast<std::size_t>(halo.size()));
  halo.update(held_.data(), 3);
  sites_.resize(halo.size());
  halo.update(sites_.data());
  b_.resize(held_.size());
  x_.resize(held_.size());

  std::vector<char> linked(halo.size());
  for (int link = 0; link < links_.size(); ++link)
    for (const int node : links_.nodes(link))
      linked[node] = 1;
  halo.maximise(linked.data());
  smoother_ = std::make_unique<Smoother>(halo, sites_, linked, [this](float *x, float *y) {
    links_.halo().update(x, 3);
    std::fill_n(y, x_.size(), 0);
    cells_.add_product(x, y);
    links_.add_plain_spring_forces(single_springs_.data(), isize(single_springs_), x, y);
    links_.halo().accumulate(y, 3);
    for (const int i : held_list_)
      y[i] = 0;
  });
  smoother_->invert(diagonal_);
  // Springs cannot raise the spectrum above 1, since the blocks bound them.
  smoother_->estimate_spectrum();

  const std::vector<int> classes = stiffness_classes(model);
  const std::vector<Middle> middles = middles_of(mesh);
  const bool has_middles = mesh.comm().any(!middles.empty());
  const Grid grid = finest_grid(classes, has_middles);
  Level &first = levels_.emplace_back();
  first.from_finer =
      has_middles ? drop_middles(grid, sites_, middles) : coarsen(grid, [&](const auto &join) {
        std::vector<int> nodes;
        for (int c = 0; c < isize(mesh.cells); ++c) {
          nodes.assign(mesh.cell_nodes[c].begin(), mesh.cell_nodes[c].end());
          remove_where(nodes, [&](int node) {
            return grid.classes[node] != classes[mesh.cells[c].material];
          });
          join(nodes);
        }
      });
  first.matrix = BlockMatrix(first.from_finer.grid.halo.size());
  add_coarse_cells(cells, held_, first.from_finer.parents, first.matrix);
  first.matrix.compact();
  if (mesh.comm().any(links_.size() > 0))
    coarse_cells_ = first.matrix;
  add_levels(mesh.comm().any(links.size() > 0));
}

Grid Multigrid::finest_grid(const std::vector<int> &classes, bool has_middles) const {
  const Mesh &mesh = cells_.mesh();
  Grid grid{links_.halo(),
            std::vector<Vec3>(links_.halo().size()),
            std::vector<int>(links_.halo().size()),
            {}};
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c])
      grid.classes[node] = std::max(grid.classes[node], classes[mesh.cells[c].material]);
  grid.halo.maximise(grid.classes.data());
  Vec3 step = (has_middles ? ratio_after_linear : first_ratio) * cell_edges(mesh);
  for (int k = 0; k < 3; ++k)
    while (mesh.bounds.high[k] - mesh.bounds.low[k] > 5e5 * step[k])
      step *= 2;
  for (int doublings = 0; doublings == 0 || static_cast<double>(occupied_cubes(grid)) >
                                                first_share * grid.halo.total() + 8;
       ++doublings)
    for (int node = 0; node < mesh.halo.owned(); ++node)
      for (int k = 0; k < 3; ++k)
        grid.positions[node][k] = std::max(0.0, (mesh.nodes[node][k] - mesh.bounds.low[k]) /
                                                    (step[k] * (1 << doublings)));
  grid.halo.update(grid.positions.data());
  return grid;
}

void Multigrid::add_levels(bool bottom_changes) {
  while (levels_.back().from_finer.grid.halo.total() > bottom_nodes) {
    Level &level = levels_.back();
    const Grid &grid = level.from_finer.grid;
    Coarsening next = coarsen_by_matrix(grid, level.matrix);
    // Many separate pieces stay many on any grid.
    if (static_cast<double>(next.grid.halo.total()) > 0.9 * grid.halo.total() && levels_.size() > 4)
      break;
    // Before that, they crowd on few sites, whose blocks cost the smoother more than MUMPS needs.
    if (const Key nodes = grid.halo.total();
        nodes <= crowded_bottom_nodes &&
        static_cast<double>(next.grid.halo.total()) > crowded_share * nodes)
      break;
    // A solid has an eighth of the nodes on the next grid, and a lattice a quarter or more. Grids
    // that are wider than its pores cannot bend as its struts do, but its factors are sparse.
    if (const Key nodes = grid.halo.total();
        !bottom_changes && 5 * next.grid.halo.total() > nodes &&
        nodes <= std::min(lattice_bottom_nodes, links_.halo().total() / 40))
      break;
    level.smoother = std::make_unique<Smoother>(
        grid.halo, grid.sites, std::vector<char>(grid.halo.size(), 1), [&](float *x, float *y) {
          grid.halo.update(x, 3);
          level.packed.multiply(x, y);
          grid.halo.accumulate(y, 3);
        });
    Level &coarser = levels_.emplace_back();
    coarser.matrix = BlockMatrix(next.grid.halo.size());
    add_coarse_matrix(level.matrix, next.parents, coarser.matrix);
    coarser.matrix.compact();
    coarser.from_finer = std::move(next);
  }

  for (Level &level : levels_)
    level.b = level.x = std::vector<float>(3 * static_cast<std::size_t>(level.matrix.size()));
}

void Multigrid::update(const std::vector<Mat3> &springs, bool renew_coarse_levels) {
  std::vector<Mat3> all = springs;
  append(all, tie_springs_);
  if (cells_.mesh().comm().any(!all.empty()))
    update_finest_smoother(all);
  if (renew_coarse_levels || bottom_ == nullptr)
    update_coarse_levels(all);
}

void Multigrid::update_finest_smoother(const std::vector<Mat3> &springs) {
  single_springs_.resize(springs.size());
  for (int link = 0; link < isize(springs); ++link) {
    for (int k = 0; k < 9; ++k)
      single_springs_[link][k / 3][k % 3] = static_cast<float>(springs[link][k / 3][k % 3]);
    const Span<const int> nodes = links_.nodes(link);
    const double *w = links_.weights(link);
    const auto add = [&](int a, int b, double weight) {
      smoother_->add(
          nodes[a], nodes[b],
          scaled(weight * freedom(held_, nodes[a]), springs[link], freedom(held_, nodes[b])));
    };
    // A pair on one site goes into its block whole. Any other link is bounded by the sums of its
    // rows.
    const bool is_pair = nodes.size() == 2 && sites_[nodes[0]] == sites_[nodes[1]];
    double total = 0;
    for (int a = 0; a < isize(nodes); ++a)
      total += std::abs(w[a]);
    for (int a = 0; a < isize(nodes); ++a)
      add(a, a, is_pair ? square(w[a]) : std::abs(w[a]) * total);
    if (is_pair)
      add(0, 1, w[0] * w[1]);
  }
  smoother_->invert(diagonal_);
}

void Multigrid::update_coarse_levels(const std::vector<Mat3> &springs) {
  const Communicator &comm = cells_.mesh().comm();
  if (comm.any(!springs.empty())) {
    levels_[0].matrix.set_zero();
    coarse_cells_.for_each_block(
        [&](int i, int j, const Mat3 &block) { levels_[0].matrix.add(i, j, block); });
    add_coarse_springs(links_, springs, held_, levels_[0].from_finer.parents, levels_[0].matrix);
    for (std::size_t l = 1; l < levels_.size(); ++l) {
      levels_[l].matrix.set_zero();
      add_coarse_matrix(levels_[l - 1].matrix, levels_[l].from_finer.parents, levels_[l].matrix);
    }
  }
  for (Level &level : levels_) {
    if (bottom_ == nullptr)
      level.matrix.compact();
    if (!level.smoother)
      continue;
    level.packed.assign(level.matrix);
    const std::vector<Key> &sites = level.from_finer.grid.sites;
    level.matrix.for_each_block([&](int i, int j, const Mat3 &block) {
      if (sites[i] == sites[j])
        level.smoother->add(i, j, block);
    });
    level.smoother->invert({});
    level.smoother->estimate_spectrum();
  }
  // Tiny pieces have fewer unknowns than their coarse functions, and the shift keeps those apart.
  // It also bounds what the round-off of single precision does to them.
  copy_to_petsc(levels_.back().matrix, levels_.back().from_finer.grid.halo, bottom_);
  fill_diagonal(bottom_, 1e-9);
  if (bottom_solver_ == nullptr) {
    check(KSPCreate(mpi_comm(comm), bottom_solver_.out()));
    check(KSPSetOptionsPrefix(bottom_solver_, "coarse_"));
    check(KSPSetType(bottom_solver_, KSPPREONLY));
    PC factors = nullptr;
    check(KSPGetPC(bottom_solver_, &factors));
    use_mumps(factors);
    check(MatSetOption(bottom_, MAT_SPD, PETSC_TRUE));
    check(KSPSetFromOptions(bottom_solver_));
  }
  check(KSPSetOperators(bottom_solver_, bottom_, bottom_));
  set_up(bottom_solver_);
}

void Multigrid::correct(int l, const float *residual, int owned, float *x) {
  Level &level = levels_[l];
  const Ragged<Parent> &parents = level.from_finer.parents;
  std::fill(level.b.begin(), level.b.end(), 0);
  for (int node = 0; node < owned; ++node) {
    const std::array<float, 3> r{residual[3 * node], residual[3 * node + 1],
                                 residual[3 * node + 2]};
    for (const auto [parent, weight] : parents[node])
      for (int k = 0; k < 3; ++k)
        level.b[3 * parent + k] += weight * r[k];
  }
  level.from_finer.grid.halo.accumulate(level.b.data(), 3);
  cycle(l);
  level.from_finer.grid.halo.update(level.x.data(), 3);
  for (int node = 0; node < owned; ++node) {
    std::array<float, 3> sum{};
    for (const auto [parent, weight] : parents[node])
      for (int k = 0; k < 3; ++k)
        sum[k] += weight * level.x[3 * parent + k];
    for (int k = 0; k < 3; ++k)
      x[3 * node + k] += sum[k];
  }
}

void Multigrid::cycle(int l) {
  Level &level = levels_[l];
  const Halo &halo = level.from_finer.grid.halo;
  if (!level.smoother) {
    const Vector b(level.b.begin(), level.b.begin() + 3 * halo.owned());
    Vector x(b.size());
    check(KSPSolve(bottom_solver_, wrap(halo.comm(), b), wrap(halo.comm(), x)));
    std::copy(x.begin(), x.end(), level.x.begin());
    return;
  }
  level.smoother->presmooth(level.b.data(), level.x.data());
  correct(l + 1, level.smoother->residual(), halo.owned(), level.x.data());

  level.smoother->postsmooth(level.b.data(), level.x.data());
}

void Multigrid::apply(const double *residual, double *correction) {
  // Scaling keeps any units, and any stage of convergence, within the range of single precision.
  const int owned = links_.halo().owned();
  double scale = 0;
  for (int i = 0; i < 3 * owned; ++i)
    scale = std::abs(residual[i]) > scale ? std::abs(residual[i]) : scale;
  scale = std::max(links_.halo().comm().max(scale), 1e-300);
  std::transform(residual, residual + 3 * owned, b_.begin(),
                 [factor = 1 / scale](double r) { return static_cast<float>(factor * r); });
  smoother_->presmooth(b_.data(), x_.data());
  correct(0, smoother_->residual(), owned, x_.data());
  for (const int i : held_list_)
    x_[i] = 0;
  smoother_->postsmooth(b_.data(), x_.data());
  std::transform(x_.begin(), x_.begin() + 3 * owned, correction,
                 [&](float x) { return scale * x; });
}

} // namespace starcell
