#include "deck_steps.h"

#include "deck_conditions.h"
#include "model_parameters.h"

#include <starcell/base/limits.h>

namespace starcell {
namespace {

void read_frequency(const Keyword &keyword, Step &step) {
  const Fields fields = keyword.first();
  step.type = Step::Type::modal;
  // Subspace iteration has no lower bound, so its fields stand one place earlier.
  const int highest = keyword.option("eigensolver") == "subspace" ? 1 : 2;
  step.lowest_frequency = highest == 2 ? fields.number_or(1, 0) : 0;
  if (const double limit = fields.number_or(highest, 0); limit > 0)
    step.highest_frequency = limit;
  step.modes = fields[0].empty() && step.highest_frequency < infinity
                   ? limits::modes
                   : static_cast<int>(fields.integer(0, 1, limits::modes));
  if (const double shift = fields.number_or(highest + 1, 0);
      shift > 0 && keyword.option("eigensolver") != "ams")
    step.near_frequency = std::sqrt(shift);
}

void read_increments(const Keyword &keyword, const Model &model, Step &step) {
  const Fields fields = keyword.first().without_decimal_comma().at_most(4);
  const auto positive_or = [&](int i, double fallback) {
    if (fields.number_or(i, 0) < 0)
      fields.fail("a time is negative. Correct it.");
    return fields.number_or(i, 0) > 0 ? fields.number(i) : fallback;
  };
  step.type = keyword.name == "static" ? Step::Type::static_ : Step::Type::transient;
  step.duration = positive_or(1, 1);
  step.largest_increment = std::min(positive_or(3, step.duration), step.duration);
  step.first_increment = step.perturbation
                             ? step.duration
                             : std::min(positive_or(0, step.duration), step.largest_increment);

  step.fixed_increments = keyword.has("direct");
  if (step.type == Step::Type::transient) {
    const std::string application = keyword.option("application");
    step.alpha = keyword.number_or("alpha", application.empty() ? default_alpha(model)
                                            : application == "transientfidelity" ? mild_alpha
                                                                                 : damping_alpha);
    step.residual_force = step.fixed_increments ? 0 : keyword.number_or("haftol", 0);
    step.fixed_increments = !(step.residual_force > 0);
    if (step.alpha > 0 || step.alpha < -0.5)
      keyword.fail("alpha is ", step.alpha, ". It must be from -0.5 to 0.");
  }
  if (step.fixed_increments)
    step.largest_increment = step.first_increment;
  if (step.duration > step.largest_increment * limits::increments ||
      step.first_increment < 1e-15 * step.duration)
    fields.fail("the step would take more than ", limits::increments,
                " increments. Lengthen them.");
}

class StepReader {
public:
  StepReader(const DeckGeometry &geometry, const DeckCells &cells, Model &model, WholeMesh &mesh,
             Log &log)
      : geometry_(geometry), cells_(cells), model_(model), log_(log),
        conditions_(geometry, cells, mesh, log) {}

  void read() {
    std::vector<const Keyword *> block;
    for (const DeckGeometry::Scoped &scoped : geometry_.rest) {
      const Keyword &keyword = *scoped.keyword;
      if (keyword.name == "step" && !block.empty())
        break;
      if (keyword.name == "endstep" && !block.empty())
        read_step(std::exchange(block, {}));
      else if (keyword.name == "step" || !block.empty())
        block.push_back(&keyword);
      else if (contains(words("static dynamic frequency cload dload dsload endstep"),
                        keyword.name) ||
               (keyword.name == "boundary" && !scoped.prefix.empty()))
        keyword.fail("it must stand inside a *Step.");
      else
        conditions_.read(keyword);
    }
    if (!block.empty())
      block[0]->fail("it is never closed. Add *End Step.");
    model_.initial_velocities = conditions_.initial_velocities();
    const auto first = std::find_if(model_.steps.begin(), model_.steps.end(), [](const Step &step) {
      return step.type != Step::Type::modal && !step.perturbation;
    });
    if (first != model_.steps.end() && first->type == Step::Type::static_ &&
        !model_.initial_velocities.empty()) {
      log_.warn("the static step ", quote(first->name),
                " comes first, so the initial velocities are lost, as in ABAQUS.");
      model_.initial_velocities.clear();
    }
  }

private:
  void read_step(const std::vector<const Keyword *> &block) {
    const Keyword &opener = *block[0];
    if (model_.steps.empty())
      conditions_.carry_over(0);
    Step step{opener.has("name") ? opener.required("name") : cat("step-", model_.steps.size() + 1),
              opener.place};
    step.perturbation = opener.has("perturbation");
    const auto is_procedure = [](const Keyword *k) {
      return k->name == "static" || k->name == "dynamic" || k->name == "frequency";
    };
    if (std::count_if(block.begin(), block.end(), is_procedure) != 1)
      opener.fail("a step needs exactly one of *Static, *Dynamic and *Frequency.");
    const Keyword &procedure = **std::find_if(block.begin(), block.end(), is_procedure);
    if (procedure.name == "frequency")
      read_frequency(procedure, step);
    else
      read_increments(procedure, model_, step);
    if (step.perturbation && step.type == Step::Type::transient)
      opener.fail("*Dynamic cannot be a perturbation. Remove the parameter.");

    const bool leaves_no_trace = step.perturbation || step.type == Step::Type::modal;
    step.perturbation = step.perturbation && step.type == Step::Type::static_;
    std::optional<DeckConditions> base =
        leaves_no_trace ? std::optional(conditions_) : std::nullopt;
    if (leaves_no_trace)
      conditions_.perturb();
    bool is_history = false;
    for (const Keyword *keyword : block) {
      is_history = keyword->name == "output" ? keyword->has("history") : is_history;
      if (keyword->name == "nodeprint" || (keyword->name == "nodeoutput" && is_history))
        add_probe(*keyword);
      else if (contains(words("friction contactpair tie equation initialconditions elastic"),
                        keyword->name))
        keyword->fail("it cannot change between steps. Put it before the first *Step.");
      conditions_.read(*keyword);
    }
    conditions_.fill(step, time_, plain_amplitude(opener, step));
    if (base) {
      conditions_ = std::move(*base);
    } else {
      time_ += step.duration;
      conditions_.carry_over(step.duration);
    }
    model_.steps.push_back(std::move(step));
  }

  /// For a step that turns round the rule that loads ramp in statics and act at once in dynamics.
  std::optional<Amplitude> plain_amplitude(const Keyword &opener, const Step &step) const {
    if (opener.option("amplitude") == "step" && step.type == Step::Type::static_)
      return Amplitude{Amplitude::Kind::tabular, {{0, 1}}};
    if (opener.option("amplitude") != "ramp" || step.type != Step::Type::transient)
      return std::nullopt;
    if (std::any_of(model_.steps.begin(), model_.steps.end(),
                    [](const Step &earlier) { return !earlier.loads.empty(); }))
      opener.fail("amplitude=RAMP in dynamics is supported only before any load has acted. Give "
                  "the loads an *Amplitude.");
    return Amplitude{Amplitude::Kind::tabular, {{0, 0}, {step.duration, 1}}};
  }

  void add_probe(const Keyword &keyword) {
    const std::string name = keyword.value("nset");
    if (name.empty() || std::any_of(model_.probes.begin(), model_.probes.end(),
                                    [&](const Probe &probe) { return probe.name == name; }))
      return;
    if (geometry_.node_sets().count(name) == 0)
      keyword.fail("there is no node set ", quote(name), ". Define it with *Nset.");
    if (cells_.attached(geometry_.node_sets().at(name)).empty())
      log_.warn("no node of ", quote(name), " belongs to an element, so it has no history.");
    else
      model_.probes.push_back({name, keyword.place});
  }

  const DeckGeometry &geometry_;
  const DeckCells &cells_;
  Model &model_;
  Log &log_;
  DeckConditions conditions_;
  double time_ = 0;
};

} // namespace

void read_steps(const DeckGeometry &geometry, const DeckCells &cells, Model &model, WholeMesh &mesh,
                Log &log) {
  StepReader(geometry, cells, model, mesh, log).read();
}

} // namespace starcell
