// A cell reads the formula of a load or a support at a few points. What it misses between them
// leaves no trace in the solution, and so none in the error estimate.
#include "outer_faces.h"
#include "refinement.h"

#include <starcell/base/text.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

/// The root mean square of what is missed, over that of a load or over the spread of a
/// displacement. For a sine on linear cells these are about two and six cells to the period. A
/// displacement's error enters the energy in the first order.
constexpr double most_missed_of_load = 0.3, most_missed_of_support = 0.1;
/// A narrow peak on a broad load counts if it is this many times the highest value that the cells
/// see.
constexpr double most_missed_height = 1.5;
constexpr double round_off = 1e-9;

/// The samples of one formula, and their limits on one face.
constexpr Key sample_budget = 50000, fewest_samples = 2, most_samples = 400;

/// A point of a face, and a share of the way to it from the cell's centre.
struct Sample {
  FacePoint at;
  double radius;
};

/// Multiples of irrational numbers, which fall in step with no period.
std::vector<Sample> samples_for(int nodes, Key count) {
  const Vec3 steps{std::sqrt(2.0), std::sqrt(3.0), std::sqrt(5.0)};
  std::vector<Sample> samples;
  for (int i = 1; isize(samples) < count; ++i) {
    const auto share = [&](int k) { return std::fmod(i * steps[k], 1.0); };
    if (const double eta = 2 * share(0) - 1, zeta = 2 * share(1) - 1;
        outside_face(nodes, eta, zeta) < 0)
      samples.push_back({face_point(nodes, eta, zeta), std::cbrt(share(2))});
  }
  return samples;
}

/// A formula against what the cells make of it.
class Comparison {
public:
  enum class Kind { support, surface_load, volume_load };

  /// Collective.
  Comparison(const Mesh &mesh, const Condition &condition, double time, Kind kind,
             const std::vector<FaceRef> &faces)
      : mesh_(mesh), condition_(condition), time_(time), kind_(kind) {
    const Key count = std::clamp(sample_budget / std::max(mesh.comm().count(isize(faces)), Key{1}),
                                 fewest_samples, most_samples);
    std::map<int, std::vector<Sample>> samples;
    for (const FaceRef face : faces) {
      const int nodes = isize(mesh.shape(face.cell).faces[face.face]);
      if (samples.count(nodes) == 0)
        samples[nodes] = samples_for(nodes, count);
      try {
        add(face, samples[nodes]);
      } catch (const InputError &) {
        // A formula need have no value where the cells do not read it.
        continue;
      }
    }
    mesh.comm().reduce(sums_, Communicator::Operation::sum);
    mesh.comm().reduce(heights_, Communicator::Operation::max);
    worst_ = worst_.over(mesh.comm());
  }

  /// Where most is missed, if that is too much.
  std::optional<Vec3> unresolved() const {
    const auto &[weight, squares, misses, x, y, z] = sums_;
    if (misses <= square(round_off) * squares)
      return std::nullopt;
    const bool is_too_much =
        kind_ == Kind::support
            ? misses > square(most_missed_of_support) * (squares - (x * x + y * y + z * z) / weight)
            : misses > square(most_missed_of_load) * squares ||
                  heights_[0] > most_missed_height * heights_[1];
    return is_too_much ? std::optional(worst_.position) : std::nullopt;
  }

private:
  /// An image's single voxels are the truth.
  bool is_judged(int cell) const { return mesh_.cells[cell].scale > 1.5 * mesh_.voxel; }

  void add(FaceRef face, const std::vector<Sample> &samples) {
    const Facet facet = mesh_.facet(face);
    Facet seen = facet;
    if (kind_ == Kind::surface_load)
      seen.nodes = projected(facet, condition_, time_);
    for (int a = 0; a < facet.size; ++a) {
      if (kind_ != Kind::surface_load)
        seen.nodes[a] = condition_.vector(facet.nodes[a], time_);
      heights_[1] = std::max(heights_[1], norm(seen.nodes[a]));
    }
    const bool in_volume = kind_ == Kind::volume_load;
    const Vec3 centre = mesh_.centre(face.cell),
               at_centre = in_volume ? condition_.vector(centre, time_) : Vec3{};
    heights_[1] = std::max(heights_[1], norm(at_centre));
    const double weight =
        (in_volume ? dot(facet.area_vector(), facet.centre() - centre) : facet.area()) /
        isize(samples);
    for (const Sample &sample : samples) {
      const double radius = in_volume ? sample.radius : 1;
      const Vec3 x = (1 - radius) * centre + radius * facet.position(sample.at),
                 field = (1 - radius) * at_centre + radius * seen.position(sample.at),
                 value = is_judged(face.cell) ? condition_.vector(x, time_) : field;
      const double miss = dot(value - field, value - field);
      const std::array terms{1.0, dot(value, value), miss, value[0], value[1], value[2]};
      for (int i = 0; i < isize(terms); ++i)
        sums_[i] += weight * terms[i];
      heights_[0] = std::max(heights_[0], norm(value));
      worst_.include(miss, x);
    }
  }

  const Mesh &mesh_;
  const Condition &condition_;
  double time_;
  Kind kind_;
  /// The integrals of one, of the value's square, of the miss's square, and of the value.
  std::array<double, 6> sums_{};
  /// The largest value of the formula, and the largest that the cells see.
  std::array<double, 2> heights_{};
  Extreme worst_;
};

std::vector<FaceRef> faces_of_support(const Mesh &mesh, const Model &model,
                                      const Condition &support) {
  std::vector<char> is_held(mesh.nodes.size());
  for (const int node : select_nodes(mesh, model, support.selection))
    is_held[node] = 1;
  std::vector<FaceRef> faces;
  mesh.for_each_face([&](FaceRef face) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    if (mesh.region_behind(face) == void_region &&
        std::all_of(nodes.begin(), nodes.end(), [&](int node) { return is_held[node] != 0; }))
      faces.push_back(face);
  });
  return faces;
}

std::vector<FaceRef> faces_of_load(const Mesh &mesh, const Model &model, const Load &load) {
  if (!load.acts_in_volume())
    return select_faces(mesh, model, load.selection);
  std::vector<FaceRef> faces;
  for (const int cell : select_cells(mesh, model, load.selection))
    for (int f = 0; f < isize(mesh.shape(cell).faces); ++f)
      faces.push_back({cell, f});
  return faces;
}

} // namespace

void warn_of_unresolved_formulas(const Structure &structure, const Step &step) {
  using Kind = Comparison::Kind;
  const Mesh &mesh = structure.mesh;
  const auto judge = [&](const Condition &condition, Kind kind, const std::vector<FaceRef> &faces) {
    if (const auto place = Comparison(mesh, condition, step.duration, kind, faces).unresolved())
      structure.log.warn("in step ", quote(step.name), " the formula of ",
                         kind == Kind::support ? "support " : "load ", quote(condition.name),
                         " varies more quickly than the cells can follow, most of all at ", *place,
                         ". The estimated error does not include that. ", finer_cells(mesh), '.');
  };
  for (const Condition &support : step.supports)
    if (support.uses_position())
      judge(support, Kind::support, faces_of_support(mesh, structure.model, support));
  for (const Load &load : step.loads)
    if (load.uses_position() && load.kind != Load::Kind::nodal_force)
      judge(load, load.acts_in_volume() ? Kind::volume_load : Kind::surface_load,
            faces_of_load(mesh, structure.model, load));
}

} // namespace starcell
