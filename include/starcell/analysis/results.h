#pragma once

#include <starcell/interface/point.h>
#include <starcell/mesh/mesh.h>
#include <starcell/solver/vector.h>

/// What an analysis tells its observer. Plain numbers are the same on every rank.
namespace starcell {

template <class T>
using Named = std::vector<std::pair<std::string, T>>;

struct Energies {
  double external_work = 0, strain = 0, kinetic = 0;
  /// Stored in the cohesive layers.
  double cohesive = 0;
  /// Dissipated.
  double damage = 0, friction = 0, damping = 0;

  /// Set free where a crack jumps. In a test it would leave as sound and heat.
  double released = 0;

  /// What the work leaves unexplained: the error of the increments, and the HHT method's damping.
  double unbalanced() const {
    return external_work - strain - kinetic - cohesive - damage - friction - damping - released;
  }
};

struct ProbeResult {
  Vec3 displacement{}, velocity{}, acceleration{};
  /// For a node set, only at the end of a step.
  Voigt stress{};
};

struct InterfaceResult {
  double area = 0, failed_area = 0, contact_area = 0, mean_pressure = 0;
  double max_pressure = 0, max_opening = 0, max_penetration = 0, max_slip = 0;
  /// On the side that was named first.
  Vec3 force{};
};

/// The state at the end of an increment.
struct Record {
  double step_time = 0, time = 0;
  /// For each support: its force, and the mean of what it prescribes.
  Named<Vec3> reactions, support_motions;
  Named<ProbeResult> probes;
  Named<InterfaceResult> interfaces;
  Energies energies;
};

struct ModeResult {
  double eigenvalue, frequency;
  Vec3 effective_mass;
};

struct Cycle {
  Key cells, unknowns;
  double strain_energy, estimated_error;
  int linear_iterations;
  double peak_stress;
  /// For a goal other than the energy, from the third cycle on.
  std::optional<double> goal_error;
};

/// Why the exact stress at a place is infinite, so that no mesh converges to it. A notch that only
/// the mesh has, or a curve that is tight for its cells, makes the stress wrong on that mesh.
enum class Singularity {
  reentrant_corner,
  support_edge,
  nodal_force,
  mesh_notch,
  tight_curve,
  none
};
const char *singularity_name(Singularity singularity);

/// The largest von Mises stress at any node.
struct Peak {
  double von_mises = 0;
  Vec3 position{};
  int material = 0;
  Singularity singularity = Singularity::none;
};

/// A test that a run makes of its own answer at the end of a step.
struct Check {
  std::string name;
  /// It passes while the value is at most the limit.
  double value = 0, limit = 0;
  /// If it fails: the place, the likely cause and the remedy.
  std::string message;

  bool passed() const { return value <= limit; }
};

struct StepResult {
  std::string method;
  int increments = 0, newton_iterations = 0, linear_iterations = 0;
  Record last;
  /// Over the nodes.
  Box displacements;
  Voigt stress_min{}, stress_max{};
  Peak peak;
  /// For a static step, or the first mode that is not rigid: relative, in the energy norm.
  double estimated_error = 0;
  std::vector<ModeResult> modes;
  std::vector<Cycle> cycles;
  std::vector<Check> checks;
};

/// Stress at the nodes, recovered within each material. A point is a node together with a material.
struct NodalStress {
  std::vector<int> nodes;
  std::vector<short> materials;
  std::vector<Voigt> stress;
  std::vector<float> energy_density;
  /// The point for each entry of the mesh's `cell_nodes`.
  std::vector<int> cell_points;

  /// The point for node `a` of a face.
  int point_of(const Mesh &mesh, FaceRef face, int a) const {
    return cell_points[mesh.cell_nodes.starts[face.cell] +
                       mesh.shape(face.cell).faces[face.face][a]];
  }
};

/// The mean state of an interface's points at a node of its first side.
struct InterfaceNode {
  Vec3 traction{};
  double opening = 0, slip = 0, damage = 0, pressure = 0;
  /// 0 bonded, 1 softening, 2 open, 3 sticking, 4 sliding.
  double state = 2;
};

/// Fields on this rank's share of the mesh, ghosts included.
struct Frame {
  enum class Kind { mesh, increment, mode, cycle };

  const Mesh &mesh;
  Kind kind = Kind::mesh;
  /// The total time, or else the number of the mode or the cycle.
  double time = 0;
  Vector displacement, velocity;
  NodalStress stress;
  /// For each interface but the ties, the values at each node of each face of its seam.
  std::vector<std::vector<InterfaceNode>> interfaces;
  /// For each cell, at the end of a static step: its estimated error in the energy norm.
  std::vector<double> error;
  bool ends_step = false;
};

/// What the check of a step's energy balance needs to know of its increments.
struct BalanceHistory {
  /// The unbalanced energy that earlier steps left.
  double inherited = 0;
  /// The largest work or stored energy so far.
  double peak_energy = 0;
  /// The increment of this step that added most to the unbalanced energy: how much, when it ended,
  /// and the point of an interface that had the largest part in it.
  double worst_change = 0, worst_time = 0;
  Vec3 worst_position{};
};

/// How far a run has come. A checkpoint stores it as it lies in memory.
struct Progress {
  int step = 0, increment = 0, newton_iterations = 0, linear_iterations = 0;
  double step_time = 0, step_start = 0, last_increment = 0, next_increment = 0;
  /// The largest norm, and the largest entry, of the loads and reactions so far.
  double peak_force = 0, peak_nodal_force = 0;
  Energies energies;
  BalanceHistory balance;
  /// How many of the coming increments may still feel an impact.
  std::int64_t impact_increments = 0;
  /// The unbalanced energy before that impact.
  double unbalanced_before_impact = 0;
  /// The relative rate at which the force rose in the last increment.
  double force_growth = 0;
};

/// All that is needed to go on with a step, by keys, so that any partition can take it up.
struct Snapshot {
  static constexpr int fields = 10;
  using NodeValues = std::array<Vec3, fields>;

  Progress progress;
  std::vector<Key> node_keys, point_keys;
  std::vector<NodeValues> nodes;
  std::vector<PointState> points;
};

/// Every method is called on all ranks together.
class Observer {
public:
  virtual ~Observer() = default;
  /// A new mesh is about to be solved on. It lives until the next call.
  virtual void begin(const Mesh &mesh) = 0;
  virtual void record(const Step &step, const Record &record) = 0;
  virtual void show(const Step &step, const Frame &frame) = 0;
  virtual void finish(const Step &step, const StepResult &result) = 0;
  /// Between increments. `snapshot` makes the data for a checkpoint, should one be due.
  virtual void pause(const std::function<Snapshot()> &snapshot) = 0;
};

} // namespace starcell
