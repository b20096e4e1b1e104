#include "report.h"

#include "embedded.h"
#include "files.h"
#include "vtu.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// All views together have about this many triangles, at some 45 bytes each.
constexpr double triangle_budget = 300000;
/// A free body's first six modes are rigid.
constexpr int modes_shown = 12;

std::string base64(std::string_view bytes) {
  std::string text;
  for (std::size_t at = 0; at < bytes.size(); at += 3) {
    const std::size_t count = std::min<std::size_t>(3, bytes.size() - at);
    unsigned group = 0;
    for (std::size_t i = 0; i < count; ++i)
      group |= static_cast<unsigned>(static_cast<unsigned char>(bytes[at + i])) << (16 - 8 * i);
    for (std::size_t i = 0; i < 4; ++i)
      text += i > count ? '='
                        : "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
                              [group >> (18 - 6 * i) & 63U];
  }
  return text;
}

/// A surface for viewing. If it has too many faces, the nodes in each cube of a grid become one.
class View {
public:
  /// Position, displacement, two fields, and a count.
  using Vertex = Tuple<float, 9>;

  View(const Frame &frame, const std::vector<FaceRef> &faces, double budget)
      : frame_(frame), mesh_(frame.mesh) {
    if (2 * static_cast<double>(mesh_.comm().count(isize(faces))) <= budget)
      return;
    double area = 0;
    for (std::size_t f = 0; f < faces.size(); f += 16)
      area += 16 * mesh_.facet(faces[f]).area();
    cube_ = std::sqrt(2 * mesh_.comm().sum(area) / budget);
  }

  /// `fields(a)` gives the two values at the face's node a. Vertices of different `group` stay
  /// apart.
  template <class Fields>
  void add(FaceRef face, int group, const Fields &fields) {
    const Mesh::FaceNodes nodes = mesh_.face_nodes(face);
    std::array<Key, max_face_nodes> keys{};
    for (int a = 0; a < isize(nodes); ++a) {
      const Vec3 x = mesh_.nodes[nodes[a]] - mesh_.bounds.low;
      const auto cube = [&](int k) { return static_cast<Key>(x[k] / cube_ + 1.5) << (20 * k); };
      keys[a] = static_cast<Key>(
          mix(mix(0, group), cube_ > 0 ? cube(0) + cube(1) + cube(2) : mesh_.keys[nodes[a]]));
    }
    const Ragged<int> &parts = flat_parts(isize(nodes));
    for (int p = 0; p < isize(parts); ++p)
      for (int i = 2; i < isize(parts[p]); ++i) {
        const Int3 t{parts[p][0], parts[p][i - 1], parts[p][i]};
        if (keys[t[0]] == keys[t[1]] || keys[t[0]] == keys[t[2]] || keys[t[1]] == keys[t[2]])
          continue;
        triangles_.push_back({keys[t[0]], keys[t[1]], keys[t[2]]});
        for (const int a : t)
          add_vertex(keys[a], nodes[a], fields(a));
      }
  }

  Json gather(const std::array<const char *, 2> &names, bool is_mode) {
    const Communicator &comm = mesh_.comm();
    const std::vector<Key> keys = comm.gather(keys_.keys());
    const std::vector<Vertex> parts = comm.gather(vertices_);
    KeyIndex all;
    std::vector<Vertex> sums;
    for (std::size_t i = 0; i < keys.size(); ++i) {
      const int vertex = all.insert(keys[i]);
      sums.resize(all.size());
      sums[vertex] += parts[i];
    }
    std::vector<float> values;
    for (const Vertex &sum : sums)
      for (int k = 0; k < 8; ++k)
        values.push_back(sum[k] / sum[8]);
    std::vector<Int3> triangles;
    for (const auto &[a, b, c] : comm.gather(triangles_)) {
      Int3 &t = triangles.emplace_back(Int3{all.find(a), all.find(b), all.find(c)});
      std::sort(t.begin(), t.end()); // Both sides are drawn, so the turn does not matter.
    }
    sort_unique(triangles);
    return {{"fields", names},
            {"decimated", cube_ > 0},
            {"mode", is_mode},
            {"vertices", base64(bytes_of(values))},
            {"triangles", base64(bytes_of(triangles))}};
  }

private:
  void add_vertex(Key key, int node, const std::array<double, 2> &fields) {
    const int vertex = keys_.insert(key);
    vertices_.resize(keys_.size());
    const Vec3 x = mesh_.nodes[node] - mesh_.bounds.centre(),
               u = frame_.displacement.empty() ? Vec3{} : nodal(frame_.displacement.data(), node);
    int k = 0;
    for (const double value : {x[0], x[1], x[2], u[0], u[1], u[2], fields[0], fields[1], 1.0})
      vertices_[vertex][k++] += static_cast<float>(value);
  }

  const Frame &frame_;
  const Mesh &mesh_;
  double cube_ = 0;
  KeyIndex keys_;
  std::vector<Vertex> vertices_;
  std::vector<std::array<Key, 3>> triangles_;
};

Json surface_view(const Frame &frame, double budget) {
  const Mesh &mesh = frame.mesh;
  std::vector<FaceRef> faces;
  mesh.for_each_face([&](FaceRef face) {
    if (mesh.region_behind(face) == void_region)
      faces.push_back(face);
  });
  std::vector<float> equivalent(frame.stress.stress.size());
  std::transform(frame.stress.stress.begin(), frame.stress.stress.end(), equivalent.begin(),
                 von_mises);
  View view(frame, faces, budget);
  for (const FaceRef face : faces)
    view.add(face, mesh.cells[face.cell].region, [&](int a) {
      return std::array<double, 2>{
          equivalent.empty() ? 0 : equivalent[frame.stress.point_of(mesh, face, a)],
          1.0 * mesh.cells[face.cell].material};
    });
  return view.gather({"von Mises stress", "material"}, frame.kind == Frame::Kind::mode);
}

Json interface_view(const Frame &frame, double budget) {
  std::vector<FaceRef> faces;
  for (int i = 0; i < isize(frame.interfaces); ++i)
    if (!frame.interfaces[i].empty())
      append(faces, frame.mesh.seams[i].faces);
  View view(frame, faces, budget);
  for (int i = 0; i < isize(frame.interfaces); ++i)
    for (std::size_t f = 0, first = 0; first < frame.interfaces[i].size(); ++f) {
      const FaceRef face = frame.mesh.seams[i].faces[f];
      view.add(face, i, [&](int a) {
        return std::array{frame.interfaces[i][first + a].damage,
                          frame.interfaces[i][first + a].pressure};
      });
      first += frame.mesh.face_nodes(face).size();
    }
  return view.gather({"damage", "pressure"}, false);
}

} // namespace

void add_views(const Model &model, const Step &step, const Frame &frame, Json &views) {
  const auto modal = std::find_if(model.steps.begin(), model.steps.end(),
                                  [](const Step &s) { return s.type == Step::Type::modal; });
  const double budget =
      triangle_budget /
      (1 + (modal != model.steps.end() ? std::min(modal->modes, modes_shown) : 0) +
       (model.is_nonlinear() ? 1 : 0));
  if (frame.kind == Frame::Kind::mesh)
    views["Mesh"] = surface_view(frame, budget);
  if (frame.ends_step)
    views["Last state"] = surface_view(frame, budget);
  if (frame.ends_step && model.is_nonlinear() && !frame.interfaces.empty())
    views["Interfaces"] = interface_view(frame, budget);
  if (frame.kind == Frame::Kind::mode && frame.time <= modes_shown && &step == &*modal)
    views[cat("Mode ", frame.time)] = surface_view(frame, budget);
}

std::string report_text(const Json &data) {
  // No text of the user's can end the script element once every "<" is an escape.
  const std::string script = "const data = " + replace_all(json_text(data), "<", "\\u003c") + ";";
  std::string scripts;
  for (const std::string_view part :
       {embedded::three, embedded::orbit_controls, embedded::chart, std::string_view(script),
        embedded::report_view, embedded::report_page})
    scripts += cat("<script>\n", part, "\n</script>\n");
  return replace_all(std::string(embedded::report_html), "<!-- scripts -->", scripts);
}

} // namespace starcell
