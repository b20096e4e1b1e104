// One plugin of each kind. example.prm loads and uses them.

#include <starcell/model/cohesive_law.h>
#include <starcell/model/material_law.h>
#include <starcell/model/refinement_criterion.h>
#include <starcell/octree/mesh_source.h>

namespace {

using namespace starcell;

/// A unit cube of layers whose labels are 1 and 2 in turn.
class Laminate : public LabelSource {
public:
  explicit Laminate(Section &section)
      : LabelSource(section),
        layers_(section.get("Layers", "2", "How many there are.").integer(1, 100)) {}

  Box box() const override { return {{0, 0, 0}, {1, 1, 1}}; }
  Int3 voxels() const override { return {4, 4, 2 * layers_}; }
  long long label(const Vec3 &centre) const override {
    return 1 + static_cast<int>(centre[2] * layers_) % 2;
  }

private:
  int layers_;
};

/// Gibson and Ashby's open-cell foam.
class Foam : public MaterialLaw {
public:
  explicit Foam(Section &section)
      : solid_(section.require("Solid modulus", "1000", "Young's modulus of the walls.")
                   .number(Range::positive())),
        density_(
            section.require("Relative density", "0.2", "The share of the volume that they fill.")
                .number({0, 1, false})) {}

  Elasticity elasticity() const override {
    return isotropic_elasticity(solid_ * density_ * density_, 1.0 / 3);
  }

private:
  double solid_, density_;
};

/// A layer that never fails.
class Spring : public CohesiveLaw {
public:
  explicit Spring(Section &section)
      : stiffness_(section.require("Stiffness", "1", "Traction per separation.")
                       .number(Range::positive())) {}

  CohesiveResponse respond(const Vec3 &separation, const CohesiveState &before) const override {
    return {stiffness_ * separation,
            stiffness_ * identity(),
            {stiffness_, stiffness_, stiffness_},
            before};
  }

private:
  double stiffness_;
};

class BySize : public RefinementCriterion {
public:
  explicit BySize(Section &section)
      : size_(
            section.require("Size", "0.1", "Larger cells are refined.").number(Range::positive())) {
  }

  double indicator(const CellReport &cell) const override { return cell.size > size_ ? 1 : 0; }

private:
  double size_;
};

const Registration<MeshSource, Laminate> laminate("laminate");
const Registration<MaterialLaw, Foam> foam("foam");
const Registration<CohesiveLaw, Spring> spring("spring");
const Registration<RefinementCriterion, BySize> by_size("size");

} // namespace
