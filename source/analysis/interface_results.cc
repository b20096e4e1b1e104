#include "fields.h"

namespace starcell {
namespace {

double opening_of(const InterfacePoint &point, const PointState &state) {
  return point.gap + dot(state.separation, point.normal);
}

/// The pressure, unless it is so small beside the bulk's stiffness that round-off decides its sign.
double pressure_of(const InterfacePoint &point, const PointState &state) {
  return state.pressure > 1e-14 * point.penalty * std::sqrt(point.area) ? state.pressure : 0;
}

double state_code(const Interface &interface, const PointState &state) {
  if (interface.law && state.cohesive.damage < 1)
    return state.cohesive.damage > 0 ? 1 : 0;
  return state.pressure == 0                                                  ? 2
         : norm(state.friction) < 0.999 * interface.friction * state.pressure ? 3
                                                                              : 4;
}

} // namespace

Named<InterfaceResult> interface_results(const Structure &structure) {
  const std::vector<Interface> &interfaces = structure.model.interfaces;
  const std::vector<InterfacePoint> &points = structure.interfaces.points();
  std::vector<double> sums(4 * interfaces.size()), peaks(sums.size());
  for (int p = 0; p < isize(points); ++p) {
    const InterfacePoint &point = points[p];
    const PointState &state = structure.interfaces.states()[p];
    const Interface &interface = interfaces[point.interface];
    const double opening = opening_of(point, state), pressure = pressure_of(point, state);
    const Tuple<double, 4> shares{1, state.cohesive.damage >= 1 ? 1.0 : 0.0,
                                  pressure > 0 ? 1.0 : 0.0, pressure};
    // Where the meshes do not match, the gap beside the contact is no opening.
    const Tuple<double, 4> values{pressure,
                                  structure.mesh.seams[point.interface].matching ? opening : 0,
                                  interface.hard_contact ? -opening : 0, norm(state.slip)};
    for (int k = 0; k < 4; ++k) {
      sums[4 * point.interface + k] += point.area * shares[k];
      peaks[4 * point.interface + k] = std::max(peaks[4 * point.interface + k], values[k]);
    }
  }
  structure.comm().reduce(sums, Communicator::Operation::sum);
  structure.comm().reduce(peaks, Communicator::Operation::max);
  Named<InterfaceResult> results;
  for (int i = 0; i < isize(interfaces); ++i) {
    const double *sum = &sums[4 * i], *peak = &peaks[4 * i];
    results.emplace_back(interfaces[i].name,
                         InterfaceResult{sum[0] + structure.ties.area(i), sum[1], sum[2],
                                         sum[2] > 0 ? sum[3] / sum[2] : 0, peak[0], peak[1],
                                         peak[2], peak[3]});
  }
  return results;
}

std::vector<std::vector<InterfaceNode>> interface_fields(const Structure &structure) {
  const Mesh &mesh = structure.mesh;
  const std::vector<InterfacePoint> &points = structure.interfaces.points();
  std::vector<std::vector<InterfaceNode>> fields(mesh.seams.size());
  for (int i = 0; i < isize(fields); ++i) {
    const Interface &interface = structure.model.interfaces[i];
    if (interface.type == Interface::Type::tie)
      continue;
    // The area, then the fields times the area; the state is that of the largest point.
    std::vector<Tuple<float, 10>> sums(mesh.nodes.size());
    for (int p = 0; p < isize(points); ++p) {
      if (points[p].interface != i)
        continue;
      const PointState &s = structure.interfaces.states()[p];
      const Vec3 t = s.traction(points[p].normal);
      const std::array<double, 8> values{
          1,         t[0], t[1], t[2], opening_of(points[p], s), norm(s.slip), s.cohesive.damage,
          s.pressure};
      Tuple<float, 10> &sum = sums[points[p].node];
      for (int k = 0; k < 8; ++k)
        sum[k] += static_cast<float>(points[p].area * values[k]);
      if (points[p].area > sum[8]) {
        sum[8] = static_cast<float>(points[p].area);
        sum[9] = static_cast<float>(state_code(interface, s));
      }
    }
    mesh.halo.update(sums.data());
    for (const FaceRef face : mesh.seams[i].faces)
      for (const int node : mesh.face_nodes(face)) {
        const Tuple<float, 10> &s = sums[node];
        fields[i].push_back(s[0] > 0 ? InterfaceNode{Vec3{s[1], s[2], s[3]} / s[0], s[4] / s[0],
                                                     s[5] / s[0], s[6] / s[0], s[7] / s[0], s[9]}
                                     : InterfaceNode{});
      }
  }
  return fields;
}

} // namespace starcell
