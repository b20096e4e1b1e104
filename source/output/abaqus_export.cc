#include <starcell/output/abaqus_export.h>

#include "embedded.h"
#include "export_steps.h"
#include "files.h"

#include <starcell/element/topology.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/whole_mesh.h>
#include <starcell/model/cohesive_law.h>

namespace starcell {
namespace {

const auto real = DeckText::real;

std::vector<int> sorted_corners(const std::vector<int> &nodes) {
  std::vector<int> corners(nodes.begin(), nodes.begin() + corner_count(isize(nodes)));
  std::sort(corners.begin(), corners.end());
  return corners;
}

Topology topology_of(const Mesh &mesh) {
  Topology topology{"", mesh.nodes};
  KeyIndex known;
  mesh.for_each_face([&](FaceRef face) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    const std::vector<int> corners = sorted_corners({nodes.begin(), nodes.end()});
    const int number =
        known.insert(static_cast<Key>(mix_bytes(0, corners.data(), corners.size() * sizeof(int)))) +
        1;
    topology.cells.values.push_back(number > isize(topology.faces) ? number : -number);
    if (number > isize(topology.faces))
      topology.faces.add(nodes);
    if (face.face + 1 == isize(mesh.shape(face.cell).faces)) {
      topology.cells.end_row();
      topology.centres.push_back(mesh.centre(face.cell));
    }
  });
  return topology;
}

/// Writes the part of the deck before the steps. Node n and cell c have the numbers n + 1 and c
/// + 1.
class ModelExport {
public:
  ModelExport(const Mesh &mesh, const Model &model, Log &log)
      : mesh_(mesh), model_(model), log_(log), node_of_(mesh.keys), last_node_(isize(mesh.nodes)),
        last_element_(isize(mesh.cells)) {}

  std::string run() {
    out_.line("*Heading\nScaled boundary cells, exported by Starcell\n*Node");
    for (int node = 0; node < last_node_; ++node)
      add_node(node + 1, mesh_.nodes[node]);
    add_cells();
    add_properties();
    for (int i = 0; i < isize(model_.interfaces); ++i)
      add_interface(model_.interfaces[i], mesh_.seams[i]);
    std::vector<Equation> equations = model_.equations;
    append(equations, straight_edge_equations(mesh_, model_));
    for (const Equation &equation : equations) {
      out_.line("*Equation\n", equation.terms.size());
      for (const Equation::Term &term : equation.terms)
        out_.line(node_of_.find(term.node) + 1, ", ", term.component + 1, ", ",
                  real(term.coefficient));
    }
    const std::string steps = export_steps(
        mesh_, model_,
        {out_, [&](const std::string &name,
                   const std::vector<FaceRef> &faces) { return add_surface(name, faces); }},
        log_);
    return out_.text + steps;
  }

private:
  void add_node(int number, const Vec3 &x) {
    out_.line(number, ", ", real(x[0]), ", ", real(x[1]), ", ", real(x[2]));
  }

  void add_element(int number, std::vector<int> nodes) {
    for (int &node : nodes)
      ++node;
    nodes.insert(nodes.begin(), number);
    out_.integers(nodes, true);
  }

  std::vector<int> brick_nodes(int cell) const {
    return pick(std::vector<int>(mesh_.cell_nodes[cell].begin(), mesh_.cell_nodes[cell].end()),
                brick_corners(mesh_.shape(cell)));
  }

  /// A brick with bending modes is ABAQUS's own C3D8I, and every other cell a user element.
  void add_cells() {
    std::map<int, std::vector<int>> by_nodes;
    for (int c = 0; c < isize(mesh_.cells); ++c)
      if (!mesh_.is_bending_brick(c))
        by_nodes[isize(mesh_.cell_nodes[c])].push_back(c);
    if (contains(mesh_.has_bending_modes, 1))
      out_.line("*Element, type=C3D8I");
    for (int c = 0; c < isize(mesh_.cells); ++c)
      if (mesh_.is_bending_brick(c))
        add_element(c + 1, brick_nodes(c));
    for (const auto &[nodes, cells] : by_nodes) {
      out_.line("*User Element, nodes=", nodes, ", type=U", nodes,
                ", properties=8, i properties=3, coordinates=3, variables=", 6 * nodes + 6,
                "\n1, 2, 3\n*Element, type=U", nodes);
      for (const int c : cells)
        add_element(c + 1, {mesh_.cell_nodes[c].begin(), mesh_.cell_nodes[c].end()});
    }
  }

  void add_solid_section(const std::string &name, const Material &material,
                         const std::vector<double> &constants) {
    out_.line("*Solid Section, elset=", name, ", material=", name, "\n,\n*Material, name=", name,
              "\n*Elastic");
    out_.reals(constants);
    if (material.density > 0)
      out_.line("*Density\n", real(material.density));
    if (material.mass_damping > 0 || material.stiffness_damping > 0)
      out_.line("*Damping, alpha=", real(material.mass_damping),
                ", beta=", real(material.stiffness_damping));
  }

  void add_properties() {
    std::map<std::tuple<int, double, bool>, std::vector<int>> groups;
    for (int c = 0; c < isize(mesh_.cells); ++c)
      groups[{mesh_.cells[c].material, mesh_.cells[c].stiffness, mesh_.is_bending_brick(c)}]
          .push_back(c + 1);
    for (const auto &[group, cells] : groups) {
      const auto &[number, factor, is_brick] = group;
      const Material &material = model_.materials[number];
      const double lame = material.elasticity[0][1], shear = material.elasticity[3][3];
      const double ratio = lame / (2 * (lame + shear)), modulus = 2 * shear * (1 + ratio);
      for (const Voigt &row : material.elasticity - isotropic_elasticity(modulus, ratio))
        if (!(dot(row, row) < square(1e-9 * modulus)))
          throw InputError(
              material.place, "material ", quote(material.name),
              " cannot be exported, because the user element's properties are isotropic.");
      softest_ = std::min(softest_, factor * modulus);
      const std::string name =
          out_.label(factor == 1 ? material.name : cat(material.name, '_', cells[0]));
      out_.line("*Elset, elset=", name);
      out_.integers(cells);
      if (is_brick) {
        add_solid_section(name, material, {modulus, ratio});
        continue;
      }
      out_.line("*Uel Property, elset=", name);
      out_.reals({factor * modulus, ratio, material.density, material.mass_damping,
                  material.stiffness_damping, 0, 0, 0});
      out_.integers({1, isize(mesh_.cells), 1});
    }
  }

  /// The apex of an overlay on a linear face is the cell's node that is furthest behind the face,
  /// so it adds no unknowns.
  std::vector<int> pyramid_under(FaceRef face) const {
    const Mesh::FaceNodes outward = mesh_.face_nodes(face);
    std::vector<int> nodes(outward.begin(), outward.end());
    std::reverse(nodes.begin(), nodes.end());
    const Vec3 normal = mesh_.facet(face).area_vector();
    nodes.push_back(*std::min_element(
        mesh_.cell_nodes[face.cell].begin(), mesh_.cell_nodes[face.cell].end(),
        [&](int a, int b) { return dot(mesh_.nodes[a], normal) < dot(mesh_.nodes[b], normal); }));
    return nodes;
  }

  /// One on a quadratic face reaches half-way to the scaling centre, with nodes of its own.
  std::vector<int> prism_under(FaceRef face) {
    const Mesh::FaceNodes outward = mesh_.face_nodes(face);
    std::vector<int> base(outward.begin(), outward.end());
    reverse_face(base);
    const int corners = isize(base) / 2;
    std::vector<int> nodes;
    // The corners of the base and of the top, their middles, and the middles of the upright edges.
    for (const auto &[first, depth] :
         {std::pair{0, 0.0}, {0, 0.5}, {corners, 0.0}, {corners, 0.5}, {0, 0.25}})
      for (int a = first; a < first + corners; ++a) {
        nodes.push_back(depth == 0 ? base[a] : last_node_);
        if (const Vec3 &x = mesh_.nodes[base[a]]; depth > 0)
          add_node(++last_node_, x + depth * (mesh_.centre(face.cell) - x));
      }
    return nodes;
  }

  void add_overlays(const std::string &name, const std::vector<FaceRef> &faces) {
    if (overlay_material_.empty())
      out_.line("*Material, name=", overlay_material_ = out_.label("overlay"), "\n*Elastic\n",
                real(1e-16 * softest_), ", 0.3");
    if (std::any_of(faces.begin(), faces.end(),
                    [&](FaceRef face) { return is_quadratic(mesh_.shape(face.cell)); }))
      out_.line("*Node");
    std::map<std::size_t, std::vector<std::vector<int>>> by_nodes;
    for (const FaceRef face : faces) {
      std::vector<int> nodes =
          is_quadratic(mesh_.shape(face.cell)) ? prism_under(face) : pyramid_under(face);
      by_nodes[nodes.size()].push_back(std::move(nodes));
    }
    for (const auto &[count, elements] : by_nodes) {
      out_.line("*Element, type=C3D", count, ", elset=", name);
      for (const std::vector<int> &nodes : elements)
        add_element(++last_element_, nodes);
    }
    out_.line("*Solid Section, elset=", name, ", material=", overlay_material_, "\n,");
  }

  /// ABAQUS's number for a face of a brick.
  int brick_side(FaceRef face) const {
    const Ragged<int> sides = standard_faces(CellType::brick, brick_nodes(face.cell));
    const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
    int side = 0;
    while (!std::is_permutation(nodes.begin(), nodes.end(), sides[side].begin()))
      ++side;
    return side + 1;
  }

  /// A user element has no faces, so overlay elements of next to no stiffness stand in.
  std::string add_surface(const std::string &wish, std::vector<FaceRef> faces) {
    std::string name = out_.label(wish + "_faces"), members;
    for (const FaceRef face : faces)
      if (mesh_.is_bending_brick(face.cell))
        members += cat('\n', face.cell + 1, ", S", brick_side(face));
    remove_where(faces, [&](FaceRef face) { return mesh_.is_bending_brick(face.cell); });
    if (!faces.empty()) {
      add_overlays(name, faces);
      members += cat('\n', name, ", S1");
    }
    out_.line("*Surface, type=ELEMENT, name=", name, members);
    return name;
  }

  std::vector<int> nodes_across(const Seam &seam, int f) const {
    std::vector<int> nodes;
    for (const Key key : seam.opposite[f])
      nodes.push_back(node_of_.find(key));
    return nodes;
  }

  std::vector<FaceRef> faces_across(const Seam &seam) const {
    std::map<std::vector<int>, int> wanted;
    for (int f = 0; f < isize(seam.faces); ++f)
      wanted[sorted_corners(nodes_across(seam, f))] = seam.faces[f].cell;
    std::vector<FaceRef> found;
    mesh_.for_each_face([&](FaceRef face) {
      const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
      if (const auto at = wanted.find(sorted_corners({nodes.begin(), nodes.end()}));
          at != wanted.end() && at->second != face.cell)
        found.push_back(face);
    });
    return found;
  }

  bool is_curved(const std::vector<FaceRef> &faces) const {
    return std::any_of(faces.begin(), faces.end(), [&](FaceRef face) {
      const Facet facet = mesh_.facet(face);
      const double size = std::sqrt(facet.area());
      const auto &surface = mesh_.regions[mesh_.cells[face.cell].region].surface;
      const auto point = surface
                             ? surface->near(facet.centre(), unit(facet.area_vector()), size / 4)
                             : std::nullopt;
      return point && distance(point->position, facet.centre()) > 1e-4 * size;
    });
  }

  void add_interface(const Interface &interface, const Seam &seam) {
    if (interface.interference)
      throw InputError(interface.place, "the Interference of interface ", quote(interface.name),
                       " cannot be exported. Draw the overlap, or remove the key and give the deck "
                       "a *Clearance.");
    if (interface.law)
      add_layer(interface, seam);
    if (interface.type == Interface::Type::tie ? seam.matching : !interface.hard_contact)
      return;
    if (interface.type == Interface::Type::contact && !seam.matching &&
        (is_curved(seam.faces) || is_curved(seam.masters)))
      log_.warn("ABAQUS takes the gaps of contact ", quote(interface.name),
                " from flat faces, and Starcell from the parts' curved surfaces. For a fit, give "
                "the deck a *Clearance.");
    const std::string slave = add_surface(interface.name, seam.faces),
                      master = add_surface(interface.name,
                                           seam.matching ? faces_across(seam) : seam.masters);
    const std::string name =
        out_.label(interface.law ? interface.name + "_contact" : interface.name);
    if (interface.type == Interface::Type::tie)
      out_.line("*Tie, name=", name, ", adjust=NO",
                interface.gap_tolerance > 0
                    ? ", position tolerance=" + real(interface.gap_tolerance)
                    : "");
    else
      out_.line("*Surface Interaction, name=", name, "\n1.,\n*Friction, lagrange\n",
                real(interface.friction),
                "\n*Surface Behavior, direct\n*Contact Pair, interaction=", name,
                seam.matching ? ", small sliding" : "", ", type=SURFACE TO SURFACE");
    out_.line(slave, ", ", master);
  }

  void add_layer(const Interface &interface, const Seam &seam) {
    const std::string name = out_.label(interface.name);
    for (int f = 0, corners = 0; f < isize(seam.faces); ++f) {
      const Mesh::FaceNodes own = mesh_.face_nodes(seam.faces[f]);
      if (own.size() > 4)
        throw InputError(interface.place, "interface ", quote(interface.name),
                         " cannot be exported, because ABAQUS has no quadratic cohesive element. "
                         "Use linear cells, as with Mesh/Order = 1.");
      if (std::exchange(corners, isize(own)) != isize(own))
        out_.line("*Element, type=COH3D", 2 * corners, ", elset=", name);
      std::vector<int> nodes(own.begin(), own.end());
      append(nodes, nodes_across(seam, f));
      add_element(++last_element_, nodes);
    }
    const std::optional<Softening> law = interface.law->softening();
    if (!law || (law->exponent > 0 && law->failure == Softening::Failure::energy))
      throw InputError(interface.place, "the law of interface ", quote(interface.name),
                       " cannot be exported. ABAQUS has linear softening, and exponential "
                       "softening with a failure separation.");
    out_.line(
        "*Cohesive Section, elset=", name, ", material=", name,
        ", response=TRACTION SEPARATION\n1.,\n*Material, name=", name, "\n*Elastic, type=TRACTION",
        law->compression_factor == 1 ? ""
                                     : ", compression factor=" + real(law->compression_factor));
    out_.reals({law->stiffness.begin(), law->stiffness.end()});
    if (law->initiation != Softening::Initiation::none)
      add_damage(interface, *law);
  }

  void add_damage(const Interface &interface, const Softening &law) {
    out_.line("*Damage Initiation, criterion=",
              std::array{"", "MAXS", "MAXE", "QUADS"}[static_cast<int>(law.initiation)]);
    out_.reals({law.threshold.begin(), law.threshold.end()});
    if (law.failure == Softening::Failure::energy) {
      out_.line("*Damage Evolution, type=ENERGY, mixed mode behavior=BK, power=",
                real(law.mixing_power));
      return out_.reals({law.normal_failure, law.shear_failure, law.shear_failure});
    }
    if (law.normal_failure != law.shear_failure)
      throw InputError(interface.place, "interface ", quote(interface.name),
                       " cannot be exported, because ABAQUS mixes energies and not failure "
                       "separations. Give fracture energies.");
    const bool from_zero = law.failure == Softening::Failure::separation;
    const double onset =
        law.threshold[0] /
        (law.initiation == Softening::Initiation::max_separation ? 1 : law.stiffness[0]);
    out_.line("*Damage Evolution, type=DISPLACEMENT",
              law.exponent > 0 ? ", softening=EXPONENTIAL\n" : "\n",
              real(law.normal_failure - (from_zero ? onset : 0)),
              law.exponent > 0 ? ", " + real(law.exponent) : "");
    if (!from_zero)
      return;
    out_.line("**Starcell failure, normal=", real(law.normal_failure),
              ", shear=", real(law.shear_failure));
    log_.warn("ABAQUS counts the failure separation of ", quote(interface.name),
              " from the onset of damage. In pure opening it agrees; "
              "otherwise it differs by the change in the separation at onset. Fracture energies "
              "export exactly.");
  }

  const Mesh &mesh_;
  const Model &model_;
  Log &log_;
  DeckText out_;
  KeyIndex node_of_;
  int last_node_, last_element_;
  double softest_ = infinity;
  std::string overlay_material_;
};

} // namespace

void export_job(const Mesh &mesh, const Model &model, const std::string &folder, Log &log) {
  const Log::Phase phase(log, "output");
  const std::string deck = ModelExport(mesh, model, log).run(),
                    job = DeckText().label(std::filesystem::path(model.file).stem().string());
  const std::filesystem::path base = folder;
  std::error_code ignored;
  if (std::filesystem::equivalent(base / (job + ".inp"), model.file, ignored))
    throw InputError({model.file},
                     "the export would replace the deck itself. Give another --output.");
  if (std::filesystem::exists(base / (job + ".inp"), ignored))
    log.warn(quote((base / (job + ".inp")).string()), " is replaced.");
  write_file(base / (job + ".inp"), deck);
  write_file(base / (job + ".txt"), write_topology(topology_of(mesh)));
  write_file(base / "starcell_uel.cpp", embedded::user_element);
  const std::string command = cat("abaqus job=", job, " user=starcell_uel.cpp interactive");
  write_file(base / "run.sh", cat("#!/bin/sh\ncd \"$(dirname \"$0\")\" && ", command, '\n'));
  std::filesystem::permissions(base / "run.sh", std::filesystem::perms::owner_exec,
                               std::filesystem::perm_options::add, ignored);
  log.say("The job is in ", folder, ". Run it there with: ", command);
}

} // namespace starcell
