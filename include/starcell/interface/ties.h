#pragma once

#include <starcell/interface/links.h>
#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

namespace starcell {

/// An unknown that is a weighted sum of others. Unknown 3n + k is component k of global node n.
struct Dependency {
  Key unknown;
  std::vector<NodeWeight> masters;
  /// How it would move if a tie let its sides part by one unit. Entry 3i + k is component k of
  /// interface i. By virtual work, this turns the force on the unknown into the tie's force.
  std::vector<NodeWeight> by_parting;
};

/// The ties between meshes that do not match, and the model's equations.
class Ties {
public:
  /// Collective.
  Ties(const Mesh &mesh, const Model &model);

  /// The separations that the ties keep at zero, at this rank's nodes. They lack the small terms
  /// that let a curved tie turn, and serve the preconditioner.
  const Ragged<NodeWeight> &separations() const { return separations_; }
  /// The tied area of an interface.
  double area(int interface) const { return areas_[interface]; }

  /// Collective. The unknowns of this rank that can be eliminated, in terms of ones that cannot.
  /// `held` marks the owned unknowns that supports prescribe.
  std::vector<Dependency> dependencies(const std::vector<char> &held) const;

private:
  /// The weak form of a tie at one slave node. Every rank has all of them.
  struct Row {
    Key node;
    int interface;
    /// False if so little of its faces is covered that it would be extrapolated.
    bool well_covered;
    double area;
  };
  struct Term {
    Key node;
    Mat3 weight;
  };
  void add_tie(int interface);

  const Mesh &mesh_;
  const Model &model_;
  std::vector<Row> rows_;
  Ragged<Term> terms_;
  Ragged<NodeWeight> separations_;
  Ragged<Key> neighbours_;
  std::vector<double> areas_;
};

} // namespace starcell
