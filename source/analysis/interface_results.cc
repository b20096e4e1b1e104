#include "fields.h"

namespace starcell {
namespace {

Vec3 first_side_traction(const Mesh &mesh, const InterfacePoint &point, const PointState &state) {
  return (mesh.seams[point.interface].is_swapped ? -1 : 1) * state.traction(point.normal);
}

void include(InterfaceResult &total, const InterfaceResult &part) {
  using Result = InterfaceResult;
  for (const auto sum :
       {&Result::area, &Result::failed_area, &Result::contact_area, &Result::mean_pressure})
    total.*sum += part.*sum;
  for (const auto peak :
       {&Result::max_pressure, &Result::max_opening, &Result::max_penetration, &Result::max_slip})
    total.*peak = std::max(total.*peak, part.*peak);
  total.force += part.force;
}

double state_code(const Interface &interface, const PointState &state) {
  if (interface.law && state.cohesive.damage < 1)
    return state.cohesive.damage > 0 ? 1 : 0;
  return state.pressure == 0                                                  ? 2
         : norm(state.friction) < 0.999 * interface.friction * state.pressure ? 3
                                                                              : 4;
}

/// The mean of a node's points by area. Its state is that of the largest.
struct NodeSum {
  InterfaceNode mean;
  double area = 0, largest = 0;

  void add(double weight, const InterfaceNode &value) {
    const double share = weight / (area += weight);
    mean.traction += share * (value.traction - mean.traction);
    for (const auto field : {&InterfaceNode::opening, &InterfaceNode::slip, &InterfaceNode::damage,
                             &InterfaceNode::pressure})
      mean.*field += share * (value.*field - mean.*field);
    mean.state = weight > largest ? value.state : mean.state;
    largest = std::max(largest, weight);
  }
};

} // namespace

Named<InterfaceResult> interface_results(const Structure &structure,
                                         const std::vector<Vec3> &tie_forces) {
  const std::vector<Interface> &interfaces = structure.model.interfaces;
  const std::vector<InterfacePoint> &points = structure.interfaces.points();
  const std::vector<double> pressures = reported_pressures(structure);
  // The mean pressure holds the sum of the pressures' forces until all are in.
  std::vector<InterfaceResult> own(interfaces.size());
  for (int p = 0; p < isize(points); ++p) {
    const InterfacePoint &point = points[p];
    const PointState &state = structure.interfaces.states()[p];
    const double opening = point.opening(state.separation),
                 pressure = is_pressed(point, state) ? state.pressure : 0;
    InterfaceResult part;
    part.area = point.is_on_edge && pressure == 0 ? 0 : point.area;
    part.failed_area = state.cohesive.damage >= 1 ? point.area : 0;
    part.contact_area = pressure > 0 ? point.area : 0;
    part.mean_pressure = point.area * pressure;
    part.max_pressure = pressures[p];
    // Where the meshes do not match, the gap beside the contact is no opening.
    part.max_opening = structure.mesh.seams[point.interface].matching ? opening : 0;
    part.max_penetration = interfaces[point.interface].hard_contact ? -opening : 0;
    part.max_slip = norm(state.slip);
    part.force = point.area * first_side_traction(structure.mesh, point, state);
    include(own[point.interface], part);
  }
  const std::vector<InterfaceResult> all = structure.comm().all_gather(own);
  Named<InterfaceResult> results;
  for (int i = 0; i < isize(interfaces); ++i) {
    InterfaceResult total;
    total.area = structure.ties.area(i);
    total.force = tie_forces[i];
    for (std::size_t part = i; part < all.size(); part += interfaces.size())
      include(total, all[part]);
    total.mean_pressure = total.contact_area > 0 ? total.mean_pressure / total.contact_area : 0;
    results.emplace_back(interfaces[i].name, total);
  }
  return results;
}

std::vector<std::vector<InterfaceNode>> interface_fields(const Structure &structure) {
  const Mesh &mesh = structure.mesh;
  const std::vector<InterfacePoint> &points = structure.interfaces.points();
  std::vector<std::vector<InterfaceNode>> fields(mesh.seams.size());
  const std::vector<double> pressures = reported_pressures(structure);
  for (int i = 0; i < isize(fields); ++i) {
    const Interface &interface = structure.model.interfaces[i];
    if (interface.type == Interface::Type::tie)
      continue;
    std::vector<NodeSum> sums(mesh.nodes.size());
    for (int p = 0; p < isize(points); ++p)
      if (const InterfacePoint &point = points[p]; point.interface == i) {
        const PointState &state = structure.interfaces.states()[p];
        // Edge points that touch nothing would only dilute the node's values.
        if (!point.is_on_edge || state.pressure > 0)
          sums[point.node].add(point.area,
                               {first_side_traction(mesh, point, state),
                                point.opening(state.separation), norm(state.slip),
                                state.cohesive.damage, pressures[p], state_code(interface, state)});
      }
    mesh.halo.update(sums.data());
    for (const FaceRef face : mesh.seams[i].faces)
      for (const int node : mesh.face_nodes(face))
        fields[i].push_back(sums[node].mean);
  }
  return fields;
}

} // namespace starcell
