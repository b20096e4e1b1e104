#pragma once

#include "deck_materials.h"

namespace starcell {

/// Turns a deck's elements into cells, and its sets and surfaces into the mesh's.
class DeckCells {
public:
  /// Keeps references to its arguments. With no `sections`, every solid beside user elements that
  /// shares its first face with one is an overlay, and all cells have region 0.
  DeckCells(const DeckGeometry &geometry, const DeckSections *sections, WholeMesh &mesh);

  /// The mesh's face for ABAQUS's face `side`, from 0, of an element.
  int face(int element, int side, const Fields &asking) const;
  /// The cells of those elements that have one.
  std::vector<int> cells(const std::vector<int> &elements) const;
  const std::vector<int> &surface(const Fields &fields, int i,
                                  const std::string &prefix = "") const;
  /// The faces on both sides of the elements of a cohesive layer.
  WholeMesh::Sides layer_sides(int layer, const Place &place);
  /// Notes the unknowns that equations bring in.
  void attach(const std::vector<Equation> &equations);
  /// Those of the nodes that belong to a cell or stand in an equation, with the given component or
  /// with any.
  std::vector<int> attached(std::vector<int> nodes,
                            std::optional<int> component = std::nullopt) const;

private:
  void add_user_elements();
  void add_solids();
  void add_marked_sets();
  int region_of(int element) const {
    return sections_ != nullptr ? sections_->of_element[element] : 0;
  }
  bool is_overlay(int element, int face) const;
  void read_surface(const DeckGeometry::Scoped &surface);
  const FaceFinder &finder();

  const DeckGeometry &geometry_;
  const DeckSections *sections_;
  WholeMesh &mesh_;
  std::vector<int> cell_of_;
  /// For each node, a bit for each component that is an unknown.
  std::vector<unsigned char> unknowns_;
  std::vector<std::array<int, 6>> faces_of_;
  std::optional<FaceFinder> finder_;
};

} // namespace starcell
