#include <starcell/interface/ties.h>
#include <starcell/mesh/middle_nodes.h>

#include "mortar.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

using Sum = std::map<Key, double>;

template <class T>
void gather_rows(const Communicator &comm, const Ragged<T> &own, Ragged<T> &all) {
  std::vector<int> lengths(own.size());
  for (std::size_t i = 0; i < own.size(); ++i)
    lengths[i] = isize(own[i]);
  append(all.values, comm.all_gather(own.values));
  for (const int length : comm.all_gather(lengths))
    all.starts.push_back(all.starts.back() + length);
}

/// A tie joins faces that are parallel within 60 degrees.
constexpr double tie_cosine = 0.5;

/// A slave node's row, with the area if all faces at the node were covered, and their other nodes.
struct TieRow : MortarRow {
  double whole_area = 0;
  std::vector<Key> neighbours;
};

/// The rows of the slave nodes that `halo` owns. Each must hold one slave node, so the test
/// functions are dual even where a face is partly covered.
std::map<int, TieRow> tie_rows(const SeamSide &slaves, const SeamSide &masters,
                               double gap_tolerance, const Halo &halo) {
  const MovedSide slaves_at_rest(slaves, {}), masters_at_rest(masters, {});
  const Facing facing{gap_tolerance, gap_tolerance > 0 ? 0 : together_share, tie_cosine};
  std::map<int, TieRow> rows;
  for (int face = 0; face < isize(slaves.faces); ++face) {
    const Span<const int> nodes = slaves.faces[face];
    const auto owns = [&](int node) { return halo.owns(slaves.numbers[node]); };
    if (std::none_of(nodes.begin(), nodes.end(), owns))
      continue;
    std::vector<Sample> samples;
    for (const Patch &patch : find_patches(slaves_at_rest, face, masters_at_rest, facing))
      append(samples, patch.samples);
    if (samples.empty() || !make_dual(samples, isize(nodes)))
      continue;
    const auto areas = nodal_areas(slaves.facet(face));
    for (int a = 0; a < isize(nodes); ++a)
      if (owns(nodes[a])) {
        TieRow &row = rows[nodes[a]];
        row.add(slaves, face, a, masters, samples);
        row.whole_area += areas[a];
        for (int b = 1; b < isize(nodes); ++b)
          find_or_append(row.neighbours, slaves.numbers[nodes[(a + b) % isize(nodes)]]);
      }
  }
  return rows;
}

/// Stands in the equations for the parting of a tie, as an unknown that is never eliminated.
Key parting_unknown(int interface, int component) {
  return -1 - (3 * interface + component);
}

/// Gaussian elimination of one unknown for each equation.
class Elimination {
public:
  bool has(Key unknown) const { return solved_.count(unknown) > 0; }

  /// Returns false if the equation, with what is known, no longer holds `unknown`.
  bool solve_for(Key unknown, const Sum &equation) {
    Sum sum = expanded(equation);
    double largest = 0;
    for (const auto &term : equation)
      largest = std::max(largest, std::abs(term.second));
    const double pivot = sum[unknown];
    if (!(std::abs(pivot) > 1e-8 * largest))
      return false;
    sum.erase(unknown);
    for (auto &term : sum)
      term.second /= -pivot;
    solved_[unknown] = std::move(sum);
    return true;
  }

  /// In terms of unknowns that are not eliminated.
  Sum expanded(Sum sum) const {
    Sum result;
    while (!sum.empty())
      for (const auto &[unknown, weight] : std::exchange(sum, {}))
        if (const auto known = solved_.find(unknown); known == solved_.end())
          result[unknown] += weight;
        else
          for (const auto &term : known->second)
            sum[term.first] += weight * term.second;
    return result;
  }

  const std::map<Key, Sum> &solved() const { return solved_; }

private:
  std::map<Key, Sum> solved_;
};

void eliminate_equations(const Mesh &mesh, const Model &model, const std::vector<char> &held,
                         Elimination &elimination) {
  if (model.equations.empty())
    return;
  std::vector<Equation> equations = model.equations;
  append(equations, straight_edge_equations(mesh, model));
  const KeyIndex owned = mesh.owned_keys();
  std::vector<Key> found; // for each term, twice its unknown plus one if it is held
  for (const Equation &equation : equations)
    for (const Equation::Term &term : equation.terms) {
      const int node = owned.find(term.node);
      found.push_back(node < 0 ? -1
                               : 2 * (3 * mesh.halo.global(node) + term.component) +
                                     held[3 * node + term.component]);
    }
  mesh.comm().reduce(found, Communicator::Operation::max);
  const Key *next = found.data();
  for (const Equation &equation : equations) {
    const Key first = *next;
    Sum sum;
    for (const Equation::Term &term : equation.terms) {
      if (*next < 0)
        throw InputError(equation.place,
                         "the equation names a node that the mesh lacks. Remove the term.");
      sum[*next++ / 2] += term.coefficient;
    }
    if (first % 2 == 1 || elimination.has(first / 2) || !elimination.solve_for(first / 2, sum))
      throw InputError(equation.place, "the first unknown of the equation is already fixed by a "
                                       "support or another equation. Put a free unknown first.");
  }
}

} // namespace

Ties::Ties(const Mesh &mesh, const Model &model)
    : mesh_(mesh), model_(model), areas_(model.interfaces.size()) {
  for (int i = 0; i < isize(model.interfaces); ++i)
    if (model.interfaces[i].type == Interface::Type::tie)
      add_tie(i);
}

void Ties::add_tie(int interface) {
  const Interface &tie = model_.interfaces[interface];
  const Seam &seam = mesh_.seams[interface];
  const Communicator &comm = mesh_.comm();
  if (seam.matching) {
    for (const FaceRef face : seam.faces)
      areas_[interface] += mesh_.facet(face).area();
    areas_[interface] = comm.sum(areas_[interface]);
    return;
  }
  std::vector<Row> own;
  Ragged<Term> terms;
  Ragged<Key> neighbours;
  const SeamSide slaves(mesh_, seam.faces), masters(mesh_, seam.masters);
  for (auto &[node, row] : tie_rows(slaves, masters, tie.gap_tolerance, mesh_.halo)) {
    own.push_back(
        {slaves.numbers[node], interface, row.area > well_covered * row.whole_area, row.area});
    row.carry_lever(slaves, masters, {});
    for (const auto &[of_side, side] : {std::pair{&row.slave, &slaves}, {&row.master, &masters}})
      for (const auto &[other, term] : *of_side) {
        terms.values.push_back({side->numbers[other], term.weight * identity() + term.correction});
        if (own.back().well_covered && term.weight != 0)
          separations_.values.push_back({side->numbers[other], term.weight / row.area});
      }
    terms.end_row();
    if (own.back().well_covered)
      separations_.end_row();
    neighbours.add(row.neighbours);
    areas_[interface] += row.area;
  }
  areas_[interface] = comm.sum(areas_[interface]);
  if (!comm.any(
          std::any_of(own.begin(), own.end(), [](const Row &row) { return row.well_covered; })))
    throw InputError(tie.place, "tie ", quote(tie.name), " ties nothing: ", quote(tie.between[0]),
                     " and ", quote(tie.between[1]),
                     " do not face each other closely enough. Raise the gap tolerance, or name the "
                     "finer mesh first.");
  append(rows_, comm.all_gather(own));
  gather_rows(comm, terms, terms_);
  gather_rows(comm, neighbours, neighbours_);
}

std::vector<Dependency> Ties::dependencies(const std::vector<char> &held) const {
  const Halo &halo = mesh_.halo;
  Elimination elimination;
  eliminate_equations(mesh_, model_, held, elimination);
  std::vector<Key> is_held(3 * rows_.size());
  for (std::size_t i = 0; i < is_held.size(); ++i)
    is_held[i] =
        halo.owns(rows_[i / 3].node) ? held[3 * (rows_[i / 3].node - halo.first()) + i % 3] : 0;
  halo.comm().reduce(is_held, Communicator::Operation::max);

  for (int first = 0, last = 0; first < isize(rows_); first = last) {
    while (last < isize(rows_) && rows_[last].interface == rows_[first].interface)
      ++last;
    for (int k = 0; k < 3; ++k) {
      std::map<Key, Sum> equations;
      for (int r = first; r < last; ++r)
        if (rows_[r].well_covered && is_held[3 * r + k] == 0 &&
            !elimination.has(3 * rows_[r].node + k))
          equations[rows_[r].node];
      // A node that cannot follow the master shares its row among its neighbours. The test
      // functions then still add up to one, which is what the patch test needs.
      for (int r = first; r < last; ++r) {
        std::vector<Key> takers{rows_[r].node};
        if (equations.count(rows_[r].node) == 0)
          takers.assign(neighbours_[r].begin(), neighbours_[r].end());
        remove_where(takers, [&](Key node) { return equations.count(node) == 0; });
        for (const Key taker : takers) {
          Sum &equation = equations[taker];
          equation[parting_unknown(rows_[r].interface, k)] += rows_[r].area / isize(takers);
          for (const Term &term : terms_[r])
            for (int l = 0; l < 3; ++l)
              if (term.weight[k][l] != 0)
                equation[3 * term.node + l] += term.weight[k][l] / isize(takers);
        }
      }
      for (const auto &[node, equation] : equations)
        elimination.solve_for(3 * node + k, equation);
    }
  }
  std::vector<Dependency> own;
  for (const auto &[unknown, sum] : elimination.solved())
    if (halo.owns(unknown / 3)) {
      own.push_back({unknown, {}});
      for (const auto &[master, weight] : elimination.expanded(sum))
        if (master < 0)
          own.back().by_parting.push_back({-1 - master, weight});
        else
          own.back().masters.push_back({master, weight});
    }
  return own;
}

} // namespace starcell
