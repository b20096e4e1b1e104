#include <starcell/mesh/seams.h>

#include "node_copies.h"

#include <starcell/base/box_tree.h>
#include <starcell/base/text.h>
#include <starcell/mesh/polygon.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

using Sides = std::array<std::vector<char>, 2>;

class Splitter {
public:
  Splitter(Mesh &mesh, const Model &model)
      : mesh_(mesh), model_(model), sides_(model.interfaces.size()) {
    for (int i = 0; i < isize(sides_); ++i)
      if (!mesh.comm().any(!mesh.seams[i].faces.empty()) && mesh.seams[i].matching) {
        sides_[i] = {side_regions(mesh.regions, model, model.interfaces[i], 0),
                     side_regions(mesh.regions, model, model.interfaces[i], 1)};
        open_.push_back(i);
      }
  }

  void run() {
    if (open_.empty())
      return;
    mesh_.comm().together([&] { claim_faces(); });
    for (const int i : open_)
      if (!mesh_.comm().any(!mesh_.seams[i].faces.empty()))
        use_surfaces(i);
    split_nodes();
  }

private:
  bool separates(int i, int first, int second) const {
    return sides_[i][0][first] != 0 && sides_[i][1][second] != 0;
  }

  /// Gives each face between two regions to the first interface that wants it.
  void claim_faces() {
    parted_.resize(mesh_.behind.values.size());
    mesh_.for_each_face([&](FaceRef face) {
      const int own = mesh_.cells[face.cell].region, other = mesh_.region_behind(face);
      if (other == void_region || other == own)
        return;
      for (const int i : open_) {
        const auto &where = model_.interfaces[i].where;
        if (!(separates(i, own, other) || separates(i, other, own)) ||
            (where && (*where)(mesh_.facet(face).centre()) == 0))
          continue;
        if (separates(i, own, other))
          mesh_.seams[i].faces.push_back(face);
        // A tie between cells that share their nodes needs nothing more.
        parted_[mesh_.behind.starts[face.cell] + face.face] =
            static_cast<char>(model_.interfaces[i].type != Interface::Type::tie);
        return;
      }
    });
  }

  void use_surfaces(int i) {
    const Interface &interface = model_.interfaces[i];
    if (interface.type == Interface::Type::cohesive)
      throw InputError(
          interface.place, "interface ", quote(interface.name),
          " matches nothing: ", quote(interface.between[0]), " and ", quote(interface.between[1]),
          " share no face", interface.where ? " there" : "",
          ". A cohesive layer needs materials that touch, or a mesh file with Match = true.");
    Seam &seam = mesh_.seams[i];
    seam.matching = false;
    const std::string owner = "interface " + quote(interface.name);
    seam.faces = select_faces(mesh_, model_,
                              {{interface.between[0]}, interface.where, interface.place}, owner);
    seam.masters =
        select_faces(mesh_, model_, {{interface.between[1]}, std::nullopt, interface.place}, owner);
  }

  void split_nodes() {
    std::vector<FaceRef> faces;
    for (const int i : open_)
      if (mesh_.seams[i].matching)
        append(faces, mesh_.seams[i].faces);
    const auto are_separated = [&](int first, int second) {
      return std::any_of(open_.begin(), open_.end(), [&](int i) {
        return separates(i, first, second) || separates(i, second, first);
      });
    };
    const NodeCopies assigned =
        node_copies(mesh_, model_, {std::move(parted_), are_separated}, faces);
    const char *across = assigned.across.values.data(), *own = assigned.of_cell_node.data();
    for (const int i : open_)
      if (Seam &seam = mesh_.seams[i]; seam.matching)
        for (const FaceRef face : seam.faces) {
          for (const int node : mesh_.face_nodes(face))
            seam.opposite.values.push_back(mesh_.keys[node] + *across++);
          seam.opposite.end_row();
        }
    const int unsplit = isize(mesh_.nodes);
    KeyIndex copies;
    for (int c = 0; c < isize(mesh_.cells); ++c)
      for (int &node : mesh_.cell_nodes[c]) {
        const Key copy = static_cast<unsigned char>(*own++);
        if (copy == 0)
          continue;
        const int original = std::exchange(node, unsplit + copies.insert(mesh_.keys[node] + copy));
        if (node == isize(mesh_.nodes)) {
          mesh_.nodes.push_back(mesh_.nodes[original]);
          mesh_.keys.push_back(copies.keys().back());
          mesh_.sites.push_back(mesh_.sites[original]);
        }
      }
    renumber_nodes(mesh_, Communicator(mesh_.comm()));
  }

  Mesh &mesh_;
  const Model &model_;
  std::vector<Sides> sides_;
  /// The interfaces that still need a seam.
  std::vector<int> open_;
  std::vector<char> parted_;
};

/// A side is far coarser if its faces are this many times as wide. Up to here its smoother
/// pressures make up for what it cannot resolve.
constexpr double far_coarser = 3.5;

/// The second side is also taken if it is finer at all and covers fewer than this many faces of the
/// first, which then cannot keep it from rocking.
constexpr double fewest_covered_faces = 4;

/// Whether the second side should carry the points, judged where the two are closest.
bool is_second_better(const Mesh &mesh, const Seam &seam) {
  const auto gathered = [&](const std::vector<FaceRef> &faces) {
    std::vector<Facet> own;
    own.reserve(faces.size());
    for (const FaceRef face : faces)
      own.push_back(mesh.facet(face));
    return mesh.comm().all_gather(own);
  };
  const std::vector<Facet> firsts = gathered(seam.faces);
  std::vector<Box> boxes(firsts.size());
  for (std::size_t f = 0; f < firsts.size(); ++f)
    boxes[f] = bounds_of(firsts[f].points());
  const BoxTree tree(boxes);
  struct Pair {
    double gap, first_area, second_area;
  };
  std::vector<Pair> pairs;
  double least_gap = infinity;
  for (const FaceRef face : seam.masters) {
    const Facet second = mesh.facet(face);
    const Vec3 centre = second.centre(), normal = unit(second.area_vector());
    const auto gap = [&](int f) { return distance(nearest_on_face(centre, firsts[f]), centre); };
    const int f = tree.nearest(centre, least_gap + std::sqrt(second.area()), gap);
    if (f >= 0 && dot(unit(firsts[f].area_vector()), normal) < -0.5) {
      pairs.push_back({gap(f), firsts[f].area(), second.area()});
      least_gap = std::min(least_gap, gap(f));
    }
  }
  least_gap = mesh.comm().min(least_gap);
  // Means by area, so that the slivers of trimmed cells do not count.
  Vec3 sums{};
  for (const Pair &pair : pairs)
    if (pair.gap < least_gap + 0.25 * std::sqrt(pair.second_area))
      sums += pair.second_area * Vec3{pair.first_area, pair.second_area, 1};
  mesh.comm().reduce(sums, Communicator::Operation::sum);
  const double covered = sums[2], first_area = sums[0] / covered, second_area = sums[1] / covered;
  return covered > 0 && (first_area > square(far_coarser) * second_area ||
                         (first_area > second_area && covered < fewest_covered_faces * first_area));
}

} // namespace

std::vector<char> side_regions(const std::vector<Region> &regions, const Model &model,
                               const Interface &interface, int side) {
  const std::string &name = interface.between[side];
  std::vector<char> found = regions_named(regions, model, name);
  if (!contains(found, 1))
    throw InputError(interface.place, "interface ", quote(interface.name), " names ", quote(name),
                     ", which is no material or part of the mesh. ",
                     suggest(name, region_names(regions, model)));
  const std::vector<char> others = regions_named(regions, model, interface.between[1 - side]);
  for (int r = 0; r < isize(found); ++r)
    if (found[r] != 0 && others[r] != 0)
      throw InputError(interface.place, "interface ", quote(interface.name), " has ",
                       quote(regions[r].name),
                       " on both sides. Name two different materials or parts.");
  return found;
}

void make_seams(Mesh &mesh, const Model &model) {
  mesh.seams.resize(model.interfaces.size());
  Splitter(mesh, model).run();
  // The history of a contact passes from one adaptive mesh to the next on the same side.
  const bool may_swap = model.mesh_revision > first_mesh_revision && !model.adaptivity;
  for (int i = 0; i < isize(mesh.seams); ++i)
    if (Seam &seam = mesh.seams[i]; !seam.matching &&
                                    model.interfaces[i].type == Interface::Type::contact &&
                                    may_swap && is_second_better(mesh, seam)) {
      std::swap(seam.faces, seam.masters);
      seam.is_swapped = true;
    }
}

} // namespace starcell
