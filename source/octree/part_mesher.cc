#include <starcell/octree/part_mesher.h>

#include <starcell/base/limits.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/pieces.h>
#include <starcell/mesh/seams.h>

#include "chips.h"
#include "part_surface.h"
#include "surface_fit.h"
#include "trimming.h"

namespace starcell {
namespace {

/// One part's solid and octree.
class PartTree {
public:
  PartTree(const Part &part, int number, int parts, std::vector<Region> &regions,
           const MeshContext &context)
      : part_(part) {
    std::vector<std::string> materials;
    for (const Material &material : context.model.materials)
      materials.push_back(material.name);
    inner = isize(regions);
    regions.push_back({part.name, part.material.empty() && materials.size() == 1
                                      ? 0
                                      : part.material.choice(materials)});
    if (!part.outer_material.empty()) {
      outer = isize(regions);
      regions.push_back({part.name, part.outer_material.choice(materials)});
    }
    context.comm.together([&] {
      const Log::Phase phase(context.log, "read");
      solid = part.open(context);
    });
    regions[inner].has_notch_near = [body = solid](const Vec3 &point, double reach) {
      return has_notch_near(*body, point, reach);
    };
    regions[inner].hollow_curvature = [body = solid](const Vec3 &point, double length) {
      return hollow_curvature(*body, point, length);
    };
    if (solid->exact_volume() && context.model.mesh_revision >= accurate_mesh_revision)
      regions[inner].onto_surface = [body = solid](const Vec3 &point, double reach) {
        return body->nearest(point, reach).value_or(point);
      };
    const Lattice lattice = choose_lattice(number, parts, context);
    forest = std::make_unique<Forest>(lattice, 16 * lattice.cell, context.comm);
    forest->grow(
        usual_handover * lattice.cell, [&](const Octant &o) { return must_split(o); },
        [&](const Octant &o) { return filling(o); });
  }

  Filling filling(const Octant &octant) const {
    const Box box = forest->lattice().box(octant);
    if (solid->touches(
            box.grown(near_surface_margin * octant.size * forest->lattice().shortest_step())))
      return {static_cast<short>(inner), true};
    return {static_cast<short>(solid->contains(box.centre()) ? inner : outer)};
  }

  std::shared_ptr<const Solid> solid;
  /// Made when a seam first needs it.
  std::shared_ptr<const TrueSurface> surface;
  std::unique_ptr<Forest> forest;
  int inner = 0, outer = void_region;

private:
  /// The lattice fits the bounding box, so that flat outer faces of the part lie in its planes.
  Lattice choose_lattice(int number, int parts, const MeshContext &context) const {
    const Box box = solid->bounds();
    Int3 cells{};
    for (int k = 0; k < 3; ++k) {
      const double count = std::ceil((box.high[k] - box.low[k]) / part_.cell_size * (1 - 1e-6));
      if (!(count >= 1 && count <= limits::image_extent / 8.0))
        throw InputError(part_.material.place(), "part '", part_.name, "' spans ",
                         box.high - box.low, ", which is ", count, " cells of size ",
                         part_.cell_size, " along ", "xyz"[k], ". It must be from 1 to ",
                         limits::image_extent / 8, "; check the units, Scale and Cell size.");
      cells[k] = static_cast<int>(count);
    }
    const int levels = static_cast<int>(
        std::clamp(std::floor(std::log2(part_.cell_size / part_.smallest_size) + 1e-6), 0.0, 20.0));
    return Lattice::over(box, cells, levels, context.model.adaptivity.has_value(), number, parts);
  }

  bool must_split(const Octant &octant) const {
    const Lattice &lattice = forest->lattice();
    const double size = part_.cell_size * octant.size / lattice.cell;
    if (size < 2 * part_.smallest_size * (1 - 1e-6) && octant.size <= lattice.cell)
      return false;
    const Box box = lattice.box(octant);
    const bool at_surface = solid->touches(box.grown(0.3 * lattice.cell * lattice.shortest_step()));
    if (at_surface && (octant.size > lattice.cell || solid->is_detailed(box)))
      return true;
    if (!at_surface && outer == void_region && !solid->contains(box.centre()))
      return false;
    if (const auto &wanted = part_.local_size)
      for (int bit = 0; bit < 27; ++bit)
        if (size >
            (1 + 1e-6) * (*wanted)(lattice.position(Lattice::point(octant, lattice_point(bit)))))
          return true;
    return size > (1 + 1e-6) * part_.largest_size;
  }

  const Part &part_;
};

class PartMesher : public Mesher {
public:
  explicit PartMesher(std::vector<Part> parts) : parts_(std::move(parts)) {}

  Mesh build(const MeshContext &context) override {
    refuse_stiffness_factors(context.model);
    for (const Part &part : parts_)
      trees_.push_back(
          std::make_unique<PartTree>(part, isize(trees_), isize(parts_), regions_, context));
    CellCollector collector(regions_);
    Mesh mesh = finish(context, collector);
    if (!context.model.adaptivity)
      trees_.clear();
    return mesh;
  }

  Mesh adapt(const MeshContext &context, const Mesh &mesh, const std::vector<int> &marks,
             std::vector<Key> &former) override {
    KeyIndex ids;
    const std::vector<int> by_leaf = leaf_marks(mesh, marks, ids);
    for (const auto &tree : trees_)
      tree->forest->adapt(ids, by_leaf, [&](const Octant &o) { return tree->filling(o); });
    CellCollector collector(regions_);
    Mesh next = finish(context, collector);
    former = collector.former_ids(next);
    return next;
  }

private:
  Mesh finish(const MeshContext &context, CellCollector &collector) {
    fit.clear();
    for (const auto &tree : trees_)
      fit["surface_distance"] =
          std::max(fit["surface_distance"],
                   add_trimmed_cells(*tree->solid, tree->forest->lattice(), tree->forest->leaves(),
                                     tree->inner, tree->outer, collector, context));
    Mesh mesh = collector.finish(context);
    mesh.origin = Mesh::Origin::trimmed;
    drop_crumbs(mesh, context.log);
    if (context.model.mesh_revision >= accurate_mesh_revision)
      mend_chips(mesh, region_solids());
    mesh.bounds = context.comm.bounds(bounds_of(mesh.nodes));
    for (const auto &tree : trees_)
      if (const Lattice &lattice = tree->forest->lattice();
          mesh.spacing[0] == 0 || lattice.cell * lattice.step[0] < mesh.spacing[0])
        mesh.spacing = lattice.cell * lattice.step;
    make_seams(mesh, context.model);
    add_true_surfaces(mesh);
    join_pieces(mesh, context.model);
    // An adaptive run keeps the order of its first mesh.
    order_ =
        order_ > 0 ? order_ : choose_order(mesh, context.model, context.is_for_abaqus, context.log);
    if (order_ == 2) {
      add_middle_nodes(mesh);
      move_middles_to_surface(mesh, region_solids());
    }
    check_volumes(context, mesh);
    return mesh;
  }

  std::vector<const Solid *> region_solids() const {
    std::vector<const Solid *> solids(regions_.size());
    for (const auto &tree : trees_)
      solids[tree->inner] = tree->solid.get();
    return solids;
  }

  void add_true_surfaces(Mesh &mesh) {
    std::vector<Key> is_on_seam(regions_.size());
    for (const Seam &seam : mesh.seams)
      for (const auto *side : {&seam.faces, &seam.masters})
        for (const FaceRef face : *side)
          is_on_seam[mesh.cells[face.cell].region] |= seam.matching ? 0 : 1;
    mesh.comm().reduce(is_on_seam, Communicator::Operation::max);
    // A part with an outer material fills its box, whose faces are true.
    for (const auto &tree : trees_)
      if (is_on_seam[tree->inner] != 0 && tree->outer == void_region) {
        tree->surface = tree->surface ? tree->surface : part_surface(tree->solid);
        mesh.regions[tree->inner].surface = tree->surface;
      }
  }

  void check_volumes(const MeshContext &context, const Mesh &mesh) {
    std::vector<double> volumes(regions_.size());
    const std::vector<double> of_cell = mesh.cell_volumes();
    for (int c = 0; c < isize(of_cell); ++c)
      volumes[mesh.cells[c].region] += of_cell[c];
    context.comm.reduce(volumes, Communicator::Operation::sum);
    for (int p = 0; p < isize(parts_); ++p) {
      const double meshed = volumes[trees_[p]->inner];
      if (meshed == 0)
        throw InputError(parts_[p].material.place(), "part '", parts_[p].name,
                         "' has no cell: it is empty, or too thin for cells of ",
                         parts_[p].cell_size,
                         ". Lower Cell size, and check that a formula is negative inside.");
      if (const auto exact = trees_[p]->solid->exact_volume()) {
        const double error = meshed / *exact - 1;
        if (std::abs(error) >= std::abs(fit["volume_error"]))
          fit["volume_error"] = error;
        if (std::abs(error) > 0.03)
          context.log.warn(
              "the mesh of part '", parts_[p].name, "' differs from its surface by ",
              std::round(1000 * error) / 10,
              " % in volume. Lower Cell size, unless the file has solids that overlap.");
      }
    }
  }

  std::vector<Part> parts_;
  std::vector<Region> regions_;
  std::vector<std::unique_ptr<PartTree>> trees_;
  int order_ = 0;
};

} // namespace

std::shared_ptr<Mesher> part_mesher(std::vector<Part> parts) {
  return std::make_shared<PartMesher>(std::move(parts));
}

} // namespace starcell
