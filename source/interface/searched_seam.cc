#include "searched_seam.h"

namespace starcell {
namespace {

/// How many faces beyond the least gap are paired.
constexpr double reach_in_faces = 2;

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

double SearchedSeam::add_points(const std::vector<double> &displacements, double more_reach,
                                PointSet &set) const {
  Encounter encounter{mesh_.halo,
                      number_,
                      interface_,
                      MovedSide(slaves_, slaves_.gather(displacements)),
                      MovedSide(masters_, masters_.gather(displacements)),
                      face_size(),
                      0};
  double least_gap = infinity;
  for (const auto &[from, to] :
       {std::pair{&encounter.slaves, &encounter.masters}, {&encounter.masters, &encounter.slaves}})
    for (int node = 0; node < isize(from->nodes); ++node)
      if (mesh_.halo.owns(from->side.numbers[node]))
        least_gap = to->distance_to(from->nodes[node], least_gap);
  least_gap = mesh_.comm().min(least_gap);
  encounter.reach = least_gap + reach_in_faces * face_size() + more_reach;
  add_face_points(encounter, set);
  add_edge_points(encounter, set);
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
