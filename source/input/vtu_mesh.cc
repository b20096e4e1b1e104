#include "mesh_building.h"
#include "vtu_arrays.h"

#include <starcell/base/limits.h>
#include <starcell/mesh/polygon.h>

#include <set>

namespace starcell {
namespace {

/// A solid of VTK whose first `used` nodes are those of a standard cell.
struct Solid {
  int vtk_type, nodes;
  CellType type;
  int used;
};
constexpr std::array<Solid, 15> standard_solids{{{10, 4, CellType::tetrahedron, 4},
                                                 {11, 8, CellType::brick, 8},
                                                 {12, 8, CellType::brick, 8},
                                                 {13, 6, CellType::wedge, 6},
                                                 {14, 5, CellType::pyramid, 5},
                                                 {24, 10, CellType::tetrahedron, 10},
                                                 {25, 20, CellType::brick, 20},
                                                 {26, 15, CellType::wedge, 15},
                                                 {27, 13, CellType::pyramid, 13},
                                                 {29, 27, CellType::brick, 20},
                                                 {32, 18, CellType::wedge, 15},
                                                 {71, 4, CellType::tetrahedron, 4},
                                                 {71, 10, CellType::tetrahedron, 10},
                                                 {72, 8, CellType::brick, 8},
                                                 {73, 6, CellType::wedge, 6}}};
constexpr std::array triangle_types{5, 22, 34, 69}, quadrilateral_types{9, 23, 28, 70};
/// An array with more different values than this holds no labels.
constexpr std::size_t most_labels = 4096;

std::vector<int> sorted(Span<const int> nodes) {
  std::vector<int> result(nodes.begin(), nodes.end());
  std::sort(result.begin(), result.end());
  return result;
}

/// Whole numbers from an array, each checked as it is used.
class Indices {
public:
  Indices() = default;
  Indices(const VtuFile &file, pugi::xml_node cells, const char *name)
      : name_(name), place_(file.place(cells)) {
    if (const pugi::xml_node array = cells.find_child_by_attribute("Name", name))
      values_ = file.values(array);
  }

  int size() const { return isize(values_); }
  int at(int i, int least, int most) const {
    if (i < 0 || i >= size() || !(values_[i] >= least && values_[i] <= most))
      throw InputError(place_, "entry ", i, " of the array ", quote(name_),
                       " is missing, or is not from ", least, " to ", most,
                       ". Write the file again.");
    return static_cast<int>(values_[i]);
  }
  /// For an array of offsets into `items`: the range of row i.
  std::array<int, 2> range(int i, const Indices &items) const {
    const int first = i == 0 ? 0 : at(i - 1, 0, items.size());
    return {first, at(i, first, items.size())};
  }

private:
  std::string name_;
  Place place_;
  std::vector<double> values_;
};

class PieceReader {
public:
  PieceReader(const VtuFile &file, pugi::xml_node piece, WholeMesh &mesh)
      : file_(file), piece_(piece), mesh_(mesh) {}

  void read() {
    const std::vector<double> coordinates = file_.values(piece_.child("Points").child("DataArray"));
    if (coordinates.size() != 3 * piece_.attribute("NumberOfPoints").as_ullong() ||
        types_.size() != piece_.attribute("NumberOfCells").as_llong() ||
        !std::all_of(coordinates.begin(), coordinates.end(),
                     [](double x) { return std::abs(x) < 1e100; }))
      throw InputError(file_.place(piece_),
                       "the points or cells are not as many as the piece says, or a coordinate is "
                       "not finite. Write the file again.");
    for (int i = 0; i < isize(coordinates) / 3; ++i)
      mesh_.nodes.push_back(nodal(coordinates.data(), i));
    for (int c = 0; c < types_.size(); ++c)
      read_cell(c);
    if (!polyhedra_.empty())
      add_polyhedra();
    read_sets();
  }

private:
  Indices array(const char *name) const { return {file_, piece_.child("Cells"), name}; }

  std::vector<int> nodes_in(const Indices &from, std::array<int, 2> range) const {
    std::vector<int> nodes;
    for (int i = range[0]; i < range[1]; ++i)
      nodes.push_back(from.at(i, 0, isize(mesh_.nodes) - 1));
    return nodes;
  }

  /// Points, lines and polygons are left out.
  void read_cell(int c) {
    const int type = types_.at(c, 0, 255);
    std::vector<int> nodes = nodes_in(connectivity_, offsets_.range(c, connectivity_));
    const int corners = contains(triangle_types, type)        ? 3
                        : contains(quadrilateral_types, type) ? 4
                                                              : 0;
    const auto *solid =
        std::find_if(standard_solids.begin(), standard_solids.end(),
                     [&](const Solid &s) { return s.vtk_type == type && s.nodes == isize(nodes); });
    if (solid != standard_solids.end()) {
      nodes.resize(solid->used);
      mesh_.add_standard_cell(
          solid->type, type == 11 ? pick(nodes, std::array{0, 1, 3, 2, 4, 5, 7, 6}) : nodes, {c});
    } else if (type == 42) {
      polyhedra_.emplace_back(c, polyhedron_faces(c));
    } else if ((type == 15 || type == 16) && isize(nodes) == 2 * (type - 10)) {
      polyhedra_.emplace_back(c, prism_faces(nodes));
    } else if (corners > 0 && isize(nodes) >= corners) {
      nodes.resize(corners);
      surface_cells_.emplace_back(c, std::move(nodes));
    } else if (type > 9 && !contains(std::array{21, 35, 36, 68}, type)) {
      throw InputError(file_.place(piece_), "cell ", c, " has the VTK type ", type, " and ",
                       nodes.size(),
                       " nodes. Starcell reads linear and serendipity solids and polyhedra; "
                       "convert the mesh to those.");
    }
  }

  static Ragged<int> prism_faces(const std::vector<int> &nodes) {
    const int n = isize(nodes) / 2;
    Ragged<int> faces{nodes, {0, n, 2 * n}};
    for (int a = 0; a < n; ++a)
      faces.add({nodes[a], nodes[(a + 1) % n], nodes[n + (a + 1) % n], nodes[n + a]});
    return faces;
  }

  /// VTK 9.4 changed from one stream of counts and nodes to arrays of offsets.
  Ragged<int> polyhedron_faces(int c) {
    Ragged<int> faces;
    if (stream_.size() == 0) {
      const auto [first, last] = cell_face_offsets_.range(c, cell_faces_);
      for (int i = first; i < last; ++i)
        faces.add(nodes_in(
            face_nodes_,
            face_offsets_.range(cell_faces_.at(i, 0, face_offsets_.size() - 1), face_nodes_)));
      return faces;
    }
    for (int left = stream_.at(next_++, 4, 2 * limits::cell_nodes); left > 0; --left) {
      const int count = stream_.at(next_++, 3, limits::cell_nodes);
      faces.add(nodes_in(stream_, {next_, next_ + count}));
      next_ += count;
    }
    return faces;
  }

  /// A quadrilateral that a standard cell has too stays whole, however it is shaped.
  void add_polyhedra() {
    std::set<std::vector<int>> whole;
    for (int f = 0; f < isize(mesh_.faces); ++f)
      if (mesh_.faces[f].size() == 4)
        whole.insert(sorted(mesh_.faces[f]));
    for (const auto &[c, polygons] : polyhedra_)
      add_polyhedron(c, polygons, whole);
  }

  void add_polyhedron(int c, const Ragged<int> &polygons, const std::set<std::vector<int>> &whole) {
    Ragged<int> faces;
    for (int p = 0; p < isize(polygons); ++p) {
      std::vector<int> ring(polygons[p].begin(), polygons[p].end());
      ring.erase(std::unique(ring.begin(), ring.end()), ring.end());
      if (ring.size() > 1 && ring.back() == ring[0])
        ring.pop_back();
      if (ring.size() > 256)
        throw InputError(file_.place(piece_), "cell ", c, " has a face with ", ring.size(),
                         " corners, and the limit is 256. Split it.");
      if (whole.count(sorted(ring)) > 0) {
        faces.add(ring);
        continue;
      }
      const Ragged<int> parts = ring.size() < 3 ? Ragged<int>() : split_polygon(mesh_.nodes, ring);
      for (int f = 0; f < isize(parts); ++f)
        faces.add(parts[f]);
    }
    if (faces.size() < 4)
      throw InputError(file_.place(piece_), "cell ", c, " has ", faces.size(),
                       " faces, and so no volume. Remove it.");
    mesh_.add_cell(faces, {c});
  }

  /// Integer arrays come before real ones, which count if their values happen to be whole.
  void read_sets() {
    bool is_first = true;
    for (const bool integers : {true, false})
      for (const pugi::xml_node data : piece_.child("CellData").children("DataArray"))
        if (const std::string type = lower(data.attribute("type").value());
            type.find(integers ? "int" : "float") != std::string::npos &&
            data.attribute("NumberOfComponents").as_int(1) == 1 && add_sets(data, is_first))
          is_first = false;
  }

  /// An array of labels gives the sets "name=value", and the first also "value". Returns whether it
  /// is one.
  bool add_sets(pugi::xml_node data, bool is_first) {
    const std::vector<double> values = file_.values(data);
    if (isize(values) != types_.size() ||
        std::any_of(values.begin(), values.end(), [](double v) { return v != std::floor(v); }))
      return false;
    std::map<double, std::vector<int>> sets;
    for (int c = 0; c < isize(mesh_.cells) && sets.size() <= most_labels; ++c)
      sets[values[mesh_.cells[c].number]].push_back(c);
    // The cells' own numbers are no labels either.
    if (sets.size() > most_labels || (sets.size() > 256 && sets.size() == mesh_.cells.size()))
      return false;
    const auto names = [&](double value) {
      std::vector<std::string> both{fold(cat(data.attribute("Name").value(), '=', exact(value))),
                                    exact(value)};
      both.resize(is_first ? 2 : 1);
      return both;
    };
    for (const auto &[value, cells] : sets)
      for (const std::string &name : names(value))
        mesh_.cell_sets[name] = cells;
    std::map<double, Ragged<int>> faces;
    for (const auto &[c, corners] : surface_cells_)
      faces[values[c]].add(corners);
    NamedFaces named;
    for (const auto &[value, members] : faces)
      for (const std::string &name : names(value))
        named[name] = members;
    add_surfaces(mesh_, named);
    return true;
  }

  const VtuFile &file_;
  pugi::xml_node piece_;
  WholeMesh &mesh_;
  Indices connectivity_ = array("connectivity"), offsets_ = array("offsets"),
          types_ = array("types"), stream_ = array("faces");
  Indices face_nodes_ = array("face_connectivity"), face_offsets_ = array("face_offsets"),
          cell_faces_ = array("polyhedron_to_faces"),
          cell_face_offsets_ = array("polyhedron_offsets");
  int next_ = 0;
  /// Each with its number in the file.
  std::vector<std::pair<int, Ragged<int>>> polyhedra_;
  std::vector<std::pair<int, std::vector<int>>> surface_cells_;
};

} // namespace

WholeMesh read_vtu(const std::string &name, const std::string &bytes) {
  const VtuFile file(name, bytes);
  const pugi::xml_node piece = file.root().child("UnstructuredGrid").child("Piece");
  if (piece.empty() || !piece.next_sibling("Piece").empty())
    throw InputError({name}, "the file must hold an unstructured grid in one piece. Merge the "
                             "blocks, and save it as .vtu.");
  WholeMesh mesh{name};
  PieceReader(file, piece, mesh).read();
  return mesh;
}

} // namespace starcell
