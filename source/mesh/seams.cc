#include <starcell/mesh/seams.h>

#include <starcell/base/text.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

using Sides = std::array<std::vector<char>, 2>;

/// The regions at a node, and which of them are bonded through a face there.
struct Junction {
  int count = 0;
  std::array<short, keys_per_node> regions{}, groups{};
  bool overfull = false;

  int slot(int region) {
    for (int i = 0; i < count; ++i)
      if (regions[i] == region)
        return i;
    overfull = overfull || count == keys_per_node;
    if (overfull)
      return 0;
    regions[count] = groups[count] = static_cast<short>(region);
    return count++;
  }
  /// A group is named after its lowest region.
  void bond(int first, int second) {
    const short a = groups[slot(first)], b = groups[slot(second)];
    std::replace(groups.begin(), groups.begin() + count, std::max(a, b), std::min(a, b));
  }
  /// The number of the node's copy that a region gets.
  int copy(int region) {
    const short group = groups[slot(region)];
    int lower_groups = 0;
    for (int i = 0; i < count; ++i)
      lower_groups += regions[i] == groups[i] && groups[i] < group ? 1 : 0;
    return lower_groups;
  }
};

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
    std::vector<FaceRef> bonded;
    mesh_.comm().together([&] { bonded = claim_faces(); });
    for (const int i : open_)
      if (!mesh_.comm().any(!mesh_.seams[i].faces.empty()))
        use_surfaces(i);
    // A tie between cells that share their nodes needs nothing more.
    for (const int i : open_)
      if (model_.interfaces[i].type == Interface::Type::tie && mesh_.seams[i].matching)
        append(bonded, mesh_.seams[i].faces);
    find_junctions(bonded);
    split_nodes();
  }

private:
  bool separates(int i, int first, int second) const {
    return sides_[i][0][first] != 0 && sides_[i][1][second] != 0;
  }

  /// Gives each face between two regions to the first interface that wants it. Returns the others.
  std::vector<FaceRef> claim_faces() {
    std::vector<FaceRef> bonded;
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
        return;
      }
      bonded.push_back(face);
    });
    return bonded;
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

  void find_junctions(const std::vector<FaceRef> &bonded) {
    // The lowest region at each node is kept negated, so that both are maxima.
    std::vector<int> lowest(mesh_.nodes.size(), -isize(mesh_.regions)), highest = lowest;
    for (int c = 0; c < isize(mesh_.cells); ++c)
      for (const int node : mesh_.cell_nodes[c]) {
        lowest[node] = std::max(lowest[node], -mesh_.cells[c].region);
        highest[node] = std::max<int>(highest[node], mesh_.cells[c].region);
      }
    mesh_.halo.maximise(lowest.data());
    mesh_.halo.maximise(highest.data());
    junction_of_.assign(mesh_.nodes.size(), -1);
    std::vector<Key> keys;
    for (int node = 0; node < isize(mesh_.nodes); ++node)
      if (highest[node] > -lowest[node]) {
        junction_of_[node] = isize(keys);
        keys.push_back(mesh_.keys[node]);
      }
    junctions_.resize(keys.size());
    for (int c = 0; c < isize(mesh_.cells); ++c)
      for (const int node : mesh_.cell_nodes[c])
        if (junction_of_[node] >= 0)
          junctions_[junction_of_[node]].slot(mesh_.cells[c].region);
    for (const FaceRef face : bonded)
      for (const int node : mesh_.face_nodes(face))
        if (junction_of_[node] >= 0)
          junctions_[junction_of_[node]].bond(mesh_.cells[face.cell].region,
                                              mesh_.region_behind(face));
    mesh_.comm().reduce_by_key(keys, junctions_, [](Junction &total, const Junction &other) {
      total.overfull = total.overfull || other.overfull;
      for (int i = 0; i < other.count; ++i)
        total.bond(other.regions[i], other.groups[i]);
    });
    // Regions with no interface between them are bonded even where they touch only at this node.
    for (Junction &junction : junctions_)
      for (int a = 0; a < junction.count; ++a)
        for (int b = 0; b < a; ++b)
          if (const int first = junction.regions[a], second = junction.regions[b];
              std::none_of(open_.begin(), open_.end(), [&](int i) {
                return separates(i, first, second) || separates(i, second, first);
              }))
            junction.bond(first, second);
    if (mesh_.comm().any(std::any_of(junctions_.begin(), junctions_.end(),
                                     [](const Junction &j) { return j.overfull; })))
      throw InputError({model_.file}, "more than ", keys_per_node,
                       " materials meet at one node, which cannot be split. Merge some.");
  }

  int copy_for(int node, int region) {
    return junction_of_[node] < 0 ? 0 : junctions_[junction_of_[node]].copy(region);
  }

  void split_nodes() {
    for (const int i : open_)
      if (Seam &seam = mesh_.seams[i]; seam.matching)
        for (const FaceRef face : seam.faces) {
          for (const int node : mesh_.face_nodes(face))
            seam.opposite.values.push_back(mesh_.keys[node] +
                                           copy_for(node, mesh_.region_behind(face)));
          seam.opposite.end_row();
        }
    const int unsplit = isize(mesh_.nodes);
    KeyIndex copies;
    for (int c = 0; c < isize(mesh_.cells); ++c)
      for (int &node : mesh_.cell_nodes[c]) {
        const int copy = copy_for(node, mesh_.cells[c].region);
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
  std::vector<int> junction_of_;
  std::vector<Junction> junctions_;
};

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
}

} // namespace starcell
