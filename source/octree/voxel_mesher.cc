#include <starcell/octree/voxel_mesher.h>

#include <starcell/base/dense.h>
#include <starcell/base/text.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/pieces.h>
#include <starcell/mesh/seams.h>

#include "cell_collector.h"
#include "condition_detail.h"
#include "voxel_bricks.h"

namespace starcell {
namespace {

using Opener = std::function<std::unique_ptr<Voxels>(const MeshContext &)>;

/// The estimate is trusted only if a graded image has this many cells along its longest side, and
/// along its shortest.
constexpr int fewest_cells_along = 8, fewest_cells_across = 2;

/// Nor does it see a bending that holds little of the energy, as beside a large axial load. So a
/// graded image's surface starts with cells of no more than this many voxels.
constexpr int largest_surface_cell = 2;

/// Large cells lock if the voxels are far longer than wide. Without an estimate to go by, they are
/// not trusted beyond the first ratio, and with one not beyond the second.
constexpr double longest_voxel_by_distance = 1.6, longest_voxel_by_solution = 4;

/// They also lock, however far they are from a boundary, if the material is far stiffer in one
/// strain than in another. The ratio of its extreme eigenvalues is 16 for a Poisson's ratio of
/// 0.455.
bool locks(const Material &material) {
  constexpr double largest_ratio = 16;
  // With these factors on the shears, the eigenvalues are the same in any axes.
  const auto factor = [](int i) { return i < 3 ? 1 : std::sqrt(2.0); };
  Dense matrix(6, 6);
  for (int i = 0; i < 6; ++i)
    for (int j = 0; j < 6; ++j)
      matrix(i, j) = factor(i) * factor(j) * material.elasticity[i][j];
  const std::vector<double> values = symmetric_eigensystem(matrix).values;
  return values[5] > largest_ratio * values[0];
}

class VoxelMesher : public Mesher {
public:
  VoxelMesher(Opener open, const VoxelSettings &settings,
              std::function<void(const MeshContext &)> describe)
      : open_(std::move(open)), describe_(std::move(describe)), settings_(settings) {}

  void describe(const MeshContext &context) override {
    if (describe_)
      describe_(context);
  }

  Mesh build(const MeshContext &context) override {
    grading_ = choose_grading(context);
    grow_forest(context);
    CellCollector collector = collect(context);
    if (!context.model.adaptivity && grading_ != Grading::by_solution)
      forest_.reset();
    return finish(context, collector);
  }

  Mesh adapt(const MeshContext &context, const Mesh &mesh, const std::vector<int> &marks,
             std::vector<Key> &former) override {
    KeyIndex ids;
    const std::vector<int> by_leaf = leaf_marks(mesh, marks, ids);
    forest_->adapt(ids, by_leaf, nullptr);
    CellCollector collector = collect(context);
    Mesh next = finish(context, collector);
    former = collector.former_ids(next);
    return next;
  }

private:
  /// A job of one solve is refined where its error asks. In any other, the loads or the modes are
  /// not known beforehand. Its cells then start from single voxels at every boundary, and none is
  /// larger than about half its distance from one.
  enum class Grading { none, by_solution, by_distance };

  Grading choose_grading(const MeshContext &context) const {
    const Model &model = context.model;
    if (!settings_.is_graded || model.adaptivity || model.mesh_revision < accurate_mesh_revision)
      return Grading::none;
    return model.is_one_solve() && !context.is_for_abaqus ? Grading::by_solution
                                                          : Grading::by_distance;
  }

  void choose_lattice(const MeshContext &context, const Voxels &voxels) {
    Box box = voxels.box;
    Int3 cells{};
    for (int k = 0; k < 3; ++k) {
      cells[k] = voxels.size[k] / settings_.smallest_cell;
      const int rest = voxels.size[k] % settings_.smallest_cell;
      if (cells[k] == 0)
        throw InputError({context.model.file}, "Smallest cell voxels is ", settings_.smallest_cell,
                         ", and there are only ", voxels.size[k], " voxels along ", "xyz"[k],
                         ". Lower it.");
      if (rest > 0)
        context.log.warn("the last ", rest, " voxels along ", "xyz"[k],
                         " do not fill a cell and are left out.");
      box.high[k] -= (box.high[k] - box.low[k]) * rest / voxels.size[k];
    }
    lattice_ = Lattice::over(box, cells, 0, context.model.adaptivity.has_value());
  }

  /// In steps of the lattice.
  int largest_size() const {
    const double length =
        *std::max_element(lattice_.step.begin(), lattice_.step.end()) / lattice_.shortest_step();
    if (grading_ != Grading::none &&
        length > (grading_ == Grading::by_distance ? longest_voxel_by_distance
                                                   : longest_voxel_by_solution))
      return lattice_.cell;
    int largest = lattice_.cell;
    while (2 * largest / lattice_.cell * settings_.smallest_cell <= settings_.largest_cell)
      largest *= 2;
    const auto [shortest, longest] =
        std::minmax_element(lattice_.extents.begin(), lattice_.extents.end());
    while (grading_ != Grading::none && largest > lattice_.cell &&
           (fewest_cells_along * largest > *longest || fewest_cells_across * largest > *shortest))
      largest /= 2;
    return largest;
  }

  void grow_forest(const MeshContext &context) {
    std::unique_ptr<Voxels> voxels;
    context.comm.together([&] { voxels = open_(context); });
    choose_lattice(context, *voxels);
    const int largest = largest_size();
    forest_ = std::make_unique<Forest>(lattice_, std::max(largest, 16 * lattice_.cell),
                                       context.comm, settings_.handover.has_value());
    std::unique_ptr<VoxelBricks> bricks;
    context.comm.together([&] {
      const Log::Phase phase(context.log, "read");
      bricks = std::make_unique<VoxelBricks>(*voxels, context.model, lattice_, forest_->bricks(),
                                             settings_.smallest_cell);
    });
    labels_ = context.comm.all_gather(bricks->labels_seen());
    sort_unique(labels_);

    std::vector<bool> is_locking;
    for (const Material &material : context.model.materials)
      is_locking.push_back(locks(material));
    const ConditionDetail conditions(context.model, lattice_, *bricks);
    forest_->grow(
        settings_.handover.value_or(usual_handover) * lattice_.cell,
        [&](const Octant &o) {
          if (bricks->must_split(o))
            return true;
          const int material = o.size > lattice_.cell ? bricks->filling(o).region : void_region;
          if (material == void_region)
            return false;
          if (o.size > largest || grading_ == Grading::none)
            return o.size > largest;
          if (grading_ == Grading::by_distance)
            return is_locking[material] || bricks->is_near_boundary(o) ||
                   conditions.must_split(o) || conditions.must_split(bricks->parent_of(o));
          // A large cell pins the flow within a thin rubbery layer, and the estimate sees little of
          // that.
          return (is_locking[material] && bricks->is_near_boundary(o)) ||
                 (o.size > largest_surface_cell * lattice_.cell && bricks->is_at_surface(o)) ||
                 conditions.must_split(o);
        },
        [&](const Octant &o) { return bricks->filling(o); });
  }

  CellCollector collect(const MeshContext &context) const {
    std::vector<Region> regions;
    for (const Material &material : context.model.materials)
      regions.push_back({material.name, isize(regions)});
    CellCollector collector(regions);
    const std::vector<Leaf> leaves = forest_->leaves();
    context.comm.together([&] {
      for (const Leaf &leaf : leaves)
        collector.add_leaf(lattice_, leaf, leaf.filling.region);
    });
    return collector;
  }

  void check_materials(const MeshContext &context, const Mesh &mesh) const {
    std::vector<Key> counts(context.model.materials.size());
    for (const Cell &cell : mesh.cells)
      ++counts[cell.material];
    context.comm.reduce(counts, Communicator::Operation::sum);
    std::vector<std::string> labels(std::min<std::size_t>(labels_.size(), 16));
    for (std::size_t i = 0; i < labels.size(); ++i)
      labels[i] = cat(labels_[i]);
    if (*std::max_element(counts.begin(), counts.end()) == 0)
      throw InputError(context.model.materials[0].place,
                       "no voxel has the label of a material. The labels found include ",
                       join(labels), ". Correct Labels, Thresholds or Crop.");
    for (int m = 0; m < isize(counts); ++m)
      if (counts[m] == 0)
        context.log.warn("no voxel has the material ", quote(context.model.materials[m].name),
                         ". The labels found include ", join(labels), '.');
    if (context.model.materials[0].labels.empty() && labels_.size() >= 16)
      context.log.warn("the image has many grey values, and all but 0 count as solid. Set "
                       "Thresholds if that is not meant.");
  }

  Mesh finish(const MeshContext &context, CellCollector &collector) {
    Mesh mesh = collector.finish(context);
    check_materials(context, mesh);
    mesh.origin = Mesh::Origin::voxels;
    mesh.bounds = {lattice_.origin, lattice_.origin};
    for (int k = 0; k < 3; ++k)
      mesh.bounds.high[k] += lattice_.extents[k] * lattice_.step[k];
    mesh.spacing = lattice_.cell * lattice_.step;
    mesh.voxel = settings_.is_image ? mesh.spacing[0] / settings_.smallest_cell : 0;
    mesh.is_provisional = grading_ == Grading::by_solution;
    if (settings_.keep_largest)
      keep_largest_piece(mesh, context.log);
    keep_supported_pieces(mesh, context.model, context.log);
    make_seams(mesh, context.model);
    join_pieces(mesh, context.model);
    order_ =
        order_ > 0 ? order_ : choose_order(mesh, context.model, context.is_for_abaqus, context.log);
    if (order_ == 2)
      add_middle_nodes(mesh);
    return mesh;
  }

  Opener open_;
  std::function<void(const MeshContext &)> describe_;
  VoxelSettings settings_;
  Lattice lattice_;
  std::unique_ptr<Forest> forest_;
  std::vector<long long> labels_;
  Grading grading_ = Grading::none;
  int order_ = 0;
};

} // namespace

VoxelSettings read_voxel_settings(Section &section, std::optional<int> largest_cell) {
  VoxelSettings settings;
  settings.is_image = !largest_cell;
  const Value largest = section.get(
      "Largest cell voxels", largest_cell ? cat(*largest_cell) : "automatic",
      cat("The most voxels along a cell. Cells double in size up to this.",
          largest_cell ? ""
                       : " automatic takes 16, and smaller cells wherever the stiffness needs "
                         "them to be within 2 % of that with one cell for each voxel."));
  settings.is_graded = settings.is_image && fold(largest.text()) == "automatic";
  if (!settings.is_graded)
    settings.largest_cell = largest.integer(1, 128);
  settings.keep_largest = section
                              .get("Keep pieces", "supported",
                                   "supported: drop the pieces that a static step leaves free to "
                                   "move. largest: keep only the largest piece.")
                              .choice({"supported", "largest"}) == 1;
  return settings;
}

std::shared_ptr<Mesher> voxel_mesher(Opener open, const VoxelSettings &settings,
                                     std::function<void(const MeshContext &)> describe) {
  return std::make_shared<VoxelMesher>(std::move(open), settings, std::move(describe));
}

} // namespace starcell
