#pragma once

#include "deck_keywords.h"
#include "number_index.h"

#include <starcell/mesh/whole_mesh.h>

#include <set>

namespace starcell {

struct ElementType {
  /// Gmsh writes the lines and faces of its physical groups as elements. They only mark sets.
  enum class Kind { solid, user, cohesive, line_marker, face_marker } kind = Kind::solid;
  CellType cell = CellType::brick;
  /// Zero for a user element, whose *User Element gives the number.
  int nodes = 0;
  /// A brick that does not lock in bending gets modes inside it. Other variants are ignored.
  enum class Variant { none, unlocked, ignored } variant = Variant::none;
  /// How many of a user element's properties are reals.
  short properties = 0;

  bool is_marker() const { return kind == Kind::line_marker || kind == Kind::face_marker; }
};

/// From a name in lower case, such as c3d8r.
std::optional<ElementType> element_type(const std::string &name);

/// The nodes, elements and sets of a deck, with all instances placed. Names inside an instance have
/// its name and a dot before them.
class DeckGeometry {
public:
  struct Element {
    Key number;
    ElementType type;
  };
  /// A keyword that stands in an instance, or outside all of them.
  struct Scoped {
    const Keyword *keyword;
    std::string prefix;
    Mat3 rotation;
  };

  DeckGeometry(const std::vector<Keyword> &keywords, Log &log);

  /// What a field names: a number, a number in an instance, or a set. A set comes in the order of
  /// its numbers, unless it was defined as unsorted.
  std::vector<int> nodes_named(const Fields &fields, int i, const std::string &prefix = "") const;
  std::vector<int> elements_named(const Fields &fields, int i,
                                  const std::string &prefix = "") const;
  /// The set that a keyword's `elset` names.
  const std::vector<int> &section_elements(const Scoped &section) const;
  /// The node with a number outside all instances, or -1.
  int plain_node(Key number) const { return nodes_.find(0, number); }
  bool has_instances() const { return prefixes_.size() > 1; }
  using Sets = std::map<std::string, std::vector<int>>;
  const Sets &node_sets() const { return nodes_.sets; }
  const Sets &element_sets() const { return elements_.sets; }

  std::vector<Vec3> positions;
  std::vector<Element> elements;
  Ragged<int> element_nodes;

  /// All other keywords, in order.
  std::vector<Scoped> rest;

private:
  /// Nodes or elements, by their instance and number.
  struct Numbered {
    const char *what;
    NumberIndex numbers;
    Sets sets;
    std::set<std::string> unsorted;

    int find(int scope, Key number) const { return numbers.find((Key{scope} << 40U) + number); }
    int add(int scope, const Fields &fields);
  };
  void read_scope(const std::vector<const Keyword *> &keywords, const std::string &prefix,
                  const Keyword *instance);
  void read_nodes(const Keyword &keyword, int scope,
                  const std::function<Vec3(const Vec3 &)> &place);
  void read_elements(const Keyword &keyword, int scope);
  void read_set(const Keyword &keyword, const std::string &prefix);
  std::vector<int> resolve(const Numbered &items, const Fields &fields, int i,
                           const std::string &prefix) const;

  Log &log_;
  Numbered nodes_{"node"}, elements_{"element"};
  std::vector<std::string> prefixes_{""};
  std::map<std::string, ElementType> user_types_;
};

} // namespace starcell
