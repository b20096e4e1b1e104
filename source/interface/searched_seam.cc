#include "searched_seam.h"

#include "rotations.h"

namespace starcell {
namespace {

/// How many faces beyond the least gap are paired.
constexpr double reach_in_faces = 2;
/// A rotation begins to count as rigid where it explains the first share of how the normals have
/// turned, and counts fully from the second.
constexpr double partly_rigid = 0.5, fully_rigid = 0.9;

/// The rigid rotation of the master's faces in and around `zone`. The dent that the contact itself
/// makes travels with it, and is no slope to climb, so what is not rigid is left out.
Vec3 rigid_tilt(const MovedSide &masters, const Box &zone) {
  Mat3 inertia{};
  Vec3 moment{};
  double turning = 0;
  masters.tree.overlapping(zone.grown(zone.diagonal()), [&](int face) {
    const Vec3 &normal = masters.side.normals[face], turn = masters.normals[face] - normal;
    const double area = square(masters.side.sizes[face]);
    inertia += area * (identity() - outer(normal, normal));
    moment += area * cross(normal, turn);
    turning += area * dot(turn, turn);
  });
  if (turning == 0)
    return {};
  const Vec3 rotation = inverse(inertia + 1e-9 * size_of(inertia) * identity()) * moment;
  return std::clamp((dot(rotation, moment) / turning - partly_rigid) / (fully_rigid - partly_rigid),
                    0.0, 1.0) *
         rotation;
}

} // namespace

SearchedSeam::SearchedSeam(const Mesh &mesh, const Model &model, int interface)
    : mesh_(mesh), interface_(model.interfaces[interface]), number_(interface),
      slaves_(mesh, mesh.seams[interface].faces), masters_(mesh, mesh.seams[interface].masters) {}

double SearchedSeam::relative_motion(const std::vector<double> &change) const {
  const Box first = bounds_of(slaves_.gather(change)), second = bounds_of(masters_.gather(change));
  Vec3 most{};
  for (int k = 0; k < 3; ++k)
    most[k] = std::max(first.high[k] - second.low[k], second.high[k] - first.low[k]);
  return norm(most);
}

double SearchedSeam::extent(const std::vector<double> &displacements) const {
  Box box;
  for (const SeamSide *side : {&slaves_, &masters_}) {
    const std::vector<Vec3> motions = side->gather(displacements);
    for (std::size_t node = 0; node < motions.size(); ++node)
      box.include(side->nodes[node] + motions[node]);
  }
  return box.diagonal();
}

MovedSide SearchedSeam::unspun(bool of_slaves, const std::vector<Vec3> &motions) const {
  const SeamSide &side = of_slaves ? slaves_ : masters_;
  std::optional<Spins> &spins = spins_[of_slaves ? 1 : 0];
  if (bounds_of(motions).diagonal() == 0)
    return {side, motions};
  if (!spins)
    spins.emplace(side);
  return {side, motions, spins->of_faces(motions)};
}

double SearchedSeam::add_points(const std::vector<double> &displacements, double more_reach,
                                PointSet &set) const {
  const Communicator &comm = mesh_.comm();
  const std::vector<Vec3> slave_motions = slaves_.gather(displacements),
                          master_motions = masters_.gather(displacements);
  const MovedSide slaves = unspun(true, slave_motions), masters = unspun(false, master_motions);
  double least_gap = infinity;
  for (const auto &[from, to] : {std::pair{&slaves, &masters}, {&masters, &slaves}})
    for (int node = 0; node < isize(from->nodes); ++node)
      if (mesh_.halo.owns(from->side.numbers[node]))
        least_gap = to->distance_to(from->nodes[node], least_gap);
  least_gap = comm.min(least_gap);
  const double close = least_gap + face_size(),
               reach = least_gap + reach_in_faces * face_size() + more_reach;
  Box zone;
  for (int node = 0; node < isize(slaves.nodes); ++node)
    if (mesh_.halo.owns(slaves_.numbers[node]) &&
        masters.distance_to(slaves.nodes[node], close) < close)
      zone.include(slaves.nodes[node]);
  zone = comm.bounds(zone).grown(close);
  const Vec3 tilt = zone.empty() ? Vec3{} : rigid_tilt(masters, zone);
  const auto encounter = [&](const MovedSide &first, const MovedSide &second) {
    return Encounter{mesh_.halo, number_, interface_, first, second, face_size(), reach, tilt};
  };
  add_face_points(encounter(slaves, masters), set);
  // An edge that runs across a round surface's spin does move with it.
  if (slaves.spins.empty() && masters.spins.empty())
    add_edge_points(encounter(slaves, masters), set);
  else
    add_edge_points(encounter({slaves_, slave_motions}, {masters_, master_motions}), set);
  return least_gap;
}

void SearchedSeam::raise_allowances(std::vector<double> &allowances) const {
  const KeyIndex local(mesh_.keys);
  // Interference may have replaced a drawn overlap, of which each side takes half.
  const double stated = interface_.interference
                            ? together_share / 2 * std::max(slaves_.face_size, masters_.face_size)
                            : 0;
  for (const SeamSide *side : {&slaves_, &masters_})
    for (int node = 0; node < isize(side->nodes); ++node)
      if (const int own = local.find(side->keys[node]); own >= 0)
        allowances[own] = std::max(allowances[own], side->bulge_at(node) + stated);
}

} // namespace starcell
