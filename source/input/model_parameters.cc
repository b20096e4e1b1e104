#include "model_parameters.h"

#include <starcell/base/limits.h>
#include <starcell/input/parameter_file.h>
#include <starcell/model/cohesive_law.h>
#include <starcell/model/material_law.h>
#include <starcell/model/refinement_criterion.h>

namespace starcell {
namespace {

std::vector<std::string> texts_of(const Value &value, int count = 0) {
  std::vector<std::string> texts;
  for (const Value &part : value.list(count))
    texts.push_back(part.text());
  return texts;
}

std::optional<Formula> read_where(Section &section, const std::string &help) {
  const Value where = section.get("Where", "", help);
  return where.empty() ? std::nullopt : std::optional(Formula::of_position(where));
}

Material read_material(Section &section) {
  Material material{section.name(), section.place()};
  material.labels = texts_of(section.get("Labels", "",
                                         "The labels of an image or a box, or the cell sets of a "
                                         "mesh file. A sole material needs none."));
  material.elasticity =
      Registry<MaterialLaw>::create(section, "Type", "isotropic", "The elastic law.")->elasticity();
  if (!is_positive_definite(material.elasticity))
    section.refuse("the elasticity is not positive definite. Correct its constants.");
  material.density = section.get("Density", "0", "Needed for gravity, modes and dynamics.")
                         .number(Range::not_negative());
  material.mass_damping =
      section.get("Mass damping", "0", "Rayleigh's alpha.").number(Range::not_negative());
  material.stiffness_damping =
      section.get("Stiffness damping", "0", "Rayleigh's beta.").number(Range::not_negative());
  if (const Value factor =
          section.get("Stiffness factor", "",
                      "For an image: a formula in 'grey' that multiplies the elasticity.");
      !factor.empty())
    material.stiffness_factor = Formula(factor, {"grey"});
  return material;
}

void check_labels(const std::vector<Material> &materials) {
  std::vector<std::string> seen;
  for (const Material &material : materials)
    for (const std::string &label : material.labels) {
      const std::string plain =
          to_integer(label) ? cat(to_integer(label).value_or(0)) : fold(label);
      if (contains(seen, plain))
        throw InputError(material.place, "the label ", quote(label), " of material ",
                         quote(material.name), " is given twice. Give each label to one material.");
      seen.push_back(plain);
    }
}

Interface read_interface(Section &section) {
  Interface interface { section.name(), section.place() };
  const std::vector<std::string> sides =
      texts_of(section.require("Between", "first, second",
                               "Two materials, parts or surfaces of a mesh file. Where their "
                               "meshes differ, name the finer or softer one first."),
               2);
  interface.between = {sides[0], sides[1]};
  interface.where = read_where(section, "A formula on the centres of the first side's faces. Faces "
                                        "that no interface takes stay bonded.");
  interface.match =
      section.get("Match", "false", "For a mesh file: give both sides one tessellation.").boolean();
  section.variant(
      "Type", "", "A cohesive layer has hard contact under it.", {"cohesive", "contact", "tie"},
      [&](int type) {
        interface.type = static_cast<Interface::Type>(type);
        if (interface.type == Interface::Type::tie) {
          interface.gap_tolerance =
              section
                  .get("Gap tolerance", "",
                       "How far apart tied faces may be. By default a quarter of their size.")
                  .number_or(0, Range::positive());
          return;
        }
        interface.friction = section.get("Friction", "0", "Coulomb's coefficient.").number({0, 10});
        if (interface.type == Interface::Type::cohesive)
          interface.law =
              Registry<CohesiveLaw>::create(section, "Law", "linear", "How the layer softens.");
        else if (const Value overlap = section.get(
                     "Interference", "",
                     "The overlap along the normal that replaces the drawn gap where the sides lie "
                     "together. Zero closes the gap, and a negative value is a clearance.");
                 !overlap.empty())
          interface.interference = overlap.number();
      });
  return interface;
}

Selection read_selection(Section &section, const std::string &fallback) {
  const Value on = section.get(
      "On", fallback,
      "A list of xmin ... zmax, boundary, everywhere, and names of parts, materials or sets.");
  Selection selection{texts_of(on),
                      read_where(section, "A formula in x, y and z that narrows it: on nodes, or "
                                          "for a load on the centres of faces or cells."),
                      on.place()};
  if (on.empty() && selection.where)
    selection.on = {"boundary"};
  if (selection.on.empty())
    section.refuse("nothing says where it acts. Add a line such as: set On = zmin");
  return selection;
}

void read_components(const Value &value, bool may_be_free, Condition &condition) {
  if (value.text().find(';') == std::string::npos && value.text().find(',') != std::string::npos)
    value.fail("separate the three components by semicolons, as in 0; 0; 1.5.");
  const std::vector<Value> parts = value.list(3, ';');
  for (int k = 0; k < 3; ++k)
    if (!may_be_free || fold(parts[k].text()) != "free")
      condition.values[k] = Formula(parts[k]);
}

void read_amplitude(Section &section, Condition &condition) {
  if (const Value file = section.get_path(
          "Amplitude",
          "A CSV file of times in the step and factors, which take the place of the ramp.");
      !file.empty())
    condition.amplitude = read_amplitude_table(TextReader::open(file.path(), file.place()));
}

Condition read_support(Section &section) {
  Condition support{section.name(), read_selection(section, "")};
  read_components(section.require("Displacement", "0; 0; free",
                                  "Numbers, formulas in x, y, z and t, or 'free'."),
                  true, support);
  read_amplitude(section, support);
  return support;
}

Load read_load(Section &section) {
  Load load{{section.name()}};
  constexpr std::array<std::array<const char *, 2>, 6> keys{
      {{"Force", "The total force, spread by area. Give one of these six keys; formulas may use "
                 "x, y, z and t."},
       {"Traction", "Force per area."},
       {"Pressure", "One value, positive into the body."},
       {"Gravity", "An acceleration. It acts everywhere unless On says otherwise."},
       {"Body force", "Force per volume."},
       {"Nodal force", "The force on each node."}}};
  int given = 0;
  for (int kind = 0; kind < isize(keys); ++kind) {
    const Value value = section.get(keys[kind][0], "", keys[kind][1]);
    if (value.empty())
      continue;
    ++given;
    load.kind = static_cast<Load::Kind>(kind);
    if (load.kind == Load::Kind::pressure)
      load.values[0] = Formula(value);
    else
      read_components(value, false, load);
  }
  load.selection = read_selection(section, load.acts_in_volume() || given == 0 ? "everywhere" : "");
  read_amplitude(section, load);
  if (given != 1 && !section.is_reference()) {
    section.check_all_read();
    section.refuse(
        "give exactly one of Force, Traction, Pressure, Gravity, Body force and Nodal force.");
  }
  return load;
}

template <class Item>
std::vector<Item> read_all(const std::vector<Section *> &sections, Item (*read)(Section &)) {
  std::vector<Item> items;
  items.reserve(sections.size());
  for (Section *section : sections)
    items.push_back(read(*section));
  return items;
}

/// The conditions of one kind that stand outside the steps.
template <class Item>
class Common {
public:
  Common(Section &root, const char *kind, Item (*read)(Section &))
      : kind_(kind), read_(read), sections_(root.named(kind)), items_(read_all(sections_, read)) {}

  /// With the step's own, in the order of the file. One of the step replaces one of the same name.
  std::vector<Item> with_those_of(Section &step) const {
    std::vector<Item> before,
        own = step.is_reference() ? before : read_all(step.named(kind_), read_), after;
    for (int i = 0; i < isize(items_); ++i)
      if (std::none_of(own.begin(), own.end(),
                       [&](const Item &other) { return fold(other.name) == fold(items_[i].name); }))
        (sections_[i]->position() > step.position() ? after : before).push_back(items_[i]);
    append(before, own);
    append(before, after);
    return before;
  }

private:
  const char *kind_;
  Item (*read_)(Section &);
  std::vector<Section *> sections_;
  std::vector<Item> items_;
};

void read_increments(Section &section, const Model &model, Step &step) {
  const bool is_static = step.type == Step::Type::static_;
  const std::string help = "The length of the step in time.";
  step.duration =
      (is_static ? section.get("Duration", "1", help) : section.require("Duration", "1", help))
          .number(Range::positive());
  const Value count = section.get(
      "Increments", "",
      is_static ? "The fewest increments. By default 1, or 10 with contact or a cohesive layer."
                : "The number of increments. By default 100.");
  step.first_increment =
      step.duration / (count.empty() ? (is_static ? (model.is_nonlinear() ? 10 : 1) : 100)
                                     : count.integer(1, limits::increments));
  step.largest_increment = step.first_increment;
  if (is_static) {
    step.fixed_increments = section
                                .get("Fixed increments", "false",
                                     "Whether to shorten increments only when they do not "
                                     "converge, and not for accuracy.")
                                .boolean();
    return;
  }
  step.alpha =
      section
          .get("Alpha", "", "The HHT method's damping. By default -0.05, or -0.41421 with contact.")
          .number_or(default_alpha(model), {-0.5, 0});
  step.residual_share =
      section
          .get("Error tolerance", "",
               "Turns on error control, which halves and doubles the increment: the half-increment "
               "residual as a share of the largest nodal force.")
          .number_or(0, Range::positive());
  step.fixed_increments = step.residual_share == 0;
  if (!step.fixed_increments)
    step.largest_increment *= 16;
}

Step read_step(Section &section, const Model &model, const Common<Condition> &supports,
               const Common<Load> &loads) {
  Step step{section.name(), section.place()};
  section.variant(
      "Type", "static", "The kind of analysis.", {"static", "modal", "transient"}, [&](int type) {
        step.type = static_cast<Step::Type>(type);
        if (step.type != Step::Type::modal)
          return read_increments(section, model, step);
        step.modes = section.get("Modes", "10", "How many to find.").integer(1, limits::modes);
        if (const Value near = section.get(
                "Near frequency", "", "In cycles per time. By default the lowest modes are found.");
            !near.empty())
          step.near_frequency = near.number(Range::positive());
      });
  step.supports = supports.with_those_of(section);
  step.loads = loads.with_those_of(section);
  if (step.type == Step::Type::modal)
    step.loads.clear();
  return step;
}

void read_goal(Section &section, const std::vector<Probe> &probes, Adaptivity &adaptivity) {
  const Value goal =
      section.get("Goal", "energy",
                  "What Tolerance applies to. energy: the error in the energy norm. peak: the peak "
                  "von Mises stress. stress or displacement: that at the Probe.");
  adaptivity.goal =
      static_cast<Adaptivity::Goal>(goal.choice({"energy", "peak", "stress", "displacement"}));
  const Value probe = section.get("Probe", "", "The probe of the goals stress and displacement.");
  const bool needs_probe = adaptivity.goal == Adaptivity::Goal::stress ||
                           adaptivity.goal == Adaptivity::Goal::displacement;
  if (needs_probe && (probe.empty() || probes.empty()))
    goal.fail("it needs a probe. Add a subsection Probe NAME, and here: set Probe = NAME");
  if (!needs_probe && !probe.empty())
    probe.fail("it serves the goals stress and displacement. Set Goal to one of them.");
  std::vector<std::string> names(probes.size());
  std::transform(probes.begin(), probes.end(), names.begin(), std::mem_fn(&Probe::name));
  adaptivity.probe = needs_probe ? probe.choice(names) : -1;
  if (adaptivity.goal != Adaptivity::Goal::energy && !adaptivity.criterion->measures_error())
    goal.fail("this Criterion has no tolerance. Remove one of the two keys.");
}

Adaptivity read_adaptivity(Section &section) {
  Adaptivity adaptivity;
  adaptivity.tolerance = section
                             .get("Tolerance", cat(adaptivity.tolerance),
                                  "The relative error of the goal at which to stop.")
                             .number({0, 1});
  adaptivity.cycles =
      section.get("Cycles", cat(adaptivity.cycles), "The most solves in a step.").integer(1, 1000);
  adaptivity.most_unknowns = section
                                 .get("Most unknowns", cat(adaptivity.most_unknowns),
                                      "Stop before the mesh is expected to pass this.")
                                 .number(Range::positive());
  adaptivity.refine_share =
      section
          .get("Refine share", cat(adaptivity.refine_share),
               "Refine the worst cells that hold this share of the squared error.")
          .number({1e-3, 1});
  adaptivity.coarsen_share =
      section
          .get("Coarsen share", cat(adaptivity.coarsen_share),
               "Coarsen the best cells that hold this share, but never beyond the first mesh.")
          .number({0, 0.5});
  adaptivity.criterion =
      Registry<RefinementCriterion>::create(section, "Criterion", "error", "What to refine.");
  return adaptivity;
}

} // namespace

void read_adaptive_goal(Section &root, Model &model) {
  if (auto &adaptivity = model.adaptivity)
    read_goal(root.subsection("Adaptivity"), model.probes, *adaptivity);
}

void read_physics(Section &root, Model &model) {
  model.materials = read_all(root.named("Material"), read_material);
  check_labels(model.materials);
  model.interfaces = read_all(root.named("Interface"), read_interface);
  const Common supports(root, "Support", read_support);
  const Common loads(root, "Load", read_load);
  for (Section *section : root.named("Initial velocity")) {
    Condition &velocity = model.initial_velocities.emplace_back(
        Condition{section->name(), read_selection(*section, "everywhere")});
    read_components(section->require("Velocity", "0; 0; 1",
                                     "At the start of the first transient step. On takes surfaces, "
                                     "so use Where for a volume."),
                    true, velocity);
  }
  for (Section *section : root.named("Step"))
    model.steps.push_back(read_step(*section, model, supports, loads));
  if (root.has("Adaptivity"))
    model.adaptivity = read_adaptivity(root.subsection("Adaptivity"));
}

} // namespace starcell
