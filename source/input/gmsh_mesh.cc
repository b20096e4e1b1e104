#include "gmsh_values.h"
#include "mesh_building.h"
#include "number_index.h"

namespace starcell {
namespace {

struct ElementKind {
  int dimension, nodes;
  CellType type = CellType::brick;
  /// For a quadratic solid: Gmsh's position of each of ABAQUS's nodes.
  std::vector<int> order;
};

const std::map<long long, ElementKind> kinds{
    {15, {0, 1}},
    {1, {1, 2}},
    {8, {1, 3}},
    {2, {2, 3}},
    {3, {2, 4}},
    {9, {2, 6}},
    {16, {2, 8}},
    {10, {2, 9}},
    {4, {3, 4, CellType::tetrahedron}},
    {5, {3, 8, CellType::brick}},
    {6, {3, 6, CellType::wedge}},
    {7, {3, 5, CellType::pyramid}},
    {11, {3, 10, CellType::tetrahedron, {0, 1, 2, 3, 4, 5, 6, 7, 9, 8}}},
    {17, {3, 20, CellType::brick, {0,  1, 2,  3,  4,  5,  6,  7,  8,  11,
                                   13, 9, 16, 18, 19, 17, 10, 12, 14, 15}}},
    {12, {3, 27, CellType::brick, {0,  1, 2,  3,  4,  5,  6,  7,  8,  11,
                                   13, 9, 16, 18, 19, 17, 10, 12, 14, 15}}},
    {18, {3, 15, CellType::wedge, {0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11}}},
    {13, {3, 18, CellType::wedge, {0, 1, 2, 3, 4, 5, 6, 9, 7, 12, 14, 13, 8, 10, 11}}},
    {19, {3, 13, CellType::pyramid, {0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12}}},
    {14, {3, 14, CellType::pyramid, {0, 1, 2, 3, 4, 5, 8, 10, 6, 7, 9, 11, 12}}}};

class GmshReader {
public:
  explicit GmshReader(TextReader text) : text_(std::move(text)), mesh_{text_.name()} {}

  WholeMesh read() {
    if (text_.word() != "$MeshFormat")
      throw InputError(
          text_.place(),
          "the file does not start with $MeshFormat. Save it from Gmsh in version 2.2 or 4.1.");
    const double version = text_.number("the version");
    if (version != 2.2 && version != 4.1)
      throw InputError(text_.place(), "the file has the version ", version,
                       ". Save it in version 2.2 or 4.1.");
    const bool is_binary = text_.integer("the file type", 0, 1) == 1;
    const bool has_short_sizes = text_.integer("the data size", 4, 8) == 4;
    if (is_binary)
      values_.turn_binary(version < 4 || has_short_sizes ? 4 : 8);
    for (std::string word; !(word = text_.word()).empty();) {
      if (word == "$PhysicalNames")
        read_names();
      else if (word == "$Entities")
        read_entities();
      else if (word == "$Nodes")
        version < 4 ? read_old_nodes() : read_nodes();
      else if (word == "$Elements")
        version < 4 ? read_old_elements() : read_elements();
      else if (word == "$PartitionedEntities")
        throw InputError(text_.place(), "the mesh is partitioned. Save it whole.");
    }
    add_surfaces(mesh_, faces_);
    // A support on a name must hold its faces as well as its curves and points.
    for (auto &[name, nodes] : mesh_.node_sets)
      if (const auto surface = mesh_.surfaces.find(name); surface != mesh_.surfaces.end())
        for (const int face : surface->second)
          append(nodes, mesh_.faces[face]);
    return std::move(mesh_);
  }

private:
  using Group = std::array<long long, 2>; // a dimension and a tag

  std::vector<long long> tags(int count) {
    std::vector<long long> list(count);
    for (long long &value : list)
      value = values_.integer("a tag");
    return list;
  }
  void skip_reals(long long count) {
    while (count-- > 0)
      values_.real("a number");
  }
  /// Reads the head of the nodes or the elements in version 4.1.
  int count_blocks() {
    values_.start_data();
    const int blocks = values_.count("the number of blocks");
    for (int i = 0; i < 3; ++i)
      values_.size("a count");
    return blocks;
  }

  void read_names() {
    for (int left = text_.count("the number of names"); left > 0; --left) {
      const Group group{text_.integer("a dimension", 0, 3),
                        text_.integer("a tag", -(1LL << 32), 1LL << 32)};
      names_[group] = fold(replace_all(std::string(text_.line().value_or("")), "\"", ""));
    }
  }

  void read_entities() {
    values_.start_data();
    std::array<int, 4> counts{};
    for (int &count : counts)
      count = values_.count("the number of entities");
    for (int dimension = 0; dimension < 4; ++dimension)
      for (int i = 0; i < counts[dimension]; ++i) {
        const long long entity = values_.integer("an entity");
        skip_reals(dimension == 0 ? 3 : 6);
        physicals_[{dimension, entity}] = tags(values_.count("the number of physical tags"));
        if (dimension > 0)
          tags(values_.count("the number of bounding entities"));
      }
  }

  void add_node_tag() {
    if (const long long number = values_.size("a node's tag"); !node_tags_.add(number))
      throw InputError(text_.place(), "node ", number, " is defined twice. Write the file again.");
  }
  void add_position() {
    for (double &x : mesh_.nodes.emplace_back())
      x = values_.real("a coordinate");
  }

  void read_old_nodes() {
    int left = text_.count("the number of nodes");
    for (values_.start_data(); left > 0; --left) {
      add_node_tag();
      add_position();
    }
  }

  void read_nodes() {
    for (int blocks = count_blocks(); blocks > 0; --blocks) {
      const long long dimension = values_.integer("a dimension", 0, 3);
      values_.integer("an entity");
      const long long parameters = dimension * values_.integer("the parametric flag", 0, 1);
      const int count = values_.count("the number of nodes");
      for (int i = 0; i < count; ++i)
        add_node_tag();
      for (int i = 0; i < count; ++i, skip_reals(parameters))
        add_position();
    }
  }

  const ElementKind &read_kind() {
    const long long type = values_.integer("an element type");
    if (kinds.count(type) == 0)
      throw InputError(text_.place(), "the element type ", type,
                       " is not supported. Mesh with order 1 or 2.");
    return kinds.at(type);
  }

  /// As text each element gives its kind and its number of tags, and as bytes each block does.
  void read_old_elements() {
    int left = text_.count("the number of elements");
    for (values_.start_data(); left > 0;) {
      long long number = values_.is_binary() ? 0 : values_.size("an element's tag");
      const ElementKind &kind = read_kind();
      const long long in_block =
          values_.is_binary() ? values_.integer("the size of a block", 0, left) : 1;
      const int tag_count = values_.count("the number of tags");
      for (int i = 0; i < in_block; ++i, --left) {
        number = values_.is_binary() ? values_.size("an element's tag") : number;
        std::vector<long long> groups = tags(tag_count);
        groups.resize(groups.empty() || groups[0] == 0 ? 0 : 1);
        read_element(number, kind, groups);
      }
    }
  }

  void read_elements() {
    for (int blocks = count_blocks(); blocks > 0; --blocks) {
      const Group entity{values_.integer("a dimension"), values_.integer("an entity")};
      const ElementKind &kind = read_kind();
      for (int left = values_.count("the number of elements"); left > 0; --left)
        read_element(values_.size("an element's tag"), kind, physicals_[entity]);
    }
  }

  void read_element(long long number, const ElementKind &kind,
                    const std::vector<long long> &groups) {
    std::vector<int> nodes(kind.nodes);
    for (int &node : nodes)
      if (const long long wanted = values_.size("an element's node");
          (node = node_tags_.find(wanted)) < 0)
        throw InputError(text_.place(), "element ", number, " names node ", wanted,
                         ", which is not defined. Write the file again.");
    // Version 2.2 repeats an element for each physical group that it is in.
    const int cell = kind.dimension == 3 ? solids_.insert(static_cast<Key>(mix_bytes(
                                               0, nodes.data(), nodes.size() * sizeof(int))))
                                         : -1;
    if (cell == isize(mesh_.cells))
      mesh_.add_standard_cell(kind.type, kind.order.empty() ? nodes : pick(nodes, kind.order),
                              {number});
    for (const long long group : groups) {
      const auto named = names_.find({kind.dimension, std::abs(group)});
      const std::string name = named != names_.end()
                                   ? named->second
                                   : std::array{"point ", "curve ", "", ""}[kind.dimension] +
                                         std::to_string(std::abs(group));
      if (kind.dimension == 3)
        mesh_.cell_sets[name].push_back(cell);
      else if (kind.dimension == 2)
        faces_[name].add(Span<const int>(nodes.data(), kind.nodes == 3 || kind.nodes == 6 ? 3 : 4));
      else
        append(mesh_.node_sets[name], nodes);
    }
  }

  TextReader text_;
  GmshValues values_{text_};
  WholeMesh mesh_;
  NumberIndex node_tags_;
  KeyIndex solids_;
  std::map<Group, std::string> names_;
  std::map<Group, std::vector<long long>> physicals_;
  NamedFaces faces_;
};

} // namespace

WholeMesh read_gmsh(const std::string &name, std::string bytes) {
  const std::vector<std::string> head = words(std::string_view(bytes).substr(0, 40));
  const bool is_binary = head.size() > 2 && head[2] == "1";
  return GmshReader({name, is_binary ? std::move(bytes) : decode_text(std::move(bytes))}).read();
}

} // namespace starcell
