#include "deck_geometry.h"

#include <starcell/base/limits.h>

namespace starcell {
namespace {

/// Keeps the first of equal members, and their order.
void drop_repeats(std::vector<int> &members) {
  if (std::adjacent_find(members.begin(), members.end(), std::greater_equal<>()) == members.end())
    return;
  NumberIndex seen;
  std::vector<int> kept;
  for (const int member : members)
    if (seen.add(member))
      kept.push_back(member);
  members = std::move(kept);
}

Vec3 point_at(const Fields &fields, int first) {
  return {fields.number_or(first, 0), fields.number_or(first + 1, 0),
          fields.number_or(first + 2, 0)};
}

/// The axes in which the nodes after a *System are given.
struct NodeSystem {
  Vec3 origin{};
  /// By columns.
  Mat3 axes = identity();
};

NodeSystem read_system(const Keyword &keyword) {
  const Fields first = keyword.first().at_most(6);
  const Vec3 origin = point_at(first, 0);
  if (first.size() <= 3)
    return {origin};
  // With no third point the z axis stays.
  Vec3 along = point_at(first, 3) - origin, up{0, 0, 1};
  if (keyword.lines.size() > 1)
    up = unit(cross(along, point_at(Fields(keyword.lines[1]).at_most(3), 0) - origin));
  along = unit(along - dot(along, up) * up);
  if (norm(cross(up, along)) == 0)
    keyword.fail("its points span no axes. Move one.");
  return {origin, transpose(rows(along, cross(up, along), up))};
}

} // namespace

std::optional<ElementType> element_type(const std::string &name) {
  using Kind = ElementType::Kind;
  if (name == "coh3d8" || name == "coh3d6")
    return ElementType{Kind::cohesive, CellType::brick, name.back() - '0'};
  if (contains(words("t3d2 t3d3"), name))
    return ElementType{Kind::line_marker, {}, name.back() - '0'};
  if (contains(words("cps3 cps4 cps6 cps8 m3d9"), name))
    return ElementType{Kind::face_marker, {}, name.back() - '0'};
  if (starts_with(name, "u") && to_integer(name.substr(1)))
    return ElementType{Kind::user};
  const std::size_t end = std::min(name.find_first_not_of("0123456789", 3), name.size());
  if (!starts_with(name, "c3d") ||
      !contains(split(",r,i,h,rh,ih,m,mh,hs,s", ','), name.substr(end)))
    return std::nullopt;
  using Variant = ElementType::Variant;
  const Variant variant = contains(words("c3d8i c3d8r c3d8ih c3d8rh"), name) ? Variant::unlocked
                          : end < name.size()                                ? Variant::ignored
                                                                             : Variant::none;
  for (const CellType cell :
       {CellType::tetrahedron, CellType::pyramid, CellType::wedge, CellType::brick})
    for (const int nodes : node_counts(cell))
      if (name.substr(3, end - 3) == cat(nodes))
        return ElementType{Kind::solid, cell, nodes, variant};
  return std::nullopt;
}

int DeckGeometry::Numbered::add(int scope, const Fields &fields) {
  const int expected = numbers.size();
  if (!numbers.add((Key{scope} << 40U) + fields.integer(0)))
    fields.fail(what, ' ', fields[0], " is defined twice. Give each its own number.");
  if (expected >= limits::mesh_entities)
    fields.fail("the deck passes the limit of ", limits::mesh_entities, ' ', what,
                "s. Make it smaller.");
  return expected;
}

DeckGeometry::DeckGeometry(const std::vector<Keyword> &keywords, Log &log) : log_(log) {
  std::map<std::string, std::vector<const Keyword *>> parts;
  std::vector<const Keyword *> outside, in_instance, *current = &outside;
  const Keyword *opener = nullptr;
  for (const Keyword &keyword : keywords) {
    if (keyword.name == "userelement")
      user_types_[keyword.required("type")] = {
          ElementType::Kind::user,
          {},
          Value("nodes", keyword.required("nodes"), keyword.place).integer(4, limits::cell_nodes),
          ElementType::Variant::none,
          static_cast<short>(std::clamp(keyword.number_or("properties", 0), 0.0, 999.0))};
    if (keyword.name == "part" || keyword.name == "instance") {
      if (opener != nullptr)
        break;
      opener = &keyword;
      current = keyword.name == "part" ? &parts[keyword.required("name")] : &in_instance;
      if (keyword.name == "instance" && parts.count(keyword.required("part")) == 0)
        keyword.fail("there is no part ", quote(keyword.value("part")),
                     ". Define it before the assembly.");
      if (keyword.name == "instance")
        in_instance = parts[keyword.value("part")];
    } else if (keyword.name == "endpart" || keyword.name == "endinstance") {
      if (opener == nullptr || keyword.name != "end" + opener->name)
        keyword.fail("nothing of that kind is open. Remove the line.");
      if (current == &in_instance)
        read_scope(in_instance, opener->required("name") + ".", opener);
      opener = nullptr;
      current = &outside;
    } else {
      current->push_back(&keyword);
    }
  }
  if (opener != nullptr)
    opener->fail("it is never closed. Add its *End line.");
  read_scope(outside, "", nullptr);
  for (auto *sets : {&nodes_.sets, &elements_.sets})
    for (auto &set : *sets)
      drop_repeats(set.second);
}

void DeckGeometry::read_scope(const std::vector<const Keyword *> &keywords,
                              const std::string &prefix, const Keyword *instance) {
  // An instance is first moved, and then turned about an axis through two points.
  Vec3 shift{}, pivot{};
  Mat3 turn = identity();
  if (instance != nullptr && contains(prefixes_, prefix))
    instance->fail("an instance has this name already. Rename one.");
  for (std::size_t i = 0; instance != nullptr && i < instance->lines.size(); ++i) {
    const Fields fields(instance->lines[i]);
    if (fields.at_most(7).size() <= 3) {
      shift = point_at(fields, 0);
    } else {
      pivot = point_at(fields, 0);
      turn = rotation(point_at(fields, 3) - pivot, fields.number(6) * pi / 180);
    }
  }
  const int scope = find_or_append(prefixes_, prefix);
  NodeSystem system;
  for (const Keyword *keyword : keywords)
    if (keyword->name == "system")
      system = read_system(*keyword);
    else if (keyword->name == "node")
      read_nodes(*keyword, scope, [&](const Vec3 &x) {
        return pivot + turn * (system.origin + system.axes * x + shift - pivot);
      });
  for (const Keyword *keyword : keywords)
    if (keyword->name == "element")
      read_elements(*keyword, scope);
  for (const Keyword *keyword : keywords)
    if (keyword->name == "nset" || keyword->name == "elset")
      read_set(*keyword, prefix);
    else if (keyword->name != "node" && keyword->name != "element")
      rest.push_back({keyword, prefix, turn});
}

void DeckGeometry::read_nodes(const Keyword &keyword, int scope,
                              const std::function<Vec3(const Vec3 &)> &place) {
  std::vector<int> *set =
      keyword.has("nset") ? &nodes_.sets[prefixes_[scope] + keyword.required("nset")] : nullptr;
  Fields fields;
  for (const Fields::Line &line : keyword.lines) {
    fields.assign(line);
    if (fields.at_most(4).size() == 0)
      continue;
    const int node = nodes_.add(scope, fields);
    positions.push_back(place(point_at(fields, 1)));
    if (set != nullptr)
      set->push_back(node);
  }
}

void DeckGeometry::read_elements(const Keyword &keyword, int scope) {
  const std::string name = keyword.required("type");
  ElementType type = element_type(name).value_or(ElementType{});
  if (type.kind == ElementType::Kind::user)
    type = user_types_[name];
  if (type.nodes == 0)
    keyword.fail("the type ", quote(name),
                 " is not a solid that Starcell knows, and has no *User Element before it.");
  if (type.variant == ElementType::Variant::ignored)
    log_.warn("elements of type ", quote(name),
              " become scaled boundary cells, so their variant is ignored.");
  std::vector<int> *set = keyword.has("elset")
                              ? &elements_.sets[prefixes_[scope] + keyword.required("elset")]
                              : nullptr;
  Fields fields;
  int missing = 0;
  for (const Fields::Line &line : keyword.lines) {
    fields.assign(line);
    int next = 0;
    if (missing == 0 && fields.size() > 0) {
      const int element = elements_.add(scope, fields);
      elements.push_back({fields.integer(next++), type});
      if (set != nullptr)
        set->push_back(element);
      missing = type.nodes;
    }
    if (fields.size() - next > missing)
      fields.fail("an element of type ", name, " has ", type.nodes,
                  " nodes, and this one has more. Check this line and the one before it.");
    for (; next < fields.size(); ++next) {
      const bool is_plain = !has_instances() || !contains(fields[next], '.');
      element_nodes.values.push_back(is_plain ? nodes_.find(scope, fields.integer(next))
                                              : nodes_named(fields, next).at(0));
      if (element_nodes.values.back() < 0)
        fields.fail("there is no node ", fields[next], ". Define it under *Node.");
      if (--missing == 0)
        element_nodes.end_row();
    }
  }
  if (missing > 0)
    fields.fail("an element of type ", name, " has ", type.nodes, " nodes, and this one lacks ",
                missing, ". Add them.");
}

void DeckGeometry::read_set(const Keyword &keyword, const std::string &prefix) {
  Numbered &items = keyword.name == "nset" ? nodes_ : elements_;
  const std::string within = keyword.has("instance") ? keyword.required("instance") + "." : prefix;
  const int scope = index_of(prefixes_, within);
  if (scope < 0)
    keyword.fail("there is no instance ", quote(keyword.value("instance")), ". ",
                 suggest(within, prefixes_));
  std::vector<int> members;
  if (keyword.name == "nset" && keyword.has("elset"))
    for (const int element : section_elements({&keyword, within, {}}))
      append(members, element_nodes[element]);
  for (const Fields::Line &line : keyword.lines) {
    const Fields fields(line);
    if (!keyword.has("generate")) {
      for (int i = 0; i < fields.size(); ++i)
        if (!fields[i].empty())
          append(members, resolve(items, fields, i, within));
    } else if (fields.at_most(3).size() > 0) {
      // A range may span gaps in the numbering, so a long one is matched against what exists.
      const Key first = fields.integer(0), last = fields.integer(1, first),
                step = fields[2].empty() ? 1 : fields.integer(2);
      const bool is_long = (last - first) / step > items.numbers.size();
      for (Key i = 0; i < (is_long ? items.numbers.size() : (last - first) / step + 1); ++i)
        if (const Key number = is_long
                                   ? items.numbers.number(static_cast<int>(i)) - (Key{scope} << 40U)
                                   : first + i * step;
            number >= first && number <= last && (number - first) % step == 0 &&
            items.find(scope, number) >= 0)
          members.push_back(items.find(scope, number));
    }
    if (isize(members) > 2 * items.numbers.size())
      drop_repeats(members);
  }
  std::vector<int> &set = items.sets[prefix + keyword.required(keyword.name)];
  append(set, members);
  if (isize(set) > items.numbers.size())
    drop_repeats(set);
  if (keyword.has("unsorted"))
    items.unsorted.insert(prefix + keyword.required(keyword.name));
}

std::vector<int> DeckGeometry::resolve(const Numbered &items, const Fields &fields, int i,
                                       const std::string &prefix) const {
  const std::string own = fields.name(i),
                    name = prefix + (starts_with(own, "assembly.") ? own.substr(9) : own);
  if (const auto set = items.sets.find(name); set != items.sets.end()) {
    std::vector<int> members = set->second;
    if (items.unsorted.count(name) == 0)
      std::sort(members.begin(), members.end(),
                [&](int a, int b) { return items.numbers.number(a) < items.numbers.number(b); });
    return members;
  }
  const std::size_t dot = name.rfind('.') + 1;
  const auto number = to_integer(name.substr(dot));
  const int scope = index_of(prefixes_, name.substr(0, dot));
  if (number && *number > 0 && *number < Key{1} << 40U && scope >= 0 &&
      items.find(scope, *number) >= 0)
    return {items.find(scope, *number)};
  std::vector<std::string> names;
  for (const auto &set : items.sets)
    names.push_back(set.first);
  fields.fail("there is no ", items.what, " or ", items.what, " set ", quote(name), ". ",
              number ? "Define it." : suggest(name, names));
}

std::vector<int> DeckGeometry::nodes_named(const Fields &fields, int i,
                                           const std::string &prefix) const {
  return resolve(nodes_, fields, i, prefix);
}

std::vector<int> DeckGeometry::elements_named(const Fields &fields, int i,
                                              const std::string &prefix) const {
  return resolve(elements_, fields, i, prefix);
}

const std::vector<int> &DeckGeometry::section_elements(const Scoped &section) const {
  const auto set = elements_.sets.find(section.prefix + section.keyword->required("elset"));
  if (set == elements_.sets.end())
    section.keyword->fail("there is no element set ", quote(section.keyword->value("elset")),
                          ". Define it with *Elset.");
  return set->second;
}

} // namespace starcell
