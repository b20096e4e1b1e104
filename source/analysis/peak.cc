#include "fields.h"

namespace starcell {
namespace {

/// A peak stands out if the stress in the cells around it falls by more than this share.
constexpr double least_fall = 0.01;

/// A singular node beside the peak explains it only if it has this share of its stress.
constexpr double least_share_of_peak = 0.5;

/// A hollow is too tight if it turns by more than these angles within a cell. Up to about 40
/// degrees quadratic cells have the peaks at holes and cavities right to about 2 %. Up to 10
/// degrees linear cells have them right to about a tenth.
constexpr double most_quadratic_turn = 0.7, most_linear_turn = 0.175;

/// The first in the order of the enumeration that holds at any node of the cells at the peak. The
/// largest value often lies a node away from the singular one.
Singularity singularity_near(const Frame &frame, const SurfaceConditions &conditions,
                             const Peak &peak, const std::vector<char> &is_peak) {
  const Mesh &mesh = frame.mesh;
  const NodalStress &field = frame.stress;
  const auto has_marked_node = [&](int cell, const std::vector<char> &marks) {
    return std::any_of(mesh.cell_nodes[cell].begin(), mesh.cell_nodes[cell].end(),
                       [&](int node) { return marks[node] != 0; });
  };
  std::vector<char> is_near(mesh.nodes.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    if (has_marked_node(c, is_peak))
      for (const int node : mesh.cell_nodes[c])
        is_near[node] = 1;
  mesh.halo.maximise(is_near.data());
  const OuterFaces faces(mesh, field, conditions, pick(is_near, field.nodes));

  // A part's own shape tells whether it has a notch. Its faces may have chamfered one, or added
  // one.
  std::vector<double> sizes(mesh.regions.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    if (has_marked_node(c, is_peak))
      sizes[mesh.cells[c].region] = std::max(sizes[mesh.cells[c].region], mesh.cells[c].scale);
  mesh.comm().reduce(sizes, Communicator::Operation::max);
  const auto region = std::max_element(sizes.begin(), sizes.end()) - sizes.begin();
  const auto &has_notch_near = mesh.regions[region].has_notch_near;
  const auto judged = [&](Singularity singularity) {
    return singularity == Singularity::reentrant_corner && has_notch_near ? Singularity::mesh_notch
                                                                          : singularity;
  };

  auto found = static_cast<double>(has_notch_near && has_notch_near(peak.position, sizes[region])
                                       ? Singularity::reentrant_corner
                                       : Singularity::none);
  const auto &curvature = mesh.regions[region].hollow_curvature;
  const bool is_tight =
      curvature && sizes[region] * curvature(peak.position, sizes[region]) >
                       (mesh.has_added_middles ? most_quadratic_turn : most_linear_turn);
  if (is_tight)
    found = std::min(found, static_cast<double>(Singularity::tight_curve));
  double lowest = peak.von_mises;
  for (int p = 0; p < isize(field.nodes); ++p)
    if (const int node = field.nodes[p];
        is_near[node] != 0 && field.materials[p] == peak.material) {
      const double stress = von_mises(field.stress[p]);
      lowest = std::min(lowest, stress);
      const Singularity own = conditions.is_point_load[node] != 0 ? Singularity::nodal_force
                                                                  : faces.singularity(p, is_tight);
      // Inside a body, the stresses before and behind a force cancel at its own node.
      if (own == Singularity::nodal_force || stress > least_share_of_peak * peak.von_mises)
        found = std::min(found, static_cast<double>(judged(own)));
    }
  found = mesh.comm().min(found);
  return mesh.comm().min(lowest) < (1 - least_fall) * peak.von_mises
             ? static_cast<Singularity>(found)
             : Singularity::none;
}

} // namespace

const char *singularity_name(Singularity singularity) {
  return std::array{
      "re-entrant corner", "edge of a support", "nodal force",
      "notch of the mesh", "tight curve",       "none"}[static_cast<int>(singularity)];
}

Peak find_peak(const Frame &frame, const SurfaceConditions &conditions) {
  const Mesh &mesh = frame.mesh;
  const NodalStress &field = frame.stress;
  Extreme highest;
  for (int p = 0; p < isize(field.nodes); ++p)
    highest.include(von_mises(field.stress[p]), mesh.nodes[field.nodes[p]]);
  highest = highest.over(mesh.comm());

  std::vector<char> is_peak(mesh.nodes.size());
  double material = 0;
  for (int p = 0; p < isize(field.nodes); ++p)
    if (mesh.nodes[field.nodes[p]] == highest.position &&
        von_mises(field.stress[p]) == highest.value) {
      is_peak[field.nodes[p]] = 1;
      material = field.materials[p];
    }
  mesh.halo.maximise(is_peak.data());
  Peak peak{highest.value, highest.position, static_cast<int>(mesh.comm().max(material))};
  peak.singularity = singularity_near(frame, conditions, peak, is_peak);
  return peak;
}

} // namespace starcell
