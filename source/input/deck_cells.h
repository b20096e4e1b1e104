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
  /// Those of the nodes that belong to a cell.
  std::vector<int> attached(std::vector<int> nodes) const;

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
  std::vector<char> is_attached_;
  std::vector<std::array<int, 6>> faces_of_;
  std::optional<FaceFinder> finder_;
};

} // namespace starcell
