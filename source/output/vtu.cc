#include "vtu.h"

#include "files.h"

#include <starcell/element/elasticity.h>

namespace starcell {
namespace {

constexpr std::uint8_t vtk_polygon = 7, vtk_hexahedron = 12, vtk_quadratic_hexahedron = 25,
                       vtk_polyhedron = 42;

/// An unstructured grid with raw appended data. Each array is made only as it is written.
class VtuWriter {
public:
  VtuWriter(std::size_t points, std::size_t cells) : points_(points), cells_(cells) {}

  template <class T>
  void add(const std::string &group, const std::string &name, int components, std::size_t count,
           std::function<void(std::vector<T> &)> fill) {
    const char *type = std::is_same_v<T, double>  ? "Float64"
                       : std::is_same_v<T, float> ? "Float32"
                       : sizeof(T) == 1           ? "UInt8"
                                                  : "Int32";
    std::string labels;
    for (int k = 0; k < components && components == 6; ++k)
      labels +=
          cat(" ComponentName", k, "=\"", std::array{"xx", "yy", "zz", "xy", "yz", "xz"}[k], '"');
    groups_[group] +=
        cat("<DataArray type=\"", type, "\" Name=\"", name, "\" NumberOfComponents=\"", components,
            '"', labels, " format=\"appended\" offset=\"", offset_, "\"/>\n");
    const std::array<std::uint64_t, 1> bytes{count * components * sizeof(T)};
    offset_ += sizeof bytes + bytes[0];
    arrays_.emplace_back([=](AtomicFile &file) {
      std::vector<T> values;
      values.reserve(count * components);
      fill(values);
      file.write(bytes_of(bytes));
      file.write(bytes_of(values));
    });
  }

  /// `value(i)` is a number or a tuple, for point or cell i.
  template <class T, class Value>
  void add_field(const std::string &group, const std::string &name, const Value &value) {
    using Result = decltype(value(0));
    const std::size_t count = group == "Points" || group == "PointData" ? points_ : cells_;
    constexpr std::size_t bytes = std::is_arithmetic_v<Result> ? sizeof(double) : sizeof(Result);
    add<T>(group, name, bytes / sizeof(double), count, [count, value](std::vector<T> &values) {
      for (int i = 0; i < static_cast<int>(count); ++i)
        if constexpr (std::is_arithmetic_v<Result>)
          values.push_back(static_cast<T>(value(i)));
        else
          for (const double component : value(i))
            values.push_back(static_cast<T>(component));
    });
  }

  void write(const std::filesystem::path &path) const {
    AtomicFile file(path);
    file.write(cat("<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                   "header_type=\"UInt64\" byte_order=\"",
                   __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian",
                   "\">\n<UnstructuredGrid>\n<Piece NumberOfPoints=\"", points_,
                   "\" NumberOfCells=\"", cells_, "\">\n"));
    for (const auto &[group, arrays] : groups_)
      file.write(cat('<', group, ">\n", arrays, "</", group, ">\n"));
    file.write("</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
    for (const auto &array : arrays_)
      array(file);
    file.write("\n</AppendedData>\n</VTKFile>\n");
    file.commit();
  }

private:
  std::size_t points_, cells_, offset_ = 0;
  std::map<std::string, std::string> groups_;
  std::vector<std::function<void(AtomicFile &)>> arrays_;
};

/// The nodes in VTK's order if the shape is a linear or quadratic hexahedron, and otherwise
/// nothing.
std::vector<int> hexahedron_order(const Polyhedron &shape) {
  std::vector<int> order = brick_corners(shape);
  if (order.empty() || !is_quadratic(shape))
    return order;
  // The edges go round the bottom, round the top, and then upwards.
  for (int edge = 0; edge < 12; ++edge) {
    const int from = order[edge % 8],
              to = order[edge < 8 ? edge / 4 * 4 + (edge + 1) % 4 : edge - 4];
    for (int f = 0; f < 6; ++f)
      for (int a = 0; a < 4; ++a)
        if (shape.faces[f][a] == from && shape.faces[f][(a + 1) % 4] == to)
          order.push_back(shape.faces[f][4 + a]);
  }
  return order;
}

Ragged<int> flat_faces(const Polyhedron &shape) {
  Ragged<int> faces;
  for (int f = 0; f < isize(shape.faces); ++f) {
    const Ragged<int> &parts = flat_parts(isize(shape.faces[f]));
    for (int p = 0; p < isize(parts); ++p) {
      for (const int a : parts[p])
        faces.values.push_back(shape.faces[f][a]);
      faces.end_row();
    }
  }
  return faces;
}

void add_cells(VtuWriter &vtu, const Mesh &mesh, const std::vector<int> &points,
               bool only_hexahedra) {
  struct Layout {
    std::vector<int> hexahedron;
    Ragged<int> faces;
  };
  auto layouts = std::make_shared<std::vector<Layout>>();
  for (const Polyhedron &shape : mesh.shapes)
    if (Layout &layout = layouts->emplace_back(Layout{
            is_quadratic(shape) && !only_hexahedra ? std::vector<int>() : hexahedron_order(shape),
            {}});
        layout.hexahedron.empty())
      layout.faces = flat_faces(shape);
  const auto layout_of = [&mesh, layouts](int c) -> const Layout & {
    return (*layouts)[mesh.cells[c].shape];
  };
  auto ends = std::make_shared<std::vector<int>>();
  int length = 0;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const Ragged<int> &faces = layout_of(c).faces;
    ends->push_back(faces.empty() ? -1 : length += 1 + isize(faces) + isize(faces.values));
  }
  vtu.add<int>("Cells", "connectivity", 1, points.size(), [&, layout_of](std::vector<int> &values) {
    values = points;
    for (int c = 0; c < isize(mesh.cells); ++c)
      for (int a = 0, start = mesh.cell_nodes.starts[c]; a < isize(layout_of(c).hexahedron); ++a)
        values[start + a] = points[start + layout_of(c).hexahedron[a]];
  });
  vtu.add_field<int>("Cells", "offsets", [&](int c) { return mesh.cell_nodes.starts[c + 1]; });
  vtu.add_field<std::uint8_t>("Cells", "types", [&mesh, ends](int c) {
    return (*ends)[c] >= 0               ? vtk_polyhedron
           : is_quadratic(mesh.shape(c)) ? vtk_quadratic_hexahedron
                                         : vtk_hexahedron;
  });
  if (length == 0)
    return;
  vtu.add<int>("Cells", "faces", 1, length, [&, layout_of](std::vector<int> &values) {
    for (int c = 0; c < isize(mesh.cells); ++c) {
      const Ragged<int> &faces = layout_of(c).faces;
      for (int f = 0; f < isize(faces); ++f) {
        if (f == 0)
          values.push_back(isize(faces));
        values.push_back(isize(faces[f]));
        for (const int a : faces[f])
          values.push_back(points[mesh.cell_nodes.starts[c] + a]);
      }
    }
  });
  vtu.add_field<int>("Cells", "faceoffsets", [ends](int c) { return (*ends)[c]; });
}

} // namespace

const Ragged<int> &flat_parts(int face_nodes) {
  static const std::map<int, Ragged<int>> parts{
      {3, {{0, 1, 2}}},
      {4, {{0, 1, 2, 3}}},
      {6, {{0, 3, 5}, {1, 4, 3}, {2, 5, 4}, {3, 4, 5}}},
      {8, {{0, 4, 7}, {1, 5, 4}, {2, 6, 5}, {3, 7, 6}, {4, 5, 6, 7}}}};
  return parts.at(face_nodes);
}

void write_cells(const std::filesystem::path &path, const Frame &frame,
                 const std::vector<std::string> &wanted, bool only_hexahedra) {
  const Mesh &mesh = frame.mesh;
  const NodalStress &stress = frame.stress;
  const bool is_bare = frame.kind == Frame::Kind::mesh;
  const auto node = [&](int point) { return is_bare ? point : stress.nodes[point]; };
  const auto wants = [&](const char *name) { return !is_bare && contains(wanted, name); };
  VtuWriter vtu(is_bare ? mesh.nodes.size() : stress.nodes.size(), mesh.cells.size());
  vtu.add_field<double>("Points", "Points", [&](int p) { return mesh.nodes[node(p)]; });
  add_cells(vtu, mesh, is_bare ? mesh.cell_nodes.values : stress.cell_points, only_hexahedra);
  if (wants("displacement"))
    vtu.add_field<double>("PointData", "displacement",
                          [&](int p) { return nodal(frame.displacement.data(), node(p)); });
  if (wants("velocity") && !frame.velocity.empty())
    vtu.add_field<float>("PointData", "velocity",
                         [&](int p) { return nodal(frame.velocity.data(), node(p)); });
  if (wants("stress"))
    vtu.add_field<float>("PointData", "stress", [&](int p) { return stress.stress[p]; });
  if (wants("von_mises"))
    vtu.add_field<float>("PointData", "von_mises",
                         [&](int p) { return von_mises(stress.stress[p]); });
  if (wants("strain_energy_density"))
    vtu.add_field<float>("PointData", "strain_energy_density",
                         [&](int p) { return stress.energy_density[p]; });
  if (wants("material") || is_bare)
    vtu.add_field<int>("CellData", "material", [&](int c) { return mesh.cells[c].material; });
  if (frame.kind == Frame::Kind::cycle)
    vtu.add_field<float>("CellData", "error", [&](int c) { return frame.error[c]; });
  vtu.write(path);
}

void write_interfaces(const std::filesystem::path &path, const Frame &frame) {
  const Mesh &mesh = frame.mesh;
  std::vector<int> nodes, owners;
  std::vector<const InterfaceNode *> values;
  Ragged<int> polygons;
  for (int i = 0; i < isize(frame.interfaces); ++i) {
    std::vector<int> point_of(frame.interfaces[i].empty() ? 0 : mesh.nodes.size(), -1);
    for (std::size_t f = 0, first = 0; first < frame.interfaces[i].size(); ++f) {
      const Mesh::FaceNodes face = mesh.face_nodes(mesh.seams[i].faces[f]);
      // The outline of a quadratic face passes through its mid-side nodes.
      for (int k = 0, corners = corner_count(isize(face)); k < isize(face); ++k) {
        const int a = isize(face) > corners ? k / 2 + k % 2 * corners : k;
        if (point_of[face[a]] < 0) {
          point_of[face[a]] = isize(nodes);
          nodes.push_back(face[a]);
          values.push_back(&frame.interfaces[i][first + a]);
        }
        polygons.values.push_back(point_of[face[a]]);
      }
      polygons.end_row();
      owners.push_back(i);
      first += face.size();
    }
  }
  VtuWriter vtu(nodes.size(), polygons.size());
  vtu.add_field<double>("Points", "Points", [&](int p) { return mesh.nodes[nodes[p]]; });
  vtu.add<int>("Cells", "connectivity", 1, polygons.values.size(),
               [&](std::vector<int> &out) { out = polygons.values; });
  vtu.add_field<int>("Cells", "offsets", [&](int c) { return polygons.starts[c + 1]; });
  vtu.add_field<std::uint8_t>("Cells", "types", [](int) { return vtk_polygon; });
  vtu.add_field<int>("CellData", "interface", [&](int c) { return owners[c]; });
  vtu.add_field<float>("PointData", "displacement",
                       [&](int p) { return nodal(frame.displacement.data(), nodes[p]); });
  vtu.add_field<float>("PointData", "traction", [&](int p) { return values[p]->traction; });
  for (const auto &[name, member] : {std::pair{"opening", &InterfaceNode::opening},
                                     {"slip", &InterfaceNode::slip},
                                     {"damage", &InterfaceNode::damage},
                                     {"pressure", &InterfaceNode::pressure},
                                     {"state", &InterfaceNode::state}})
    vtu.add_field<float>("PointData", name,
                         [&, member = member](int p) { return values[p]->*member; });
  vtu.write(path);
}

} // namespace starcell
