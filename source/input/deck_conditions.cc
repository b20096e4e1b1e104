#include "deck_conditions.h"

#include <tuple>

namespace starcell {
namespace {

Amplitude read_amplitude(const Keyword &keyword) {
  const std::string definition = keyword.option("definition");
  for (const Fields::Line &line : keyword.lines)
    Fields(line).without_decimal_comma(2);
  std::vector<double> values = keyword.numbers();
  Amplitude amplitude;
  amplitude.kind = definition == "periodic"     ? Amplitude::Kind::periodic
                   : definition == "smoothstep" ? Amplitude::Kind::smooth_step
                                                : Amplitude::Kind::tabular;
  if (amplitude.kind == Amplitude::Kind::periodic) {
    const Fields head = keyword.first().at_most(4);
    amplitude.circular_frequency = head.number(1);
    amplitude.start = head.number_or(2, 0);
    amplitude.mean = head.number_or(3, 0);
    values.erase(values.begin(), values.begin() + head.size());
    if (isize(values) != 2 * head.integer(0))
      keyword.fail("it promises ", head[0], " harmonics and gives ", values.size(),
                   " coefficients. Give two for each.");
  }
  if (values.empty() || values.size() % 2 != 0)
    keyword.fail("it has ", values.size(),
                 " numbers. Give pairs of a time and a value, with no decimal comma.");
  for (std::size_t i = 0; i < values.size(); i += 2) {
    if (amplitude.kind != Amplitude::Kind::periodic && i > 0 && values[i] < values[i - 2])
      keyword.fail("the time ", values[i], " follows ", values[i - 2],
                   ". Sort the pairs by time, and check for a decimal comma.");
    amplitude.pairs.push_back({values[i], values[i + 1]});
  }
  return amplitude;
}

bool is_in_total_time(const Keyword *amplitude) {
  return amplitude != nullptr && amplitude->option("time") == "totaltime";
}

/// The translations that a line of *Boundary holds. Solids have no rotations.
std::vector<int> held_components(const Fields &fields) {
  static const std::map<std::string, std::vector<int>> named{
      {"encastre", {0, 1, 2}}, {"pinned", {0, 1, 2}}, {"xsymm", {0}},     {"ysymm", {1}},
      {"zsymm", {2}},          {"xasymm", {1, 2}},    {"yasymm", {0, 2}}, {"zasymm", {0, 1}}};
  if (const auto found = named.find(fields.name(1)); found != named.end() && fields.size() == 2)
    return found->second;
  std::vector<int> components;
  for (long long k = fields.integer(1, 1, 6),
                 last = fields[2].empty() ? k : fields.integer(2, k, 6);
       k <= std::min(last, 3LL); ++k)
    components.push_back(static_cast<int>(k - 1));
  return components;
}

} // namespace

bool DeckConditions::Target::operator<(const Target &other) const {
  return std::tie(item, component, kind, surface) <
         std::tie(other.item, other.component, other.kind, other.surface);
}

DeckConditions::DeckConditions(const DeckGeometry &geometry, const DeckCells &cells,
                               WholeMesh &mesh, Log &log)
    : geometry_(&geometry), cells_(&cells), mesh_(&mesh), log_(&log) {
  for (const DeckGeometry::Scoped &scoped : geometry.rest)
    if (scoped.keyword->name == "amplitude") {
      read_amplitude(*scoped.keyword);
      amplitudes_[scoped.keyword->required("name")] = scoped.keyword;
    }
}

void DeckConditions::read(const Keyword &keyword) {
  const int table = index_of(
      std::array<std::string, tables>{"boundary", "cload", "dload", "dsload", "initialconditions"},
      keyword.name);
  if (table < 0)
    return;
  if (keyword.option("op") == "new" && !std::exchange(renewed_[table], true))
    for (auto at = tables_[table].begin(); at != tables_[table].end();)
      at = at->second[0].is_new ? std::next(at) : tables_[table].erase(at);
  if (keyword.has("amplitude") && amplitudes_.count(keyword.value("amplitude")) == 0)
    keyword.fail("there is no amplitude ", quote(keyword.value("amplitude")),
                 ". Define it with *Amplitude.");
  for (const Fields::Line &line : keyword.lines)
    if (const Fields fields(line); fields.size() > 0)
      read_line(keyword, fields,
                keyword.has("amplitude") ? amplitudes_.at(keyword.value("amplitude")) : nullptr);
}

// A node in no element or equation has no unknowns. Holding it means nothing, and a force on it
// would be lost.
std::vector<int> DeckConditions::nodes_for(Table table, const Fields &fields) const {
  const std::vector<int> named = geometry_->nodes_named(fields, 0);
  std::vector<int> nodes =
      table == supports ? cells_->attached(named)
                        : cells_->attached(named, static_cast<int>(fields.integer(1, 1, 3)) - 1);
  if (table == forces && nodes.size() < named.size() && fields.number(2) != 0)
    fields.fail(named.size() - nodes.size(),
                " of these nodes belong to no element, and no *Equation ties them in this "
                "direction. Put the force on nodes of the mesh.");
  if (nodes.empty())
    log_->warn("no node of ", quote(fields.name(0)),
               " belongs to an element, so its conditions are left out.");
  return nodes;
}

// Within a step loads add up. A support that is given again with the same value stays with its
// first set.
void DeckConditions::put(Table table, const Target &target, const Entry &entry) {
  std::vector<Entry> &entries = tables_[table][target];
  if (table == supports && !entries.empty() && entries[0].value == entry.value &&
      entries[0].amplitude == entry.amplitude) {
    entries[0].is_new = true;
    return;
  }
  if (table == supports || table == velocities || (!entries.empty() && !entries[0].is_new))
    entries.clear();
  entries.push_back(entry);
}

void DeckConditions::read_line(const Keyword &keyword, const Fields &fields,
                               const Keyword *amplitude) {
  const std::string set = fields.name(0), type = fields.name(1);
  const std::string name = to_integer(set.substr(set.rfind('.') + 1)) ? "nodes" : set;
  const auto [known, is_first] = origin_numbers_.emplace(name, isize(origins_));
  if (is_first)
    origins_.push_back({name, fields.place()});
  const auto give = [&, origin = known->second](Table table, Load::Kind kind, int component,
                                                const std::vector<int> &items, double value) {
    for (const int item : items)
      put(table, {kind, component, item, table == on_surfaces ? set : ""},
          {origin, value, amplitude, true});
  };
  const auto give_vector = [&](Table table, Load::Kind kind, const std::vector<int> &items) {
    const Vec3 direction =
        unit({fields.at_most(6).number_or(3, 0), fields.number_or(4, 0), fields.number_or(5, 0)});
    if (norm(direction) == 0)
      fields.fail("the direction is zero. Give three components after the magnitude.");
    for (int k = 0; k < 3; ++k)
      give(table, kind, k, items, fields.number(2) * direction[k]);
  };
  if (keyword.name == "boundary") {
    for (const int k : held_components(fields.at_most(4))) {
      const std::vector<int> nodes = nodes_for(supports, fields);
      give(supports, Load::Kind::nodal_force, k, nodes, fields.number_or(3, 0));
      for (const int node : nodes)
        held_sets_[k][name].push_back(keys_per_node * node);
    }
  } else if (keyword.name == "cload" || keyword.name == "initialconditions") {
    const Table table = keyword.name == "cload" ? forces : velocities;
    give(table, Load::Kind::nodal_force, static_cast<int>(fields.at_most(3).integer(1, 1, 3)) - 1,
         nodes_for(table, fields), fields.number(2));
  } else if (keyword.name == "dsload" && type == "trvec") {
    give_vector(on_surfaces, Load::Kind::traction, cells_->surface(fields, 0));
  } else if (keyword.name == "dsload") {
    give(on_surfaces, Load::Kind::pressure, 0, cells_->surface(fields, 0),
         fields.at_most(3).number(2));
  } else if (std::vector<int> elements = set.empty() ? indices(isize(geometry_->elements))
                                                     : geometry_->elements_named(fields, 0);
             type == "grav") {
    give_vector(on_elements, Load::Kind::gravity, cells_->cells(elements));
  } else if (const double value = fields.at_most(3).number(2); type[0] == 'p') {
    for (int &element : elements)
      element = cells_->face(element, type[1] - '1', fields);
    give(on_elements, Load::Kind::pressure, 0, elements, value);
  } else {
    give(on_elements, type[0] == 'u' ? Load::Kind::gravity : Load::Kind::body_force,
         type[1] - (type[0] == 'u' ? '1' : 'x'), cells_->cells(elements), value);
  }
}

void DeckConditions::perturb() {
  for (const Table table : {forces, on_elements, on_surfaces})
    tables_[table].clear();
  for (auto &support : tables_[supports])
    support.second = {{support.second[0].origin, 0, nullptr, false}};
}

std::vector<Load> DeckConditions::grouped(Table table, const Values &values, double start,
                                          const std::optional<Amplitude> &plain) {
  // Values on nodes may differ within a group. On faces and cells each value makes a group.
  using Group = std::tuple<int, Load::Kind, int, const Keyword *, bool, double, std::size_t>;
  std::map<Group, std::vector<std::pair<int, double>>> groups;
  for (const auto &[target, entries] : values)
    for (std::size_t i = 0; i < entries.size(); ++i)
      if (const Entry &entry = entries[i]; entry.value != 0 || table == supports)
        groups[{entry.origin, target.kind, target.component, entry.amplitude, plain && entry.is_new,
                target.kind == Load::Kind::nodal_force ? 1 : entry.value, i}]
            .emplace_back(target.item, entry.value);
  std::vector<Load> conditions;
  for (const auto &[group, members] : groups) {
    const auto &[origin, kind, component, amplitude, is_plain, value, repeat] = group;
    const std::string set =
        cat('#', mesh_->node_sets.size() + mesh_->surfaces.size() + mesh_->cell_sets.size());
    Load &load = conditions.emplace_back();
    load.kind = kind;
    load.name = origins_[origin].name + (table == supports ? "" : cat(" along ", component + 1));
    load.selection = {{set}, std::nullopt, origins_[origin].place};
    load.values[component] = value;
    if (amplitude != nullptr) {
      Amplitude curve = read_amplitude(*amplitude);
      curve.time_offset = is_in_total_time(amplitude) ? start : 0;
      load.amplitude = curve;
    } else if (is_plain) {
      load.amplitude = plain;
    }
    std::vector<int> &items = (kind == Load::Kind::nodal_force ? mesh_->node_sets
                               : load.acts_in_volume()         ? mesh_->cell_sets
                                                               : mesh_->surfaces)[set];
    for (const auto &[item, factor] : members) {
      items.push_back(item);
      if (kind == Load::Kind::nodal_force)
        load.node_factors.emplace_back(keys_per_node * item, factor);
    }
  }
  return conditions;
}

void DeckConditions::fill(Step &step, double start, const std::optional<Amplitude> &plain) {
  append(step.supports, grouped(supports, tables_[supports], start, std::nullopt));
  for (int k = 0; k < 3; ++k)
    for (auto &set : held_sets_[k]) {
      sort_unique(set.second);
      step.held_sets[k].push_back(set.second);
    }
  step.ramps_from.emplace();
  for (const Table table : {forces, on_elements, on_surfaces}) {
    append(step.loads, grouped(table, tables_[table], start, plain));
    if (step.type != Step::Type::static_ || step.perturbation)
      continue;
    // What now follows an amplitude takes over at once.
    Values fading = before_[table];
    for (const auto &[target, entries] : tables_[table])
      if (std::any_of(entries.begin(), entries.end(), [&](const Entry &entry) {
            return entry.amplitude != nullptr || (plain && entry.is_new);
          }))
        fading.erase(target);
    append(*step.ramps_from, grouped(table, fading, start, std::nullopt));
  }
}

void DeckConditions::carry_over(double duration) {
  std::map<const Keyword *, double> last_values{{nullptr, 1}};
  for (const auto &named : amplitudes_)
    last_values[named.second] = read_amplitude(*named.second)(duration);
  for (auto &table : tables_)
    for (auto &item : table)
      for (Entry &entry : item.second)
        entry =
            is_in_total_time(entry.amplitude)
                ? Entry{entry.origin, entry.value, entry.amplitude, false}
                : Entry{entry.origin, entry.value * last_values[entry.amplitude], nullptr, false};
  renewed_ = {};
  for (const Table table : {forces, on_elements, on_surfaces})
    before_[table] = tables_[table];
}

std::vector<Condition> DeckConditions::initial_velocities() {
  const std::vector<Load> all = grouped(velocities, tables_[velocities], 0, std::nullopt);
  return {all.begin(), all.end()};
}

} // namespace starcell
