#pragma once

#include "deck_cells.h"

namespace starcell {

/// The supports and loads in force, under ABAQUS's rules for what carries from step to step.
class DeckConditions {
public:
  /// Keeps references to its arguments. Sets for the conditions are added to `mesh`.
  DeckConditions(const DeckGeometry &geometry, const DeckCells &cells, WholeMesh &mesh, Log &log);

  /// Takes a *Boundary, *Cload, *Dload, *Dsload or *Initial Conditions. It ignores other keywords.
  void read(const Keyword &keyword);
  /// Clears the loads, and holds the supports at zero, as a perturbation step starts.
  void perturb();
  /// Fills in the conditions of a step that starts at `start` in total time. New loads without an
  /// amplitude take `plain`, if there is one.
  void fill(Step &step, double start, const std::optional<Amplitude> &plain);
  /// Passes on to the next step, in which what followed an amplitude in step time keeps its last
  /// value.
  void carry_over(double duration);
  std::vector<Condition> initial_velocities();

private:
  enum Table { supports, forces, on_elements, on_surfaces, velocities, tables };
  /// The type of a value and what it acts on: a node, a cell or a face. Loads on different surfaces
  /// add.
  struct Target {
    Load::Kind kind;
    int component, item;
    std::string surface;
    bool operator<(const Target &other) const;
  };
  struct Entry {
    int origin;
    double value;
    const Keyword *amplitude;
    bool is_new;
  };
  using Values = std::map<Target, std::vector<Entry>>;
  /// The set that a line names, and where it first did.
  struct Origin {
    std::string name;
    Place place;
  };

  void read_line(const Keyword &keyword, const Fields &fields, const Keyword *amplitude);
  void put(Table table, const Target &target, const Entry &entry);
  std::vector<int> nodes_for(Table table, const Fields &fields) const;
  std::vector<Load> grouped(Table table, const Values &values, double start,
                            const std::optional<Amplitude> &plain);

  const DeckGeometry *geometry_;
  const DeckCells *cells_;
  WholeMesh *mesh_;
  std::map<std::string, const Keyword *> amplitudes_;
  Log *log_;
  /// What is in force now, and what was at the end of the last step.
  std::array<Values, tables> tables_, before_;
  /// Whether OP=NEW has cleared a table in this step.
  std::array<bool, tables> renewed_{};
  std::vector<Origin> origins_;
  std::map<std::string, int> origin_numbers_;
  /// Along each axis, by name.
  std::array<std::map<std::string, std::vector<Key>>, 3> held_sets_;
};

} // namespace starcell
