#pragma once

#include <starcell/base/keys.h>
#include <starcell/element/elasticity.h>
#include <starcell/model/amplitude.h>
#include <starcell/model/formula.h>

#include <optional>

/// A job as plain data. A parameter file and a deck both end as a Model.
namespace starcell {

class CohesiveLaw;
class RefinementCriterion;

struct Material {
  std::string name;
  Place place;
  /// The labels of an image or a box, or the names of a mesh file's cell sets. A sole material may
  /// have none, and then takes every cell whose label is not zero.
  std::vector<std::string> labels;
  Elasticity elasticity{};
  double density = 0;
  /// Rayleigh damping: C = alpha M + beta K.
  double mass_damping = 0, stiffness_damping = 0;
  /// Multiplies the elasticity, as a function of an image's grey value.
  std::optional<Formula> stiffness_factor;

  /// How nearly incompressible it is: its least stiffness in confined compression over its largest
  /// in shear. That is 3.5 for a Poisson's ratio of 0.3, and 51 for 0.49.
  double confined_over_shear() const;
  /// From a Poisson's ratio of about 0.46 on.
  bool is_rubbery() const;
};

struct Selection {
  /// Planes, `boundary`, `everywhere`, parts, materials or sets.
  std::vector<std::string> on;
  std::optional<Formula> where;
  Place place;
};

/// Values on a part of the model. They ramp over a static step unless they depend on time.
struct Condition {
  std::string name;
  Selection selection;
  /// A support leaves the missing components free. A pressure is the first.
  std::array<std::optional<Formula>, 3> values;
  std::optional<Amplitude> amplitude;
  /// For a deck, whose values differ from node to node: a factor for each node, by ascending keys.
  std::vector<std::pair<Key, double>> node_factors;

  bool depends_on_time(int component) const {
    return amplitude || (values[component] && values[component]->uses_time());
  }
  bool uses_position() const {
    return std::any_of(values.begin(), values.end(),
                       [](const auto &value) { return value && value->uses_position(); });
  }
  double value(int component, const Vec3 &x, double t) const {
    return values[component] ? (*values[component])(x, t) * (amplitude ? (*amplitude)(t) : 1) : 0;
  }
  Vec3 vector(const Vec3 &x, double t) const {
    return {value(0, x, t), value(1, x, t), value(2, x, t)};
  }
};

struct Load : Condition {
  /// `force` is a total that is spread by area; `nodal_force` acts at each node; `gravity` is an
  /// acceleration and `body_force` a force per volume.
  enum class Kind { force, traction, pressure, gravity, body_force, nodal_force };
  Kind kind = Kind::traction;

  bool is_timed() const { return depends_on_time(0) || depends_on_time(1) || depends_on_time(2); }
  bool acts_in_volume() const { return kind == Kind::gravity || kind == Kind::body_force; }
};

struct Interface {
  enum class Type { cohesive, contact, tie };

  std::string name;
  Place place;
  Type type = Type::contact;
  /// Materials, parts or surfaces. Where the meshes differ, the first side follows the second.
  std::array<std::string, 2> between;
  std::optional<Formula> where;
  std::shared_ptr<const CohesiveLaw> law;
  /// Whether the sides are kept from passing through each other.
  bool hard_contact = true;
  double friction = 0;
  bool match = false;
  /// For contact: the overlap that replaces the drawn gap where the sides lie together.
  std::optional<double> interference;
  /// How far apart tied faces may be. Zero stands for a quarter of a face's size.
  double gap_tolerance = 0;
};

struct Step {
  enum class Type { static_, modal, transient };

  std::string name;
  Place place;
  Type type = Type::static_;
  /// All that act in the step, in order.
  std::vector<Condition> supports;
  std::vector<Load> loads;
  /// For a deck, along each axis: the nodes of each set that has been held. Its supports have each
  /// node only once, and so do not show which nodes belong together.
  std::array<std::vector<std::vector<Key>>, 3> held_sets;
  /// The loads from which a static step ramps, each at time 0. By default they are those at the end
  /// of the step before, but for any whose name goes on as a function of time.
  std::optional<std::vector<Load>> ramps_from;
  /// A static step that starts from rest and leaves no trace.
  bool perturbation = false;

  double duration = 1;
  double first_increment = 1, largest_increment = 1;
  /// Increments keep their size unless one fails.
  bool fixed_increments = false;

  /// The HHT method's alpha.
  double alpha = -0.05;
  /// For error control in a transient step: a bound on the half-increment residual, as a force or
  /// as a share of the largest nodal force so far. Zero for none.
  double residual_force = 0, residual_share = 0;

  int modes = 10;
  /// The modes nearest to this frequency are wanted or, if it is missing, the lowest.
  std::optional<double> near_frequency;
  /// Only modes in this band count.
  double lowest_frequency = 0, highest_frequency = infinity;
};

/// A point, or else the mean over a node set.
struct Probe {
  std::string name;
  Place place;
  std::optional<Vec3> point;
};

/// The sum of the terms is zero. The first term's unknown is eliminated.
struct Equation {
  struct Term {
    Key node;
    int component;
    double coefficient;
  };
  std::vector<Term> terms;
  Place place;
};

struct SolverSettings {
  enum class Method { automatic, direct, multigrid, gamg, ml };
  static constexpr std::array<const char *, 5> method_names{"automatic", "direct", "multigrid",
                                                            "gamg", "ml"};
  Method method = Method::automatic;
  double tolerance = 1e-6;
  int most_iterations = 2000;
  double newton_tolerance = 1e-4;
  int most_newton_iterations = 100;
};

struct Adaptivity {
  std::shared_ptr<const RefinementCriterion> criterion;
  /// What the tolerance applies to: the error in the energy norm, the peak von Mises stress, or the
  /// stress or the displacement at a probe.
  enum class Goal { energy, peak, stress, displacement } goal = Goal::energy;
  int probe = -1;
  double tolerance = 0.05;
  int cycles = 10;
  double most_unknowns = 1e7;
  double refine_share = 0.5, coarsen_share = 0.002;
};

struct OutputSettings {
  /// Fields are written every so many increments. Zero spreads at most 20 frames over a step.
  int every = 0;
  std::vector<std::string> fields{"displacement",          "velocity", "stress", "von_mises",
                                  "strain_energy_density", "material"};
  int checkpoint_increments = 0;
  double checkpoint_minutes = 30;
};

/// The rules by which a mesh is made. A checkpoint resumes under those that it was written with.
/// In the first, cells of one material share a node even where interfaces part them, and the first
/// side of a contact carries its points however coarse it is.
/// From the third on, parts are quadratic, bricks have bending modes, and images are graded.
constexpr int first_mesh_revision = 1, accurate_mesh_revision = 3, latest_mesh_revision = 3;

/// That of the cells' faces.
enum class Order { automatic, linear, quadratic };

struct Model {
  std::string file;
  std::vector<Material> materials;
  std::vector<Interface> interfaces;
  std::vector<Equation> equations;
  std::vector<Step> steps;
  std::vector<Probe> probes;
  std::vector<Condition> initial_velocities;
  SolverSettings solver;
  std::optional<Adaptivity> adaptivity;
  OutputSettings output;
  /// Decks often leave rigid motions open that no load excites. Those are then held, with a
  /// warning.
  bool hold_unloaded_motions = false;
  Order order = Order::automatic;
  int mesh_revision = latest_mesh_revision;

  /// Whether there is contact or a cohesive layer.
  bool is_nonlinear() const;
  bool has_transient_step() const;
  bool needs_mass() const;
  /// Whether the whole job is one linear static solve, which can be repeated on a finer mesh.
  bool is_one_solve() const;
  /// The material of an image's or a box's label, or -1 for void.
  int material_of_label(long long label) const;
};

const char *type_name(Step::Type type);
const char *type_name(Interface::Type type);

/// For a mesh that has no grey values: throws if a material needs them.
void refuse_stiffness_factors(const Model &model);
/// Throws for what is wrong with the model whatever its mesh is.
void check_model(const Model &model);

} // namespace starcell
