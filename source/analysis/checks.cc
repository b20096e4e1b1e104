#include "checks.h"

#include "fields.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

constexpr double equilibrium_limit = 0.01;
/// Forces and energies below these shares of what each node's motion alone would cause are
/// round-off.
constexpr double least_resolved_force = 1e-10, least_resolved_energy = 1e-9;
/// So are forces below this share if they are not much larger than their own error.
constexpr double loose_piece_force = 2e-9;
/// The share of the energy that a step may leave unexplained, and that a transient one may lose to
/// the damping of its highest frequencies.
constexpr double energy_limit = 0.01, numerical_damping_limit = 0.05;
/// A pressure is that of a speck if it is more than this many times the mean over its own faces and
/// over its whole interface.
constexpr double speck_limit = 10;
/// A curved contact needs at least this many pressed nodes to have a pressure of its own.
constexpr int fewest_pressed_nodes = 4;

std::string percent(double share) {
  return cat(std::round(1000 * share) / 10, " %");
}

/// The force that each unknown's motion would cause if no other moved.
Vector lone_forces(const Structure &structure, const Vector &u) {
  Vector forces = structure.stiffness.diagonal();
  std::transform(forces.begin(), forces.end(), u.begin(), forces.begin(), std::multiplies<>());
  return forces;
}

/// Supports that move a body rigidly cause no force but round-off, which is up to the share `noise`
/// of the lone forces.
bool is_only_noise(const Structure &structure, const State &state, double force, double noise) {
  return largest_entry(structure.comm(), state.load) == 0 &&
         force <= noise * norm(structure.comm(), lone_forces(structure, state.u));
}

Check check_equilibrium(const Structure &structure, const State &state,
                        const Imbalance &imbalance) {
  Check check{"equilibrium", std::max(imbalance.share, imbalance.round_off), equilibrium_limit};
  if (check.passed())
    return check;
  const double noise = check.value > 0.1 ? loose_piece_force : least_resolved_force;
  if (is_only_noise(structure, state, imbalance.force, noise))
    check.value = 0;
  if (imbalance.share <= equilibrium_limit) {
    check.message =
        cat("round-off has put the loads and reactions out of balance by ", percent(check.value),
            ", and the motion may be as far off. A body is too slender, or moves too far "
            "for its stiffness. Model a shorter piece of it, or support it more closely.");
    return check;
  }
  check.message = cat("the forces are out of balance by ", percent(check.value),
                      ", most of all at ", imbalance.worst_position,
                      ". The solver has stopped too early, or a body there is so stiff and has "
                      "moved so far that its forces are lost in round-off. Lower Solver/",
                      structure.model.is_nonlinear() ? "Newton tolerance" : "Tolerance",
                      ", or that body's modulus.");
  return check;
}

Check check_energy(const Structure &structure, const State &state) {
  const Step &step = structure.model.steps[state.progress.step];
  const BalanceHistory &balance = state.progress.balance;
  const double lost = state.progress.energies.unbalanced() - balance.inherited;
  const bool is_damped = step.type == Step::Type::transient && lost > 0;
  Check check{"energy", lost == 0 ? 0 : std::abs(lost) / balance.peak_energy,
              is_damped ? numerical_damping_limit : energy_limit};
  if (check.passed())
    return check;
  // A rigid motion leaves only round-off of the energies.
  const double gross = lone_energy(structure, state.u);
  check.value = std::abs(lost) / std::max(balance.peak_energy, least_resolved_energy * gross);
  check.message = cat(
      "the energies do not balance: ", percent(check.value), lost > 0 ? " is lost" : " is created",
      ", most of all in the increment to time ", balance.worst_time,
      structure.model.is_nonlinear() ? cat(" and at ", balance.worst_position) : "",
      step.type == Step::Type::transient ? ". The increments are too long for the motion or its "
                                           "impacts. Use more of them, or set an Error tolerance."
      : step.fixed_increments
          ? ". The increments are too long. Use more of them, or do not fix them."
          : ". The increments are too long, or the solver has stopped too early. Use more "
            "increments, or lower the tolerances in Solver.");
  return check;
}

/// For each owned node, its share of the area of a seam's faces.
std::vector<double> nodal_face_areas(const Mesh &mesh, const Seam &seam) {
  std::vector<double> areas(mesh.nodes.size());
  for (const FaceRef face : seam.faces) {
    const Mesh::FaceNodes nodes = mesh.face_nodes(face);
    for (const int node : nodes)
      areas[node] += mesh.facet(face).area() / isize(nodes);
  }
  mesh.halo.accumulate(areas.data());
  return areas;
}

Check check_pressure_area(const Structure &structure, int interface,
                          const std::vector<double> &pressures) {
  const Mesh &mesh = structure.mesh;
  const Communicator &comm = structure.comm();
  const Interfaces &interfaces = structure.interfaces;
  const std::vector<double> face_areas = nodal_face_areas(mesh, mesh.seams[interface]);
  double force = 0, edge_force = 0, spread_area = 0;
  Key pressed = 0, open = 0;
  std::vector<int> own;
  for (int p = 0; p < isize(interfaces.points()); ++p)
    if (const InterfacePoint &point = interfaces.points()[p]; point.interface == interface) {
      if (!is_pressed(point, interfaces.states()[p])) {
        open += point.is_on_edge ? 0 : 1;
        continue;
      }
      own.push_back(p);
      ++pressed;
      force += point.area * interfaces.states()[p].pressure;
      edge_force += point.is_on_edge ? point.area * interfaces.states()[p].pressure : 0;
      spread_area += std::max(point.area, face_areas[point.node]);
    }
  force = comm.sum(force);
  edge_force = comm.sum(edge_force);
  const double mean = force / comm.sum(spread_area);
  pressed = comm.count(pressed);
  Extreme speck, peak;
  for (const int p : own) {
    const InterfacePoint &point = interfaces.points()[p];
    const double pressure = pressures[p];
    speck.include(point.is_on_edge ? 0
                                   : std::min(face_areas[point.node] / point.area, pressure / mean),
                  mesh.nodes[point.node]);
    peak.include(pressure, mesh.nodes[point.node]);
  }
  speck = speck.over(comm);
  peak = peak.over(comm);
  const std::string name = quote(structure.model.interfaces[interface].name);
  if (edge_force > 0.01 * force)
    structure.log.say(
        "  edges and corners carry ", percent(edge_force / force), " of contact ", name,
        ". Their pressure is a mean over half a face, and grows as the mesh is refined.");
  Check check{"pressure_area", std::max(speck.value, 0.0) / speck_limit, 1};
  check.message =
      cat("a pressure of interface ", name, " rests on next to no area, at ", speck.position,
          ". The sides barely overlap there, so that pressure, and perhaps max_pressure, means "
          "little. Refine both meshes there, or round the edge.");
  if (comm.count(open) > pressed && pressed > 0 && edge_force == 0 &&
      1.0 * fewest_pressed_nodes / static_cast<double>(pressed) > std::max(check.value, 1.0)) {
    check.value = 1.0 * fewest_pressed_nodes / static_cast<double>(pressed);
    check.message = cat("the pressure of interface ", name, " rests on ", pressed,
                        pressed == 1 ? " node" : " nodes", ", at ", peak.position,
                        ". The contact is smaller than the faces, so its pressure and area are not "
                        "resolved. Refine both meshes there.");
  }
  return check;
}

} // namespace

double lone_energy(const Structure &structure, const Vector &u) {
  return dot(structure.comm(), u, lone_forces(structure, u));
}

bool is_moved_rigidly(const Structure &structure, const State &state) {
  return is_only_noise(structure, state, norm(structure.comm(), state.reaction),
                       least_resolved_force);
}

Imbalance measure_imbalance(const Mesh &mesh, const Vector &residual, const Vector &external,
                            double least_force) {
  const Communicator &comm = mesh.comm();
  Extreme worst;
  Vec3 net{};
  double gross = 0;
  for (int node = 0; node < mesh.halo.owned(); ++node) {
    net += nodal(residual.data(), node);
    gross += norm(nodal(external.data(), node));
    worst.include(norm(nodal(residual.data(), node)), mesh.nodes[node]);
  }
  comm.reduce(net, Communicator::Operation::sum);
  const double force = std::max(norm(comm, external), least_force), size = norm(comm, residual);
  gross = std::max(comm.sum(gross), force);
  return {force, force > 0 ? std::max(size / force, norm(net) / gross) : 0,
          worst.over(comm).position};
}

double round_off_share(const Mesh &mesh, const Vector &u, const Vector &cell_forces,
                       const Vector &load, double energy, double least_force) {
  const Communicator &comm = mesh.comm();
  Box motions;
  Vec3 net{};
  double gross = 0;
  for (int node = 0; node < mesh.halo.owned(); ++node) {
    motions.include(nodal(u.data(), node));
    net += nodal(cell_forces.data(), node);
    gross += norm(nodal(load.data(), node));
  }
  comm.reduce(net, Communicator::Operation::sum);
  const double range = comm.bounds(motions).diagonal();
  const double force = std::max({comm.sum(gross), range > 0 ? 2 * energy / range : 0, least_force});
  return force > 0 ? norm(net) / force : 0;
}

std::vector<Check> run_checks(const Structure &structure, const State &state,
                              const Imbalance &imbalance) {
  const Log::Phase phase(structure.log, "checks");
  std::vector<Check> checks{check_equilibrium(structure, state, imbalance),
                            check_energy(structure, state)};
  if (!structure.model.is_nonlinear())
    return checks;
  checks.push_back(check_overlap(structure, state.u));
  const std::vector<double> pressures = reported_pressures(structure);
  Check worst{"pressure_area", 0, 1};
  for (int i = 0; i < isize(structure.mesh.seams); ++i)
    if (!structure.mesh.seams[i].matching &&
        structure.model.interfaces[i].type == Interface::Type::contact)
      if (Check check = check_pressure_area(structure, i, pressures); check.value > worst.value)
        worst = std::move(check);
  checks.push_back(std::move(worst));
  return checks;
}

} // namespace starcell
