#include <starcell/mesh/middle_nodes.h>

namespace starcell {
namespace {

/// Parts get quadratic cells by themselves up to so many unknowns, which take about 2.5 GB. A job
/// that solves again and again, for contact or over time, gets them up to the second number.
constexpr Key most_automatic_unknowns = 600000, most_automatic_unknowns_in_increments = 150000;

/// By Euler's formula, edges = nodes + faces - cells, but for the few holes and pieces.
Key unknowns_if_quadratic(const Mesh &mesh) {
  const auto outer = std::count(mesh.behind.values.begin(), mesh.behind.values.end(), void_region);
  const Key faces = mesh.comm().count(isize(mesh.behind.values) + outer) / 2;
  return 3 * (2 * mesh.halo.total() + faces - mesh.comm().count(isize(mesh.cells)));
}

} // namespace

int choose_order(const Mesh &mesh, const Model &model, bool is_for_abaqus, Log &log) {
  const Key bending = mesh.comm().count(
      std::count(mesh.has_bending_modes.begin(), mesh.has_bending_modes.end(), 1));
  if (model.order != Order::automatic) {
    const int order = model.order == Order::quadratic ? 2 : 1;
    log.say("Order: ", order, ", as Mesh/Order asks");
    return order;
  }
  if (mesh.origin == Mesh::Origin::file) {
    log.say("Order: as in the file", bending > 0 ? cat(", with bending modes inside its ", bending,
                                                       " bricks of the types C3D8I and C3D8R")
                                                 : "");
    return 1;
  }
  if (mesh.origin == Mesh::Origin::voxels || model.mesh_revision < accurate_mesh_revision) {
    log.say("Order: 1");
    return 1;
  }
  if (is_for_abaqus && std::any_of(model.interfaces.begin(), model.interfaces.end(),
                                   [](const Interface &i) { return i.law != nullptr; })) {
    log.say("Order: 1, since ABAQUS has no quadratic cohesive element");
    return 1;
  }
  const Key unknowns = unknowns_if_quadratic(mesh),
            limit = model.is_nonlinear() || model.has_transient_step()
                        ? most_automatic_unknowns_in_increments
                        : most_automatic_unknowns;
  if (unknowns <= limit) {
    log.say("Order: 2, chosen for parts");
    return 2;
  }
  log.say("Order: 1, since quadratic cells would have about ", unknowns,
          " unknowns, and are chosen "
          "up to ",
          limit, ". Larger cells, or Mesh/Order = 2, are likely to be more accurate.");
  return 1;
}

} // namespace starcell
