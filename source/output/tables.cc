#include "tables.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

template <int N>
Json list(const Tuple<double, N> &values) {
  return std::vector<double>(values.begin(), values.end());
}

Named<double> energy_columns(const Energies &e) {
  return {{"external_work", e.external_work}, {"strain_energy", e.strain},
          {"kinetic_energy", e.kinetic},      {"cohesive_energy", e.cohesive},
          {"damage_dissipation", e.damage},   {"friction_dissipation", e.friction},
          {"damping_dissipation", e.damping}, {"unbalanced_energy", e.unbalanced()},
          {"released_energy", e.released}};
}

Named<double> interface_columns(const InterfaceResult &r) {
  return {{"area", r.area},
          {"failed_area", r.failed_area},
          {"contact_area", r.contact_area},
          {"mean_pressure", r.mean_pressure},
          {"max_pressure", r.max_pressure},
          {"max_opening", r.max_opening},
          {"max_penetration", r.max_penetration},
          {"max_slip", r.max_slip}};
}

/// A name must stay text in a spreadsheet, and never become a formula.
std::string csv_field(const Json &value) {
  if (!value.is_string())
    return value.is_number() ? exact(value.get<double>()) : "nan";
  std::string text = value;
  if (text.find_first_of("=+-@\t\r") == 0)
    text.insert(0, "'");
  return text.find_first_of(",;\"\r\n") == std::string::npos
             ? text
             : cat('"', replace_all(text, "\"", "\"\""), '"');
}

bool is_support(const Model &model, const std::string &name) {
  for (const Step &step : model.steps)
    for (const Condition &support : step.supports)
      if (support.name == name)
        return true;
  return false;
}

void describe_modes(const StepResult &result, Json &json) {
  json["eigenvalues"] = json["frequencies"] = json["modes"] = Json::array();
  for (const ModeResult &mode : result.modes) {
    json["eigenvalues"].push_back(mode.eigenvalue);
    json["frequencies"].push_back(mode.frequency);
    json["modes"].push_back({{"eigenvalue", mode.eigenvalue},
                             {"frequency", mode.frequency},
                             {"effective_mass_x", mode.effective_mass[0]},
                             {"effective_mass_y", mode.effective_mass[1]},
                             {"effective_mass_z", mode.effective_mass[2]}});
  }
}

} // namespace

Json describe_mesh(const Mesh &mesh) {
  const Communicator &comm = mesh.comm();
  double volume = 0;
  for (const double part : mesh.cell_volumes())
    volume += part;
  Key faces = 0;
  for (const Seam &seam : mesh.seams)
    faces += isize(seam.faces);
  return {{"cells", comm.count(isize(mesh.cells))},
          {"nodes", mesh.halo.total()},
          {"dofs", 3 * mesh.halo.total()},
          {"order",
           comm.any(std::any_of(mesh.shapes.begin(), mesh.shapes.end(), is_quadratic)) ? 2 : 1},
          {"volume", comm.sum(volume)},
          {"interface_faces", comm.count(faces)},
          {"dropped_cells", mesh.dropped_cells},
          {"largest_rank_cells", std::llround(comm.max(isize(mesh.cells)))}};
}

Json describe_model(const Model &model) {
  Json json{{"file", model.file},
            {"materials", Json::array()},
            {"interfaces", Json::array()},
            {"conditions", Json::array()}};
  for (const Material &material : model.materials) {
    const Elasticity flexibility = compliance(material.elasticity);
    json["materials"].push_back({{"material", material.name},
                                 {"labels", join(material.labels)},
                                 {"modulus along x", 1 / flexibility[0][0]},
                                 {"Poisson's ratio xy", -flexibility[0][1] / flexibility[0][0]},
                                 {"density", material.density}});
  }
  for (const Interface &interface : model.interfaces)
    json["interfaces"].push_back({{"interface", interface.name},
                                  {"type", type_name(interface.type)},
                                  {"between", join({interface.between[0], interface.between[1]})},
                                  {"friction", interface.friction}});
  const auto add = [&](const Step &step, const Condition &condition, const char *kind) {
    std::vector<std::string> values;
    for (const auto &value : condition.values)
      values.push_back(!value ? "-"
                       : condition.node_factors.empty()
                           ? value->text()
                           : brief(condition.node_factors[0].second) + " ...");
    const auto &where = condition.selection.where;
    if (json["conditions"].size() < 200)
      json["conditions"].push_back(
          {{"step", step.name},
           {"name", condition.name},
           {"kind", kind},
           {"on", (starts_with(condition.selection.on[0], "#") ? "its set"
                                                               : join(condition.selection.on)) +
                      (where ? " where " + where->text() : "")},
           {"values", join(values, "; ") + (condition.amplitude ? " times an amplitude" : "")}});
  };
  for (const Step &step : model.steps) {
    for (const Condition &support : step.supports)
      add(step, support, "displacement");
    for (const Load &load : step.loads)
      add(step, load,
          std::array{"force", "traction", "pressure", "gravity", "body force",
                     "nodal force"}[static_cast<int>(load.kind)]);
  }
  return json;
}

Json describe_step(const Model &model, const Step &step, const StepResult &result) {
  Json json{{"name", step.name},
            {"type", type_name(step.type)},
            {"solver", result.method},
            {"linear_iterations", result.linear_iterations}};
  if (step.type != Step::Type::transient)
    json["estimated_error"] = result.estimated_error;
  if (step.type == Step::Type::modal) {
    describe_modes(result, json);
    return json;
  }
  json.update({{"increments", result.increments},
               {"newton_iterations", result.newton_iterations},
               {"step_time", result.last.step_time},
               {"displacement_min", list(result.displacements.low)},
               {"displacement_max", list(result.displacements.high)},
               {"stress_min", list(result.stress_min)},
               {"stress_max", list(result.stress_max)}});
  json["peak"] = {{"von_mises", result.peak.von_mises},
                  {"position", list(result.peak.position)},
                  {"material", model.materials[result.peak.material].name},
                  {"singularity", singularity_name(result.peak.singularity)}};
  for (const auto &[name, value] : energy_columns(result.last.energies))
    json[name] = value;
  for (const auto &[name, force] : result.last.reactions)
    json["reactions"][name] = list(force);
  for (const auto &[name, probe] : result.last.probes)
    json["probes"][name] = {{"displacement", list(probe.displacement)},
                            {"stress", list(probe.stress)}};
  for (const auto &[name, interface] : result.last.interfaces) {
    for (const auto &[key, value] : interface_columns(interface))
      json["interfaces"][name][key] = value;
    json["interfaces"][name]["force"] = list(interface.force);
  }
  for (const Check &check : result.checks) {
    json["checks"][check.name] = {
        {"passed", check.passed()}, {"value", check.value}, {"limit", check.limit}};
    if (!check.passed())
      json["checks"][check.name]["message"] = check.message;
  }
  for (const Cycle &cycle : result.cycles) {
    json["cycles"].push_back({{"cells", cycle.cells},
                              {"dofs", cycle.unknowns},
                              {"strain_energy", cycle.strain_energy},
                              {"estimated_error", cycle.estimated_error},
                              {"linear_iterations", cycle.linear_iterations},
                              {"peak_stress", cycle.peak_stress}});
    if (model.adaptivity && model.adaptivity->goal != Adaptivity::Goal::energy)
      json["cycles"].back()["goal_error"] = cycle.goal_error ? Json(*cycle.goal_error) : Json();
  }
  return json;
}

Json empty_table() {
  return {{"columns", Json::array()}, {"rows", Json::array()}};
}

void add_row(Json &table, const Named<Json> &row) {
  std::vector<std::string> columns = table["columns"];
  std::vector<Json> values;
  for (const auto &[name, value] : row) {
    const int column = find_or_append(columns, name);
    values.resize(columns.size(), 0);
    values[column] = value;
  }
  table["columns"] = columns;
  table["rows"].push_back(values);
}

Named<Json> history_row(const Model &model, const Step &step, const Record &record) {
  Named<Json> row{{"step", step.name}, {"step_time", record.step_time}, {"time", record.time}};
  const auto add = [&](const std::string &stem, const Vec3 &value) {
    for (int k = 0; k < 3; ++k)
      row.emplace_back(stem + "xyz"[k], value[k]);
  };
  for (const auto &[name, probe] : record.probes) {
    add(name + ".u", probe.displacement);
    if (model.has_transient_step()) {
      add(name + ".v", probe.velocity);
      add(name + ".a", probe.acceleration);
    }
  }
  for (const auto &[name, force] : record.reactions)
    add(name + ".f", force);
  for (const auto &[name, displacement] : record.support_motions)
    add(name + ".d", displacement);
  for (const auto &[name, interface] : record.interfaces)
    for (const auto &[key, value] : interface_columns(interface))
      if (key != "area")
        row.emplace_back(cat(name, '.', key), value);
  append(row, energy_columns(record.energies));
  for (const auto &[name, interface] : record.interfaces)
    add(cat(is_support(model, name) ? "interface " : "", name, ".f"), interface.force);
  return row;
}

Json table_of_steps(const Json &steps, const std::string &key) {
  Json table = empty_table();
  for (const Json &step : steps) {
    int number = 0;
    for (const Json &entry : step.value(key, Json::array())) {
      Named<Json> row{{"step", step["name"]}, {key.substr(0, key.size() - 1), ++number}};
      for (const auto &item : entry.items())
        row.emplace_back(item.key(), item.value());
      add_row(table, row);
    }
  }
  return table;
}

Json thinned(const Json &table) {
  constexpr std::size_t most_values = 200'000;
  const Json &rows = table["rows"];
  const std::size_t columns = table["columns"].size();
  if (rows.size() * columns <= most_values)
    return table;
  const std::size_t stretch =
      rows.size() / std::max<std::size_t>(most_values / (2 * columns * columns), 1) + 1;
  Json result{{"columns", table["columns"]}, {"rows", Json::array()}};
  for (std::size_t first = 0; first < rows.size(); first += stretch) {
    const auto begin = rows.begin() + static_cast<std::ptrdiff_t>(first),
               end = rows.begin() +
                     static_cast<std::ptrdiff_t>(std::min(first + stretch, rows.size()));
    std::vector<std::ptrdiff_t> kept;
    for (std::size_t k = 1; k < columns; ++k) {
      const auto value = [&](const Json &row) {
        return k < row.size() && row[k].is_number() ? row[k].get<double>() : 0;
      };
      const auto [least, greatest] = std::minmax_element(
          begin, end, [&](const Json &a, const Json &b) { return value(a) < value(b); });
      append(kept, std::array{least - begin, greatest - begin});
    }
    sort_unique(kept);
    for (const std::ptrdiff_t i : kept)
      result["rows"].push_back(begin[i]);
  }
  return result;
}

std::string csv_text(const Json &table) {
  std::string text;
  const auto add_line = [&](const Json &values) {
    for (std::size_t i = 0; i < table["columns"].size(); ++i)
      text.append(i > 0 ? "," : "").append(i < values.size() ? csv_field(values[i]) : "0");
    text += '\n';
  };
  add_line(table["columns"]);
  for (const Json &row : table["rows"])
    add_line(row);
  return text;
}

std::string json_text(const Json &json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

} // namespace starcell
