#include "export_steps.h"

#include <starcell/analysis/loads.h>
#include <starcell/base/text.h>
#include <starcell/mesh/middle_nodes.h>
#include <starcell/mesh/node_factors.h>
#include <starcell/mesh/selection.h>

namespace starcell {
namespace {

const auto real = DeckText::real;

class StepExport {
public:
  StepExport(const Mesh &mesh, const Model &model, const DeckModel &head, Log &log)
      : mesh_(mesh), model_(model), head_(head), log_(log), matrices_(mesh, model) {
    matrices_.compute(log);
  }

  std::string run() {
    for (const Probe &probe : model_.probes)
      add_probe(probe);
    if (!model_.initial_velocities.empty())
      add_velocities();
    for (const Step &step : model_.steps)
      add_step(step);
    return out_.text;
  }

private:
  void add_probe(const Probe &probe) {
    std::vector<int> nodes =
        probe.point ? indices(isize(mesh_.nodes))
                    : select_nodes(mesh_, model_, {{probe.name}, std::nullopt, probe.place});
    if (const auto &point = probe.point) {
      remove_where(nodes, [&](int node) {
        return distance(mesh_.nodes[node], *point) > 1e-9 * mesh_.bounds.diagonal();
      });
      nodes.resize(std::min<std::size_t>(nodes.size(), 1));
    }
    if (nodes.empty())
      log_.warn("probe ", quote(probe.name), " is not on a node, and is left out.");
    else
      probes_.push_back(head_.text.node_set(probe.name, nodes));
  }

  void add_velocities() {
    const Condition &velocity = model_.initial_velocities[0];
    const auto first = std::find_if(model_.steps.begin(), model_.steps.end(),
                                    [](const Step &s) { return s.type != Step::Type::modal; });
    if (first != model_.steps.end() && first->type == Step::Type::static_)
      throw InputError(
          velocity.selection.place, "initial velocity ", quote(velocity.name),
          " cannot be exported, because ABAQUS forgets it in a static step. Remove that step.");
    head_.text.line("*Initial Conditions, type=VELOCITY");
    Vector values(3 * mesh_.nodes.size());
    set_initial_velocities(mesh_, model_, values);
    for (int i = 0; i < isize(values); ++i)
      if (values[i] != 0)
        head_.text.line(i / 3 + 1, ", ", i % 3 + 1, ", ", real(values[i]));
  }

  void add_step(const Step &step) {
    out_.line("*Step, name=", out_.label(step.name), ", nlgeom=NO, inc=1000000",
              step.perturbation ? ", perturbation" : "");
    if (step.type == Step::Type::modal) {
      const double near = step.near_frequency.value_or(0);
      out_.line("*Frequency, eigensolver=LANCZOS, normalization=MASS\n", step.modes, ", ",
                step.lowest_frequency > 0 ? real(step.lowest_frequency) : "", ", ",
                step.highest_frequency < infinity ? real(step.highest_frequency) : "", ", ",
                near > 0 ? real(near * near) : "");
    } else {
      if (step.residual_share > 0)
        throw InputError(step.place, "the Error tolerance of step ", quote(step.name),
                         " cannot be exported. Use fixed increments.");
      out_.line(step.type == Step::Type::static_ ? "*Static"
                                                 : "*Dynamic, alpha=" + real(step.alpha),
                step.fixed_increments     ? ", direct"
                : step.residual_force > 0 ? ", haftol=" + real(step.residual_force)
                                          : "");
      out_.reals(step.fixed_increments
                     ? std::vector{step.first_increment, step.duration}
                     : std::vector{step.first_increment, step.duration, 1e-6 * step.first_increment,
                                   step.largest_increment});
    }
    out_.line("*Boundary, op=NEW");
    const std::vector<int> holder = assign_supports(mesh_, model_, step);
    for (int s = 0; s < isize(step.supports); ++s)
      for (int k = 0; k < 3; ++k)
        add_support(step, s, k, holder);
    if (step.type != Step::Type::modal) {
      out_.line("*Cload, op=NEW\n*Dload, op=NEW\n*Dsload, op=NEW");
      for (const Load &load : step.loads)
        add_load(step, load);
      if (const auto is_constrained = constrained_unknowns(mesh_, model_, holder))
        add_spread_forces(step, *is_constrained);
      for (const std::string &probe : probes_)
        out_.line("*Output, history\n*Node Output, nset=", probe, "\nU");
    }
    out_.line("*Node Print, frequency=1000000\nU\n*End Step");
  }

  /// Splits values into a pattern and an amplitude, whose parameter it returns. A formula in time
  /// becomes a table with eight points to an increment.
  std::string separate(const Step &step, const Condition &condition, bool is_timed,
                       const std::function<Vector(double)> &values_at, Vector &pattern) {
    if (!is_timed || step.type == Step::Type::modal) {
      pattern = values_at(0);
      return "";
    }
    const int points = 8 * static_cast<int>(std::ceil(step.duration / step.first_increment - 1e-6));
    const Communicator alone;
    pattern = values_at(0);
    for (int i = 1; i <= points; ++i)
      if (Vector now = values_at(step.duration * i / points);
          norm(alone, now) > 1.001 * norm(alone, pattern))
        pattern = std::move(now);
    const double size = std::max(dot(alone, pattern, pattern), 1e-300);
    std::vector<double> table;
    for (int i = 0; i <= points; ++i) {
      const Vector now = values_at(step.duration * i / points);
      append(table, std::array{step.duration * i / points, dot(alone, now, pattern) / size});
      if (norm(alone, combination(1, now, -table.back(), pattern)) > 1e-10 * std::sqrt(size))
        throw InputError(condition.selection.place, quote(condition.name),
                         " cannot be exported, because its pattern in space changes with time. "
                         "Write it as a formula in x, y and z times one in t.");
    }
    const std::string name = head_.text.label(condition.name + "_amplitude");
    head_.text.line("*Amplitude, name=", name);
    head_.text.reals(table);
    return ", amplitude=" + name;
  }

  void add_support(const Step &step, int s, int k, const std::vector<int> &holder) {
    const Condition &support = step.supports[s];
    const std::vector<int> all = select_nodes(mesh_, model_, support.selection);
    std::vector<int> nodes = indices(isize(mesh_.nodes));
    remove_where(nodes, [&](int node) { return holder[3 * node + k] != s; });
    if (nodes.empty())
      return;
    const auto values_at = [&](const std::vector<int> &which, double time) {
      Vector u(holder.size()), values;
      for (int i = k; i < isize(u) && step.type != Step::Type::modal; i += 3)
        if (holder[i] == s || (holder[i] >= 0 && holds_deck_edges(mesh_, step)))
          u[i] = motion_factor(mesh_, step.supports[holder[i]], i / 3) *
                 step.supports[holder[i]].value(k, mesh_.nodes[i / 3], time);
      if (holds_deck_edges(mesh_, step))
        interpolate_middles(mesh_, std::vector<char>(u.size(), 1), u);
      for (const int node : which)
        values.push_back(u[3 * node + k]);
      return values;
    };
    Vector values;
    const std::string amplitude = separate(
        step, support, support.depends_on_time(k),
        [&](double time) { return values_at(nodes, time); }, values);
    out_.line("*Boundary, op=NEW", amplitude);
    // The whole set keeps the support's name, and may be used if it overrides nothing.
    const bool is_harmless =
        !holds_deck_edges(mesh_, step) && std::all_of(all.begin(), all.end(), [&](int node) {
          const Condition &first = step.supports[holder[3 * node + k]];
          return &first == &support ||
                 (amplitude.empty() && !first.depends_on_time(k) &&
                  motion_factor(mesh_, first, node) * first.value(k, mesh_.nodes[node], 0) ==
                      values[0]);
        });
    if (std::count(values.begin(), values.end(), values[0]) == isize(values))
      return out_.line(head_.text.node_set(support.name, is_harmless ? all : nodes), ", ", k + 1,
                       ", ", k + 1, ", ", real(values[0]));
    for (int i = 0; i < isize(nodes); ++i)
      out_.line(nodes[i] + 1, ", ", k + 1, ", ", k + 1, ", ", real(values[i]));
  }

  void add_load(const Step &step, const Load &load) {
    const NodalLoad nodal_load(matrices_, model_, load);
    // A pressure on quadratic faces would need overlays with nodes of their own, and ABAQUS's
    // bricks do not know the user element's gravity.
    const bool is_distributed =
        !load.uses_position() &&
        ((load.kind == Load::Kind::pressure &&
          std::none_of(mesh_.shapes.begin(), mesh_.shapes.end(), is_quadratic)) ||
         (load.kind == Load::Kind::gravity && !contains(mesh_.has_bending_modes, 1)));
    Vector values;
    const std::string amplitude = separate(
        step, load, load.is_timed(),
        [&](double time) {
          const Vec3 uniform = is_distributed ? load.vector({}, time) : Vec3{};
          return is_distributed ? Vector(uniform.begin(), uniform.end()) : nodal_load.at(time);
        },
        values);
    if (is_distributed && load.kind == Load::Kind::pressure)
      return out_.line("*Dsload, op=NEW", amplitude, '\n',
                       head_.surface(load.name, select_faces(mesh_, model_, load.selection)),
                       ", P, ", real(values[0]));
    if (!is_distributed)
      return add_nodal_forces(amplitude, values);
    std::vector<int> numbers = select_cells(mesh_, model_, load.selection);
    for (int &number : numbers)
      ++number;
    const std::string cells = head_.text.label(load.name);
    head_.text.line("*Elset, elset=", cells);
    head_.text.integers(numbers);
    out_.line("*Dload, op=NEW", amplitude);
    for (int k = 0; k < 3; ++k)
      if (values[k] != 0)
        out_.line(cells, ", U", k + 1, ", ", real(values[k]));
  }

  /// The shares of the added nodes, which belong to the loads together and not to any one.
  void add_spread_forces(const Step &step, const std::vector<char> &is_constrained) {
    for (const bool is_timed : {false, true}) {
      std::vector<NodalLoad> loads;
      for (const Load &load : step.loads)
        if (load.is_timed() == is_timed)
          loads.emplace_back(matrices_, model_, load);
      if (loads.empty())
        continue;
      Vector values;
      const std::string amplitude = separate(
          step, loads[0].load(), is_timed,
          [&](double time) { return spread_nodal_forces(mesh_, loads, time, is_constrained); },
          values);
      add_nodal_forces(amplitude, values);
    }
  }

  void add_nodal_forces(const std::string &amplitude, const Vector &values) {
    out_.line("*Cload, op=NEW", amplitude);
    for (int i = 0; i < isize(values); ++i)
      if (values[i] != 0)
        out_.line(i / 3 + 1, ", ", i % 3 + 1, ", ", real(values[i]));
  }

  const Mesh &mesh_;
  const Model &model_;
  const DeckModel &head_;
  Log &log_;
  CellMatrices matrices_;
  DeckText out_;
  std::vector<std::string> probes_;
};

} // namespace

std::string export_steps(const Mesh &mesh, const Model &model, const DeckModel &head, Log &log) {
  return StepExport(mesh, model, head, log).run();
}

} // namespace starcell
