#include "chips.h"

#include "face_loops.h"

#include <starcell/mesh/node_motion.h>
#include <starcell/mesh/polygon.h>

namespace starcell {
namespace {

/// In sizes of a leaf: how close to the surface a node must be to lie on it, and how far a chip's
/// node may move.
constexpr double on_surface = 1e-4, longest_move = 0.25;
/// The least clearance of a cell that fills a chip, in the same unit. A sliver on a curved surface
/// would keep the edges around it from bending.
constexpr double least_flat_clearance = 1e-3, least_curved_clearance = 0.03;
/// The largest triangle_cost of a new face. An apex on the line of a rim's edge would give one of
/// no area.
constexpr double thinnest_triangle = 1000;
/// More faces than this are a feature that the cells are too coarse for, and no chip.
constexpr int most_faces = 24;
/// The keys beside that of a leaf's centre name the tips of its chips.
constexpr int tips_in_leaf = 7;

/// Whether no smooth patch of the surface holds all the points.
bool spans_patches(const Solid &solid, Span<const Vec3> points, double size) {
  std::optional<std::vector<int>> common = solid.patches_at(points[0], on_surface * size);
  if (!common)
    return false;
  for (std::size_t a = 1; a < points.size() && !common->empty(); ++a) {
    const std::vector<int> own = solid.patches_at(points[a], on_surface * size).value_or(*common);
    remove_where(*common, [&](int patch) { return !contains(own, patch); });
  }
  return common->empty();
}

std::vector<FaceRef> chip_faces(const Mesh &mesh, const std::vector<const Solid *> &solids) {
  std::vector<FaceRef> faces;
  mesh.for_each_face([&](FaceRef face) {
    const Cell &cell = mesh.cells[face.cell];
    if (const Solid *solid = solids[cell.region];
        solid != nullptr && mesh.region_behind(face) == void_region &&
        solid->nearest_crease(mesh.facet(face).centre(), cell.scale) &&
        spans_patches(*solid, mesh.facet(face).points(), cell.scale))
      faces.push_back(face);
  });
  return faces;
}

/// A chip's face as every rank knows it.
struct SentFace {
  std::array<Key, 4> keys;
  Facet facet;
  Cell cell;
  int rank;
};

/// Gives each chip that lacks material a cell of its own, between its faces and the true surface.
class ChipFiller {
public:
  ChipFiller(Mesh &mesh, const std::vector<const Solid *> &solids, std::map<Key, int> &tips)
      : mesh_(mesh), solids_(solids), tips_(tips) {
    for (const FaceRef face : chip_faces(mesh, solids)) {
      SentFace &sent = sent_.emplace_back(
          SentFace{{}, mesh.facet(face), mesh.cells[face.cell], mesh.comm().rank()});
      for (int a = 0; a < sent.facet.size; ++a)
        sent.keys[a] = mesh.keys[mesh.face_nodes(face)[a]];
    }
    sent_ = mesh.comm().all_gather(sent_);
    std::sort(sent_.begin(), sent_.end(),
              [](const SentFace &a, const SentFace &b) { return a.keys < b.keys; });
  }

  void run(double curved_clearance) {
    curved_clearance_ = curved_clearance;
    // The faces as the filling cells have them, which is turned over.
    Ragged<int> faces;
    for (const SentFace &sent : sent_) {
      for (int a = sent.facet.size - 1; a >= 0; --a)
        faces.values.push_back(point(sent.keys[a], sent.facet.nodes[a]));
      faces.end_row();
    }
    const int cells = isize(mesh_.cells);
    for (const std::vector<int> &members : edge_connected(faces))
      if (const SentFace &first = sent_[members[0]];
          first.rank == mesh_.comm().rank() && isize(members) <= most_faces)
        fill(rows_of(faces, members), first.cell);
    if (mesh_.comm().any(isize(mesh_.cells) > cells))
      connect(mesh_, Communicator(mesh_.comm()));
  }

private:
  int point(Key key, const Vec3 &position) {
    const int number = keys_.insert(key);
    positions_.resize(keys_.size());
    positions_[number] = position;
    return number;
  }

  /// The cell is a fan about a point of the rim or, failing that, about a new tip.
  void fill(const Ragged<int> &faces, const Cell &beside) {
    const std::vector<std::vector<int>> rims = open_loops(faces);
    if (rims.size() != 1)
      return;
    for (const int apex : rims[0])
      if (close_about(apex, faces, rims[0], beside))
        return;
    const Solid &solid = *solids_[beside.region];
    const Vec3 middle = mean_of(pick(positions_, rims[0]));
    int &tips = tips_[beside.id];
    for (const auto &tip : {solid.nearest_corner(middle, 2 * beside.scale),
                            solid.nearest_crease(middle, beside.scale)})
      if (tip && tips < tips_in_leaf &&
          close_about(point(beside.id + keys_per_node * (tips - tips_in_leaf / 2), *tip), faces,
                      rims[0], beside)) {
        ++tips;
        return;
      }
  }

  bool close_about(int apex, Ragged<int> faces, const std::vector<int> &rim, Cell cell) {
    double least_clearance = least_flat_clearance;
    for (std::size_t i = 0; i < rim.size(); ++i) {
      const Int3 triangle{rim[i], rim[(i + 1) % rim.size()], apex};
      if (triangle[0] == apex || triangle[1] == apex)
        continue;
      const std::vector<Vec3> x = pick(positions_, triangle);
      if (triangle_cost(x[0], x[1], x[2], unit(polygon_normal(x))) > thinnest_triangle ||
          spans_patches(*solids_[cell.region], x, cell.scale))
        return false;
      faces.add(triangle);
      if (!solids_[cell.region]->is_flat_at(mean_of(x), on_surface * cell.scale))
        least_clearance = curved_clearance_;
    }
    std::vector<int> used;
    Polyhedron shape = gather_polyhedron(positions_, std::move(faces), used);
    if (!(volume(shape) > 0 && place_centre(shape) > least_clearance * cell.scale) ||
        find_fault(shape))
      return false;
    for (int a = 0; a < isize(used); ++a) {
      mesh_.cell_nodes.values.push_back(local_.insert(keys_.keys()[used[a]]));
      mesh_.nodes.resize(local_.size(), shape.nodes[a]);
      for (std::vector<Key> *names : {&mesh_.keys, &mesh_.sites})
        names->resize(local_.size(), keys_.keys()[used[a]]);
      shape.nodes[a] = (shape.nodes[a] - shape.centre) / cell.scale;
    }
    mesh_.cell_nodes.end_row();
    shape.centre = {};
    cell.shape = isize(mesh_.shapes);
    mesh_.shapes.push_back(std::move(shape));
    mesh_.cells.push_back(cell);
    return true;
  }

  Mesh &mesh_;
  const std::vector<const Solid *> &solids_;
  /// How many each leaf has, by its id.
  std::map<Key, int> &tips_;
  std::vector<SentFace> sent_;
  double curved_clearance_ = infinity;
  /// The chips' points, and the mesh's nodes on this rank.
  KeyIndex keys_, local_{mesh_.keys};
  std::vector<Vec3> positions_;
};

/// Moves the nodes of the remaining chips onto the nearest sharp edge, or else onto the surface.
void move_chips(Mesh &mesh, const std::vector<const Solid *> &solids) {
  // For each node: how far it may go, which is zero unless it is on a chip, and its part's region.
  std::vector<std::array<double, 2>> reaches(mesh.nodes.size());
  for (const FaceRef face : chip_faces(mesh, solids))
    for (const int node : mesh.face_nodes(face))
      reaches[node] = std::max(reaches[node], {longest_move * mesh.cells[face.cell].scale,
                                               1.0 * mesh.cells[face.cell].region});
  mesh.halo.maximise(reaches.data());
  std::vector<Vec3> shifts(mesh.nodes.size());
  for (int node = 0; node < isize(shifts); ++node)
    if (const auto [reach, region] = reaches[node]; reach > 0) {
      const Solid &solid = *solids[static_cast<int>(region)];
      const Vec3 &x = mesh.nodes[node];
      std::optional<Vec3> target = solid.nearest_crease(x, reach);
      target = target ? target : solid.nearest(x, reach);
      if (target && distance(*target, x) > on_surface * reach)
        shifts[node] = *target - x;
    }
  move_nodes(mesh, std::move(shifts));
}

} // namespace

void mend_chips(Mesh &mesh, const std::vector<const Solid *> &solids) {
  std::map<Key, int> tips;
  // On a curved surface moving serves better, and only what that leaves is filled.
  ChipFiller(mesh, solids, tips).run(infinity);
  move_chips(mesh, solids);
  ChipFiller(mesh, solids, tips).run(least_curved_clearance);
}

} // namespace starcell
