#include "deck.h"

#include "deck_steps.h"

namespace starcell {
namespace {

using Scoped = DeckGeometry::Scoped;

void add_interface(Deck &deck, Interface interface, WholeMesh::Sides sides) {
  const std::string stem = interface.name;
  const auto is_taken = [&](const Interface &other) { return other.name == interface.name; };
  for (int copy = 2;
       std::any_of(deck.model.interfaces.begin(), deck.model.interfaces.end(), is_taken); ++copy)
    interface.name = cat(stem, '-', copy);
  deck.mesh.sides[isize(deck.model.interfaces)] = std::move(sides);
  deck.model.interfaces.push_back(std::move(interface));
}

std::map<std::string, double> read_frictions(const DeckGeometry &geometry) {
  std::map<std::string, double> frictions;
  double *current = nullptr;
  for (const Scoped &scoped : geometry.rest) {
    const Keyword &keyword = *scoped.keyword;
    if (keyword.name == "surfaceinteraction")
      current = &frictions[keyword.required("name")];
    if (keyword.name != "friction")
      continue;
    if (current == nullptr || keyword.lines.size() != 1 || keyword.first().at_most(1).number(0) < 0)
      keyword.fail(
          "it must follow a *Surface Interaction, and have one coefficient that is not negative.");
    *current = keyword.first().number(0);
  }
  return frictions;
}

void read_pairs(const DeckGeometry &geometry, const DeckCells &cells, Deck &deck, Log &log) {
  const std::map<std::string, double> frictions = read_frictions(geometry);
  for (const Scoped &scoped : geometry.rest) {
    const Keyword &keyword = *scoped.keyword;
    const bool is_tie = keyword.name == "tie";
    if (!is_tie && keyword.name != "contactpair")
      continue;
    Interface interface {
      keyword.required(is_tie ? "name" : "interaction"), keyword.place,
          is_tie ? Interface::Type::tie : Interface::Type::contact
    };
    if (!is_tie && frictions.count(interface.name) == 0)
      keyword.fail("there is no interaction ", quote(interface.name),
                   ". Define it with *Surface Interaction.");
    interface.friction = is_tie ? 0 : frictions.at(interface.name);
    interface.gap_tolerance = keyword.number_or("positiontolerance", 0);
    if (is_tie && keyword.option("adjust") == "yes")
      log.say("Tie ", interface.name,
              ": nodes are tied where they lie, and not moved onto the master.");
    for (const Fields::Line &line : keyword.lines) {
      const Fields fields(line);
      interface.between = {fields.at_most(2).name(0), fields.name(1)};
      if (interface.between[1].empty() || interface.between[0] == interface.between[1])
        fields.fail("contact of a surface with itself is not supported. Name two surfaces.");
      add_interface(
          deck, interface,
          {cells.surface(fields, 0, scoped.prefix), cells.surface(fields, 1, scoped.prefix), {}});
    }
  }
}

/// A set in the first term makes one equation for each of its nodes.
void read_equations(const DeckGeometry &geometry, const Scoped &scoped, Model &model) {
  const std::vector<Fields::Line> &lines = scoped.keyword->lines;
  for (std::size_t next = 0; next < lines.size();) {
    const Fields head(lines[next++]);
    const long long count = head.at_most(1).integer(0);
    std::vector<Equation> equations;
    for (long long done = 0; done < count;) {
      if (next == lines.size())
        head.fail("the equation has only ", done, " terms. Add the rest.");
      const Fields fields(lines[next++]);
      for (int i = 0;
           i < fields.at_most(static_cast<int>(std::min(3 * (count - done), 999LL)) + i).size();
           i += 3, ++done) {
        const std::vector<int> nodes = geometry.nodes_named(fields, i, scoped.prefix);
        equations.resize(done == 0 ? nodes.size() : equations.size(), {{}, head.place()});
        if (nodes.size() != 1 && nodes.size() != equations.size())
          fields.fail("a set after the first must have one node, or as many as the first. Correct "
                      "the sets.");
        for (std::size_t e = 0; e < equations.size(); ++e)
          equations[e].terms.push_back({keys_per_node * nodes[e % nodes.size()],
                                        static_cast<int>(fields.integer(i + 1, 1, 3)) - 1,
                                        fields.number(i + 2)});
      }
    }
    append(model.equations, equations);
  }
}

/// Overlays leave materials that no cell has.
void keep_used_materials(const DeckSections &sections, Deck &deck) {
  std::vector<int> number(sections.materials.size(), -1);
  for (const WholeMesh::Cell &cell : deck.mesh.cells)
    number[cell.region] = 0;
  for (int m = 0; m < isize(number); ++m)
    if (number[m] == 0) {
      number[m] = isize(deck.model.materials);
      deck.model.materials.push_back(sections.materials[m]);
      deck.mesh.regions.push_back({sections.materials[m].name, number[m]});
    }
  for (WholeMesh::Cell &cell : deck.mesh.cells)
    cell.region = number[cell.region];
}

} // namespace

Deck read_deck(const std::string &path, Log &log) {
  KeywordFile file(path);
  screen_keywords(file.keywords, log);
  const DeckGeometry geometry(file.keywords, log);
  const DeckSections sections = read_sections(geometry);
  Deck deck{{path}, {path}, file.fingerprint};
  deck.model.hold_unloaded_motions = true;
  DeckCells cells(geometry, &sections, deck.mesh);
  keep_used_materials(sections, deck);
  for (int layer = 0; layer < isize(sections.layers); ++layer)
    add_interface(deck, sections.layers[layer],
                  cells.layer_sides(layer, sections.layers[layer].place));
  read_pairs(geometry, cells, deck, log);
  for (const Scoped &scoped : geometry.rest)
    if (scoped.keyword->name == "equation")
      read_equations(geometry, scoped, deck.model);
  cells.attach(deck.model.equations);
  read_steps(geometry, cells, deck.model, deck.mesh, log);
  return deck;
}

WholeMesh read_deck_mesh(const std::string &path, Log &log) {
  KeywordFile file(path);
  const std::vector<std::string> of_mesh =
      words("part endpart instance endinstance node element nset elset surface userelement system "
            "ngen nfill ncopy nmap elgen elcopy");
  remove_where(file.keywords,
               [&](const Keyword &keyword) { return !contains(of_mesh, keyword.name); });
  screen_keywords(file.keywords, log);
  const DeckGeometry geometry(file.keywords, log);
  WholeMesh mesh{path};
  const DeckCells cells(geometry, nullptr, mesh);
  return mesh;
}

} // namespace starcell
