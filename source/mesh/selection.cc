#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/selection.h>

#include <starcell/base/text.h>

namespace starcell {
namespace {

const std::vector<std::string> plane_names{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};

/// Resolves the names of one selection.
class Selector {
public:
  Selector(const Mesh &mesh, const Model &model, const Selection &selection)
      : mesh_(mesh), model_(model), selection_(selection) {}

  /// A name may stand for a set of each kind; the kind that is asked for comes first.
  void mark_nodes(const std::string &name, std::vector<char> &marks) const {
    if (name == "everywhere") {
      marks.assign(marks.size(), 1);
    } else if (const auto set = mesh_.node_sets.find(name); set != mesh_.node_sets.end()) {
      mark_set(set->second, marks);
    } else if (const int plane = plane_named(name); plane >= 0) {
      const double level = (plane % 2 == 0 ? mesh_.bounds.low : mesh_.bounds.high)[plane / 2];
      // Files often hold coordinates in single precision.
      const double tolerance = (mesh_.origin == Mesh::Origin::voxels ? 1e-9 : 1e-6) *
                               (mesh_.bounds.high - mesh_.bounds.low)[plane / 2];
      for (int node = 0; node < isize(marks); ++node)
        if (std::abs(mesh_.nodes[node][plane / 2] - level) <= tolerance + 1e-14 * std::abs(level))
          marks[node] = 1;
    } else {
      for (const FaceRef face : faces(name))
        for (const int node : mesh_.face_nodes(face))
          marks[node] = 1;
    }
  }

  std::vector<FaceRef> faces(const std::string &name) const {
    if (const auto surface = mesh_.surfaces.find(name); surface != mesh_.surfaces.end())
      return surface->second;
    const bool by_nodes = mesh_.node_sets.count(name) > 0 || contains(plane_names, name);
    std::vector<char> marks(by_nodes ? mesh_.nodes.size() : mesh_.cells.size());
    if (by_nodes)
      mark_nodes(name, marks);
    else
      mark_cells(name == "boundary" ? "everywhere" : name, marks);
    std::vector<FaceRef> found;
    mesh_.for_each_face([&](FaceRef face) {
      if (mesh_.region_behind(face) != void_region)
        return;
      const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
      if (by_nodes
              ? std::all_of(nodes.begin(), nodes.end(), [&](int node) { return marks[node] != 0; })
              : marks[face.cell] != 0)
        found.push_back(face);
    });
    return found;
  }

  void mark_cells(const std::string &name, std::vector<char> &marks) const {
    if (const auto set = mesh_.cell_sets.find(name); set != mesh_.cell_sets.end()) {
      for (const int cell : set->second)
        marks[cell] = 1;
      return;
    }
    const std::vector<char> regions = regions_named(mesh_.regions, model_, name);
    if (name != "everywhere" && !contains(regions, 1))
      refuse(name);
    for (int c = 0; c < isize(marks); ++c)
      if (name == "everywhere" || regions[mesh_.cells[c].region] != 0)
        marks[c] = 1;
  }

  /// Drops the items that fail `Where`.
  template <class Item, class Position>
  void narrow(std::vector<Item> &items, const Position &position, const std::string &owner,
              const char *kind) const {
    if (const auto &where = selection_.where)
      mesh_.comm().together([&] {
        remove_where(items, [&](const Item &item) { return (*where)(position(item)) == 0; });
      });
    if (!owner.empty() && !mesh_.comm().any(!items.empty()))
      throw InputError(
          selection_.place, owner, " matches no ", kind, " on ", quote(join(selection_.on)),
          selection_.where ? " where " + quote(selection_.where->text()) : "", ". The model spans ",
          mesh_.bounds.low, " to ", mesh_.bounds.high, "; choose a place that has material.");
  }

private:
  /// The keys are those from before splitting, and stand for all copies. An edge between two
  /// members belongs to the set too.
  void mark_set(const std::vector<Key> &keys, std::vector<char> &marks) const {
    const KeyIndex members(keys);
    const auto is_member = [&](int node) { return members.find(mesh_.original_key(node)) >= 0; };
    for (int node = 0; node < isize(marks); ++node)
      if (is_member(node))
        marks[node] = 1;
    for (const auto &[node, ends] :
         mesh_.has_added_middles ? middles_of(mesh_) : std::vector<Middle>())
      if (mesh_.is_added(node) && is_member(ends[0]) && is_member(ends[1]))
        marks[node] = 1;
  }

  [[noreturn]] void refuse(const std::string &name) const {
    std::vector<std::string> names = plane_names;
    append(names, std::array{"boundary", "everywhere"});
    append(names, region_names(mesh_.regions, model_));
    for (const auto &set : mesh_.node_sets)
      find_or_append(names, set.first);
    for (const auto &set : mesh_.surfaces)
      find_or_append(names, set.first);
    if (contains(names, name))
      throw InputError(selection_.place, quote(name),
                       " has no volume. Name a material, a part or a cell set.");
    for (const auto &set : mesh_.cell_sets)
      find_or_append(names, set.first);
    throw InputError(selection_.place, "nothing is called ", quote(name), ". ",
                     suggest(name, names));
  }

  const Mesh &mesh_;
  const Model &model_;
  const Selection &selection_;
};

std::vector<int> marked(const std::vector<char> &marks) {
  std::vector<int> items;
  for (int i = 0; i < isize(marks); ++i)
    if (marks[i] != 0)
      items.push_back(i);
  return items;
}

} // namespace

int plane_named(const std::string &name) {
  return index_of(plane_names, name);
}

std::vector<char> regions_named(const std::vector<Region> &regions, const Model &model,
                                const std::string &name) {
  std::vector<char> by_part, by_material;
  for (const Region &region : regions) {
    by_part.push_back(static_cast<char>(fold(region.name) == fold(name)));
    by_material.push_back(
        static_cast<char>(fold(model.materials[region.material].name) == fold(name)));
  }
  return contains(by_part, 1) ? by_part : by_material;
}

std::vector<std::string> region_names(const std::vector<Region> &regions, const Model &model) {
  std::vector<std::string> names;
  for (const Region &region : regions) {
    find_or_append(names, region.name);
    find_or_append(names, model.materials[region.material].name);
  }
  return names;
}

std::vector<int> select_nodes(const Mesh &mesh, const Model &model, const Selection &selection,
                              const std::string &owner) {
  const Selector selector(mesh, model, selection);
  std::vector<char> marks(mesh.nodes.size());
  for (const std::string &name : selection.on)
    selector.mark_nodes(fold(name), marks);
  mesh.halo.maximise(marks.data());
  std::vector<int> nodes = marked(marks);
  selector.narrow(
      nodes, [&](int node) { return mesh.nodes[node]; }, owner, "node");
  return nodes;
}

std::vector<FaceRef> select_faces(const Mesh &mesh, const Model &model, const Selection &selection,
                                  const std::string &owner) {
  const Selector selector(mesh, model, selection);
  std::vector<FaceRef> faces;
  for (const std::string &name : selection.on)
    append(faces, selector.faces(fold(name)));
  sort_unique(faces);
  // A flaw of a trimmed face must not take it out of the plane that a formula asks for.
  const auto centre = [&](FaceRef face) {
    const Cell &cell = mesh.cells[face.cell];
    const auto &onto_surface = mesh.regions[cell.region].onto_surface;
    const Vec3 own = mesh.facet(face).centre();
    return onto_surface ? onto_surface(own, cell.scale / 4) : own;
  };
  selector.narrow(faces, centre, owner, "face");
  return faces;
}

std::vector<int> select_cells(const Mesh &mesh, const Model &model, const Selection &selection,
                              const std::string &owner) {
  const Selector selector(mesh, model, selection);
  std::vector<char> marks(mesh.cells.size());
  for (const std::string &name : selection.on)
    selector.mark_cells(fold(name), marks);
  std::vector<int> cells = marked(marks);
  selector.narrow(
      cells, [&](int cell) { return mesh.centre(cell); }, owner, "cell");
  return cells;
}

bool holds_deck_edges(const Mesh &mesh, const Step &step) {
  return mesh.has_added_middles && !step.supports.empty() && !step.supports[0].node_factors.empty();
}

std::vector<int> assign_supports(const Mesh &mesh, const Model &model, const Step &step) {
  std::vector<int> holder(3 * mesh.nodes.size(), -1);
  for (int s = 0; s < isize(step.supports); ++s) {
    const Condition &support = step.supports[s];
    for (const int node :
         select_nodes(mesh, model, support.selection, "support " + quote(support.name)))
      for (int k = 0; k < 3; ++k)
        if (support.values[k] && holder[3 * node + k] < 0)
          holder[3 * node + k] = s;
  }
  if (holds_deck_edges(mesh, step))
    hold_deck_edges(mesh, model, step, holder);
  return holder;
}

} // namespace starcell
