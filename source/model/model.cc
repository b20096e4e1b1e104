#include <starcell/model/model.h>

#include <starcell/base/text.h>
#include <starcell/model/cohesive_law.h>
#include <starcell/model/material_law.h>
#include <starcell/model/refinement_criterion.h>

namespace starcell {

template class Registry<MaterialLaw>;
template class Registry<CohesiveLaw>;
template class Registry<RefinementCriterion>;

double Material::confined_over_shear() const {
  const Elasticity &d = elasticity;
  return std::min({d[0][0], d[1][1], d[2][2]}) / std::max({d[3][3], d[4][4], d[5][5]});
}

bool Material::is_rubbery() const {
  constexpr double largest_ordinary_ratio = 13;
  return confined_over_shear() > largest_ordinary_ratio;
}

bool Model::is_nonlinear() const {
  return std::any_of(interfaces.begin(), interfaces.end(),
                     [](const Interface &i) { return i.type != Interface::Type::tie; });
}

bool Model::has_transient_step() const {
  return std::any_of(steps.begin(), steps.end(),
                     [](const Step &step) { return step.type == Step::Type::transient; });
}

bool Model::is_one_solve() const {
  return steps.size() == 1 && steps[0].type == Step::Type::static_ && !is_nonlinear() &&
         steps[0].first_increment >= steps[0].duration;
}

bool Model::needs_mass() const {
  return std::any_of(steps.begin(), steps.end(), [](const Step &step) {
    return step.type != Step::Type::static_ ||
           std::any_of(step.loads.begin(), step.loads.end(),
                       [](const Load &load) { return load.acts_in_volume(); });
  });
}

int Model::material_of_label(long long label) const {
  for (int m = 0; m < isize(materials); ++m) {
    if (materials[m].labels.empty() && materials.size() == 1 && label != 0)
      return m;
    for (const std::string &text : materials[m].labels) {
      const auto number = to_integer(text);
      if (!number)
        throw InputError(materials[m].place, "material ", quote(materials[m].name),
                         " has the label ", quote(text),
                         ". The labels of an image or a box are whole numbers.");
      if (*number == label)
        return m;
    }
  }
  return -1;
}

const char *type_name(Step::Type type) {
  return type == Step::Type::modal       ? "modal"
         : type == Step::Type::transient ? "transient"
                                         : "static";
}

const char *type_name(Interface::Type type) {
  return type == Interface::Type::tie       ? "tie"
         : type == Interface::Type::contact ? "contact"
                                            : "cohesive";
}

namespace {

void check_step(const Model &model, const Step &step) {
  const auto is_massless = [](const Material &material) { return material.density == 0; };
  const auto massless = std::find_if(model.materials.begin(), model.materials.end(), is_massless);
  if (step.type != Step::Type::static_ && massless != model.materials.end())
    throw InputError(massless->place, "material ", quote(massless->name),
                     " has no density, which the ", type_name(step.type), " step ",
                     quote(step.name), " needs. Give it one.");
  for (const Load &load : step.loads)
    if (load.kind == Load::Kind::gravity &&
        std::all_of(model.materials.begin(), model.materials.end(), is_massless))
      throw InputError(load.selection.place,
                       "gravity acts, but no material has a density. Give them one.");
  if (model.adaptivity && step.type != Step::Type::static_)
    throw InputError(step.place, "adaptivity serves static steps, and ", quote(step.name), " is ",
                     type_name(step.type), ". Remove the step or the subsection Adaptivity.");
  for (const Interface &interface : model.interfaces)
    if (step.perturbation && interface.type != Interface::Type::tie)
      throw InputError(step.place, "step ", quote(step.name), " is linear, and the ",
                       type_name(interface.type), " interface ", quote(interface.name),
                       " is not. Make it a tie, or remove the step.");
}

} // namespace

void refuse_stiffness_factors(const Model &model) {
  for (const Material &material : model.materials)
    if (material.stiffness_factor)
      throw InputError(material.place, "material ", quote(material.name),
                       " has the Stiffness factor ", quote(material.stiffness_factor->text()),
                       ", which needs the grey values of an image. Remove it.");
}

void check_model(const Model &model) {
  if (model.materials.empty())
    throw InputError({model.file}, "the model has no material. Add one.");
  for (const Step &step : model.steps)
    check_step(model, step);
}

} // namespace starcell
