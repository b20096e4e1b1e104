#include "refinement.h"

#include "steps.h"

#include <starcell/base/text.h>
#include <starcell/model/refinement_criterion.h>

namespace starcell {
namespace {

using Goal = Adaptivity::Goal;

/// The error of a stiffness is the square of that in the energy norm. An image is refined until the
/// estimate of that square is below the first number, which leaves a margin to the 2 % that is
/// promised. Each round aims at the second.
constexpr double image_stiffness_error = 0.009, image_aim = 0.005;

/// Above this estimate, stresses are commonly off by a fifth and stiffnesses by 4 %. For an image
/// the limit is where its stiffness is 2 % from that of its voxels.
constexpr double coarse_error = 0.2, coarse_image_error = 0.14;

/// For the goal `peak`, all cells are refined whose stress may reach the peak's if it were this
/// many times their estimated error higher.
constexpr double peak_margin = 2;

/// A coarse mesh may put the peak at a singular place by chance. It is given up once it has stayed
/// at one for this many cycles.
constexpr int most_singular_cycles = 3;

std::string percent(double share) {
  return cat(std::round(1e4 * share) / 100, " %");
}

std::optional<std::vector<int>> grade_image(const Structure &structure, const Frame &frame,
                                            double estimated_error) {
  const Mesh &mesh = frame.mesh;
  // Smallest cell voxels may forbid what the estimate asks.
  std::vector<double> errors = frame.error;
  for (int c = 0; c < isize(errors); ++c)
    errors[c] = mesh.cells[c].scale > 1.5 * mesh.spacing[0] ? errors[c] : 0;
  const double removable = dot(mesh.comm(), errors, errors),
               total = dot(mesh.comm(), frame.error, frame.error);
  const double stiffness_error = removable > 0 ? square(estimated_error) * removable / total : 0;
  if (stiffness_error <= image_stiffness_error)
    return std::nullopt;
  structure.log.say("  ", 3 * mesh.halo.total(), " unknowns are about ", percent(stiffness_error),
                    " stiffer than one cell for each voxel, so the cells are refined");
  // Halving a cell takes away three quarters of its squared error, or more.
  constexpr double most_marked = 0.98;
  return worst_cells(mesh.comm(), errors,
                     std::min((1 - image_aim / stiffness_error) / 0.75, most_marked));
}

/// Adds the cells at which the goal is read, or may be read next.
void mark_goal(const Model &model, const Adaptivity &adaptivity, const Frame &frame,
               const Peak &peak, std::vector<int> &marks) {
  const Mesh &mesh = frame.mesh;
  const std::vector<double> volumes = mesh.cell_volumes();
  const Vec3 place = adaptivity.goal == Goal::peak
                         ? peak.position
                         : model.probes[adaptivity.probe].point.value_or(Vec3{});
  for (int c = 0; c < isize(marks); ++c) {
    // The recovered stress there comes from two rings of cells.
    const Box box = bounds_of(pick(mesh.nodes, mesh.cell_nodes[c]));
    if (adaptivity.goal != Goal::displacement && box.grown(0.6 * mesh.cells[c].scale).holds(place))
      marks[c] = 1;
    if (adaptivity.goal != Goal::peak)
      continue;
    double highest = 0;
    for (int i = mesh.cell_nodes.starts[c]; i < mesh.cell_nodes.starts[c + 1]; ++i)
      highest = std::max(highest, von_mises(frame.stress.stress[frame.stress.cell_points[i]]));
    // A von Mises stress s has the squared energy norm s^2 V / 3G.
    const double shear_modulus =
        mesh.cells[c].stiffness * model.materials[mesh.cells[c].material].elasticity[3][3];
    const double doubt = frame.error[c] * std::sqrt(3 * shear_modulus / volumes[c]);
    if (highest + peak_margin * doubt > (1 + adaptivity.tolerance) * peak.von_mises)
      marks[c] = 1;
  }
}

} // namespace

double Refinement::goal_error(const Adaptivity &adaptivity, const StepResult &result) {
  // Marks would follow round-off where the cells hold the exact solution.
  constexpr double exact_enough = 1e-5;
  if (adaptivity.goal == Goal::energy || result.estimated_error < exact_enough)
    return result.estimated_error;
  Voigt &value = goals_.emplace_back(Voigt{result.peak.von_mises});
  if (adaptivity.goal == Goal::stress)
    value = result.last.probes[adaptivity.probe].second.stress;
  if (adaptivity.goal == Goal::displacement)
    std::copy_n(result.last.probes[adaptivity.probe].second.displacement.begin(), 3, value.begin());
  if (goals_.size() < 3)
    return infinity;
  const auto change = [&](std::size_t back) {
    const Voigt step = goals_[goals_.size() - back] - goals_[goals_.size() - back - 1];
    return dot(step, step) > 0 ? std::sqrt(dot(step, step) / dot(value, value)) : 0;
  };
  // One small change may be chance, so half of the one before it counts too. A displacement gains
  // only as the energy does, whose error is the square of the estimate.
  return std::max({change(1), change(2) / 2, square(result.estimated_error)});
}

std::optional<std::vector<int>> Refinement::adapt(const Adaptivity &adaptivity, const Frame &frame,
                                                  StepResult &result) {
  const Mesh &mesh = frame.mesh;
  const double error = goal_error(adaptivity, result);
  Cycle &cycle = result.cycles.emplace_back(
      Cycle{mesh.comm().count(isize(mesh.cells)), 3 * mesh.halo.total(),
            result.last.energies.strain, result.estimated_error,
            result.linear_iterations - std::exchange(counted_iterations_, result.linear_iterations),
            result.peak.von_mises});
  const bool has_own_goal = adaptivity.goal != Goal::energy;
  if (has_own_goal && error < infinity)
    cycle.goal_error = error;
  log_.say("  cycle ", result.cycles.size(), ": ", cycle.unknowns, " unknowns, estimated error ",
           percent(cycle.estimated_error), ", peak stress ", cycle.peak_stress,
           cycle.goal_error ? ", error of the goal " + percent(error) : "");
  singular_cycles_ = result.peak.singularity >= Singularity::mesh_notch ? 0 : singular_cycles_ + 1;
  if (adaptivity.goal == Goal::peak && singular_cycles_ == most_singular_cycles) {
    log_.warn("in step ", quote(step_.name), " the peak stress at ", result.peak.position,
              " cannot meet a tolerance, because it is singular (",
              singularity_name(result.peak.singularity),
              "). Round the corner or spread the force, or make a probe the Goal.");
    return std::nullopt;
  }
  const bool has_tolerance = adaptivity.criterion->measures_error();
  if (has_tolerance && error <= adaptivity.tolerance &&
      (adaptivity.goal != Goal::peak || result.peak.singularity == Singularity::none))
    return std::nullopt;

  if (isize(result.cycles) < adaptivity.cycles) {
    std::vector<int> marks = mark_cells(adaptivity, frame);
    if (has_own_goal)
      mark_goal(model_, adaptivity, frame, result.peak, marks);
    const auto refined =
        static_cast<double>(mesh.comm().count(std::count(marks.begin(), marks.end(), 1)));
    const double growth = 1 + 7 * refined / static_cast<double>(cycle.cells);
    if (refined > 0 && growth * static_cast<double>(cycle.unknowns) <= adaptivity.most_unknowns)
      return marks;
  }
  if (has_tolerance)
    log_.warn("in step ", quote(step_.name), " the estimated error",
              has_own_goal ? " of the goal" : "",
              error < infinity ? cat(" is ", error, ", above the tolerance")
                               : " is not known before the third cycle",
              ". Raise Cycles or Most unknowns.");
  return std::nullopt;
}

std::optional<std::vector<int>> Refinement::next_marks(const Structure &structure,
                                                       const Frame &frame, StepResult &result) {
  if (const auto &adaptivity = model_.adaptivity)
    return adapt(*adaptivity, frame, result);
  return frame.mesh.is_provisional ? grade_image(structure, frame, result.estimated_error)
                                   : std::nullopt;
}

const char *finer_cells(const Mesh &mesh) {
  return mesh.voxel > 0                         ? (mesh.spacing[0] > 1.5 * mesh.voxel
                                                       ? "Lower Mesh/Largest cell voxels or Smallest cell voxels"
                                                       : "Lower Mesh/Largest cell voxels")
         : mesh.origin == Mesh::Origin::trimmed ? "Lower Cell size or Largest cell size"
         : mesh.origin == Mesh::Origin::voxels  ? "Raise Mesh/Cells"
                                                : "Refine the mesh";
}

void warn_if_coarse(const Structure &structure, const Step &step, const Frame &frame,
                    double estimated_error) {
  const Mesh &mesh = frame.mesh;
  if (estimated_error <= (mesh.voxel > 0 ? coarse_image_error : coarse_error))
    return;
  Extreme worst;
  bool is_linear = false;
  for (int c = 0; c < isize(mesh.cells); ++c) {
    worst.include(frame.error[c], mesh.centre(c));
    is_linear = is_linear || !is_quadratic(mesh.shape(c));
  }
  structure.log.warn(
      "in step ", quote(step.name), " the cells are too coarse: the estimated error is ",
      std::round(100 * estimated_error), " %, most of all at ", worst.over(mesh.comm()).position,
      ". The model is too stiff, and its stresses are uncertain. ", finer_cells(mesh),
      mesh.comm().any(is_linear) && mesh.voxel == 0 ? ", or set Mesh/Order = 2." : ".");
}

} // namespace starcell
