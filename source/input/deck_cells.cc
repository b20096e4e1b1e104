#include "deck_cells.h"

#include "mesh_building.h"

#include <starcell/element/topology.h>

#include <filesystem>

namespace starcell {

using Kind = ElementType::Kind;

DeckCells::DeckCells(const DeckGeometry &geometry, const DeckSections *sections, WholeMesh &mesh)
    : geometry_(geometry), sections_(sections), mesh_(mesh), cell_of_(geometry.elements.size(), -1),
      faces_of_(geometry.elements.size(), {-1, -1, -1, -1, -1, -1}) {
  for (int e = 0; e < isize(cell_of_); ++e)
    if (region_of(e) < 0 && !geometry.elements[e].type.is_marker())
      throw InputError({mesh.file}, "element ", geometry.elements[e].number,
                       " has no section, and so no material. Add a *Solid Section, "
                       "or name the deck as the File of a parameter file with Source = file.");
  mesh.nodes = geometry.positions;
  add_user_elements();
  add_solids();
  unknowns_.resize(mesh.nodes.size());
  for (const int node : mesh.faces.values)
    unknowns_[node] = 7;
  mesh.node_sets = geometry.node_sets();
  add_marked_sets();
  for (const auto &[name, elements] : geometry.element_sets())
    if (std::vector<int> members = cells(elements); !members.empty())
      mesh.cell_sets[name] = std::move(members);
  for (const DeckGeometry::Scoped &scoped : geometry.rest)
    if (scoped.keyword->name == "surface")
      read_surface(scoped);
}

const FaceFinder &DeckCells::finder() {
  return finder_ ? *finder_ : finder_.emplace(mesh_);
}

void DeckCells::add_user_elements() {
  std::optional<Topology> topology;
  for (int e = 0; e < isize(cell_of_); ++e) {
    if (geometry_.elements[e].type.kind != Kind::user)
      continue;
    if (!topology) {
      std::filesystem::path path = mesh_.file;
      std::error_code ignored;
      if (!std::filesystem::exists(path.replace_extension(".TXT"), ignored) &&
          !std::filesystem::exists(path.replace_extension(".txt"), ignored))
        throw InputError({mesh_.file}, "the deck has user elements, but their topology file ",
                         quote(path.string()), " is missing. Put it beside the deck.");
      topology = read_topology(TextReader::open(path.string()));
    }
    const Span<const int> nodes = geometry_.element_nodes[e];
    Polyhedron cell = topology->element(geometry_.elements[e].number, pick(mesh_.nodes, nodes));
    for (int &node : cell.faces.values)
      node = nodes[node];
    cell_of_[e] = isize(mesh_.cells);
    mesh_.add_cell(cell.faces, {geometry_.elements[e].number, region_of(e), cell.centre});
  }
}

bool DeckCells::is_overlay(int element, int face) const {
  if (sections_ == nullptr)
    return true;
  const auto modulus = [&](int material) {
    return sections_->materials[material].elasticity[3][3];
  };
  return modulus(sections_->of_element[element]) <
         1e-9 * modulus(mesh_.cells[mesh_.cell_of(face)].region);
}

void DeckCells::add_solids() {
  const bool has_user_elements = !mesh_.cells.empty();
  mesh_.cells.reserve(cell_of_.size());
  mesh_.faces.starts.reserve(mesh_.faces.starts.size() + 6 * cell_of_.size());
  mesh_.faces.values.reserve(mesh_.faces.values.size() + 3 * geometry_.element_nodes.values.size());
  const std::optional<FaceFinder> user_faces =
      has_user_elements ? std::optional<FaceFinder>(mesh_) : std::nullopt;
  for (int e = 0; e < isize(cell_of_); ++e) {
    const DeckGeometry::Element &element = geometry_.elements[e];
    const Span<const int> nodes = geometry_.element_nodes[e];
    if (element.type.kind != Kind::solid)
      continue;
    const Ragged<int> sides = user_faces ? standard_faces(element.type.cell, nodes) : Ragged<int>();
    if (user_faces && !sides[0].empty())
      // Of two cells at the face, the overlay belongs to the one that it lies in.
      for (const int f : user_faces->find(face_corners(sides[0])))
        if (const Facet facet = mesh_.facet(f);
            dot(mean_of(pick(mesh_.nodes, nodes)) - facet.centre(), facet.area_vector()) < 0 &&
            is_overlay(e, f))
          faces_of_[e][0] = f;
    if (faces_of_[e][0] < 0) {
      cell_of_[e] = isize(mesh_.cells);
      faces_of_[e] =
          mesh_.add_standard_cell(element.type.cell, nodes,
                                  {element.number, region_of(e), std::nullopt,
                                   element.type.variant == ElementType::Variant::unlocked});
    }
  }
}

// A set of markers gives a surface and a node set of its name, unless the deck has its own.
void DeckCells::add_marked_sets() {
  NamedFaces faces;
  for (const auto &[name, elements] : geometry_.element_sets())
    for (const int e : elements) {
      const Span<const int> nodes = geometry_.element_nodes[e];
      if (geometry_.elements[e].type.kind == Kind::face_marker)
        faces[name].add(face_corners(nodes));
      if (geometry_.elements[e].type.is_marker() && geometry_.node_sets().count(name) == 0)
        append(mesh_.node_sets[name], nodes);
    }
  for (const DeckGeometry::Scoped &scoped : geometry_.rest)
    if (scoped.keyword->name == "surface")
      faces.erase(scoped.prefix + scoped.keyword->value("name"));
  add_surfaces(mesh_, faces);
}

void DeckCells::attach(const std::vector<Equation> &equations) {
  for (const Equation &equation : equations)
    for (const Equation::Term &term : equation.terms)
      unknowns_[term.node / keys_per_node] |= 1U << term.component;
}

std::vector<int> DeckCells::attached(std::vector<int> nodes, std::optional<int> component) const {
  const unsigned wanted = component ? 1U << *component : 7;
  remove_where(nodes, [&](int node) { return (unknowns_[node] & wanted) == 0; });
  return nodes;
}

int DeckCells::face(int element, int side, const Fields &asking) const {
  if (side < 0 || side > 5 || faces_of_[element][side] < 0)
    asking.fail(
        "element ", geometry_.elements[element].number,
        " has no such face. Solids have S1 to S6, and an overlay on a user element has S1.");
  return faces_of_[element][side];
}

std::vector<int> DeckCells::cells(const std::vector<int> &elements) const {
  std::vector<int> found = pick(cell_of_, elements);
  remove_where(found, [](int cell) { return cell < 0; });
  return found;
}

void DeckCells::read_surface(const DeckGeometry::Scoped &surface) {
  std::vector<int> &faces = mesh_.surfaces[surface.prefix + surface.keyword->required("name")];
  std::vector<char> on_surface(surface.keyword->option("type") == "node" ? mesh_.nodes.size() : 0);
  for (const Fields::Line &line : surface.keyword->lines) {
    const Fields fields(line);
    if (!on_surface.empty()) {
      for (const int node : geometry_.nodes_named(fields, 0, surface.prefix))
        on_surface[node] = 1;
      continue;
    }
    const std::string side = fields.at_most(2).name(1);
    for (const int e : geometry_.elements_named(fields, 0, surface.prefix))
      if (!side.empty())
        faces.push_back(face(e, side.size() == 2 && side[0] == 's' ? side[1] - '1' : -1, fields));
      else
        std::copy_if(faces_of_[e].begin(), faces_of_[e].end(), std::back_inserter(faces),
                     [&](int f) { return f >= 0 && finder().is_outer(f); });
  }
  for (int f = 0; f < isize(mesh_.faces) && !on_surface.empty(); ++f)
    if (std::all_of(mesh_.faces[f].begin(), mesh_.faces[f].end(),
                    [&](int node) { return on_surface[node] != 0; }) &&
        finder().is_outer(f))
      faces.push_back(f);
  sort_unique(faces);
}

const std::vector<int> &DeckCells::surface(const Fields &fields, int i,
                                           const std::string &prefix) const {
  const auto found = mesh_.surfaces.find(prefix + fields.name(i));
  if (found == mesh_.surfaces.end() || found->second.empty())
    fields.fail("the surface ", quote(fields.name(i)),
                " is not defined, or has no faces. Define it with *Surface.");
  return found->second;
}

WholeMesh::Sides DeckCells::layer_sides(int layer, const Place &place) {
  WholeMesh::Sides sides;
  for (int e = 0; e < isize(cell_of_); ++e) {
    if (geometry_.elements[e].type.kind != Kind::cohesive || sections_->of_element[e] != layer)
      continue;
    const Span<const int> nodes = geometry_.element_nodes[e],
                          bottom{nodes.data(), nodes.size() / 2}, top{bottom.end(), bottom.size()};
    std::array<std::vector<int>, 2> found;
    for (const int side : {0, 1}) {
      std::vector<int> corners((side == 0 ? bottom : top).begin(),
                               (side == 0 ? bottom : top).end());
      sort_unique(corners);
      found[side] = finder().find(corners);
    }
    if (found[0].empty() || found[1].empty() || mesh_.faces[found[0][0]].size() > 4)
      throw InputError(
          place, "cohesive element ", geometry_.elements[e].number,
          " does not lie between the faces of two linear cells. Let it share their nodes.");
    sides.first.push_back(found[0].front());
    sides.second.push_back(found[1].back());
    for (const int node : mesh_.faces[sides.first.back()])
      sides.opposite.values.push_back(top[index_of(bottom, node)]);
    sides.opposite.end_row();
  }
  if (sides.first.empty())
    throw InputError(place, "the cohesive section has no elements. Remove it.");
  return sides;
}

} // namespace starcell
