#include <starcell/mesh/pieces.h>

#include <starcell/base/dense.h>
#include <starcell/base/text.h>
#include <starcell/mesh/selection.h>

#include <set>

namespace starcell {
namespace {

/// The pieces that have cells on this rank, with their sizes over all ranks.
struct Census {
  struct Size {
    Box bounds;
    double volume = 0;
    Key cells = 0;
    int region = 0;
  };
  KeyIndex labels;
  std::vector<int> of_cell;
  std::vector<Size> sizes;

  explicit Census(const Mesh &mesh, const std::vector<Key> &given = {}) {
    const std::vector<double> volumes = mesh.cell_volumes();
    for (int c = 0; c < isize(mesh.cells); ++c) {
      of_cell.push_back(labels.insert(given.empty() ? mesh.cells[c].piece : given[c]));
      sizes.resize(labels.size());
      Size &size = sizes[of_cell[c]];
      for (const int node : mesh.cell_nodes[c])
        size.bounds.include(mesh.nodes[node]);
      size.volume += volumes[c];
      size.region = std::max<int>(size.region, mesh.cells[c].region);
      ++size.cells;
    }
    mesh.comm().reduce_by_key(labels.keys(), sizes, [](Size &total, const Size &other) {
      total.bounds.include(other.bounds);
      total.volume += other.volume;
      total.cells += other.cells;
      total.region = std::max(total.region, other.region);
    });
  }
};

/// The motions that vanish at every held unknown: the null space of their Gram matrix. Pure
/// translations come first, since they are easiest to recognise.
void find_motions(const Elasticity &gram, LoosePiece &piece) {
  Dense matrix(6, 6);
  for (int i = 0; i < 36; ++i)
    matrix(i / 6, i % 6) = gram[i / 6][i % 6];
  const double scale = std::max(matrix.largest_entry(), 1.0);
  for (int k = 0; k < 3; ++k)
    if (matrix(k, k) == 0) {
      piece.motions[piece.motion_count++].translation = identity()[k];
      matrix(k, k) = scale;
    }
  const auto [values, v] = symmetric_eigensystem(matrix);
  for (int j = 0; j < 6 && values[j] < 1e-13 * scale; ++j)
    piece.motions[piece.motion_count++] = {{v(0, j), v(1, j), v(2, j)},
                                           Vec3{v(3, j), v(4, j), v(5, j)} /
                                               piece.bounds.diagonal(),
                                           piece.bounds.centre()};
}

/// The cells with one of the ascending `nodes`.
std::vector<int> cells_at(const Mesh &mesh, const std::vector<int> &nodes) {
  std::vector<int> cells = indices(isize(mesh.cells));
  remove_where(cells, [&](int c) {
    return std::none_of(mesh.cell_nodes[c].begin(), mesh.cell_nodes[c].end(), [&](int node) {
      return std::binary_search(nodes.begin(), nodes.end(), node);
    });
  });
  return cells;
}

void drop_pieces(Mesh &mesh, const KeyIndex &unwanted, const std::string &reason, Log &log) {
  const Communicator comm = mesh.comm();
  const std::vector<double> volumes = mesh.cell_volumes();

  std::vector<int> kept;
  Vec3 totals{}; // cells and volume dropped; all volume
  for (int c = 0; c < isize(mesh.cells); ++c) {
    const bool drop = unwanted.find(mesh.cells[c].piece) >= 0;
    if (drop)
      totals += {1, volumes[c], 0};
    else
      kept.push_back(c);
    totals[2] += volumes[c];
  }
  comm.reduce(totals, Communicator::Operation::sum);
  if (totals[0] == 0)
    return;
  Ragged<int> cell_nodes;
  Ragged<short> behind;
  for (const int c : kept) {
    cell_nodes.add(mesh.cell_nodes[c]);
    behind.add(mesh.behind[c]);
  }
  mesh.cells = pick(mesh.cells, kept);
  mesh.cell_nodes = std::move(cell_nodes);
  mesh.behind = std::move(behind);
  mesh.dropped_cells += static_cast<Key>(totals[0]);
  renumber_nodes(mesh, comm);
  log.warn("dropped ", reason, ": ", static_cast<Key>(totals[0]), " cells, ",
           std::round(1e5 * totals[1] / totals[2]) / 1e3, " % of the volume.");
}

/// Joins what contacts connect, or else what ties and equations do.
void join_by_links(Mesh &mesh, const Model &model, bool by_contacts) {
  // A link, and a piece that it touches. Seams that match have joined their pieces already.
  std::set<std::array<Key, 2>> touches;
  for (int s = 0; s < isize(mesh.seams); ++s)
    if (const Seam &seam = mesh.seams[s];
        !seam.matching && by_contacts == (model.interfaces[s].type == Interface::Type::contact))
      for (const auto *side : {&seam.faces, &seam.masters})
        for (const FaceRef face : *side)
          touches.insert({-1 - s, mesh.cells[face.cell].piece});
  if (!by_contacts && !model.equations.empty()) {
    // Equations that share a node, which may be a reference node, make one link.
    std::map<Key, int> equation_at;
    DisjointSets linked(isize(model.equations));
    for (int e = 0; e < isize(model.equations); ++e)
      for (const Equation::Term &term : model.equations[e].terms)
        linked.join(e, equation_at.emplace(term.node, e).first->second);
    for (int c = 0; c < isize(mesh.cells); ++c)
      for (const int node : mesh.cell_nodes[c])
        if (const auto at = equation_at.find(mesh.keys[node]); at != equation_at.end())
          touches.insert({linked.root(at->second), mesh.cells[c].piece});
  }
  auto all =
      mesh.comm().all_gather(std::vector<std::array<Key, 2>>(touches.begin(), touches.end()));
  sort_unique(all);
  KeyIndex labels;
  DisjointSets joined(isize(all));
  for (int i = 0; i < isize(all); ++i) {
    const int piece = labels.insert(all[i][1]);
    if (i > 0 && all[i][0] == all[i - 1][0])
      joined.join(piece, labels.find(all[i - 1][1]));
  }
  for (Cell &cell : mesh.cells)
    if (const int piece = labels.find(cell.piece); piece >= 0)
      cell.piece = labels.keys()[joined.root(piece)];
}

} // namespace

std::string RigidMotion::description() const {
  Vec3 direction = unit(norm(rotation) > 0 ? rotation : translation);
  for (double &x : direction)
    x = std::round(1000 * x) / 1000;
  std::string name = cat(direction);
  for (int k = 0; k < 3; ++k)
    if (std::abs(direction[k]) == 1)
      name = std::string(1, "xyz"[k]);
  return (norm(rotation) > 0 ? "rotate about " : "move along ") + name;
}

std::string LoosePiece::description(const Mesh &mesh) const {
  std::vector<std::string> ways;
  for (int i = 0; i < motion_count; ++i)
    find_or_append(ways, motions[i].description());
  return cat("the piece of ", quote(mesh.regions[region].name), " between ", bounds.low, " and ",
             bounds.high, " is free to ", join(ways));
}

std::vector<LoosePiece> loose_pieces(const Mesh &mesh, const std::vector<int> &holder,
                                     const std::vector<Key> &labels) {
  const Census census(mesh, labels);
  std::vector<Elasticity> grams(census.sizes.size());
  for (int c = 0; c < isize(mesh.cells); ++c)
    for (const int node : mesh.cell_nodes[c])
      for (int k = 0; k < 3; ++k) {
        if (holder[3 * node + k] < 0)
          continue;
        const Box &bounds = census.sizes[census.of_cell[c]].bounds;
        const Vec3 axis = identity()[k],
                   lever = cross((mesh.nodes[node] - bounds.centre()) / bounds.diagonal(), axis);
        const Voigt row{axis[0], axis[1], axis[2], lever[0], lever[1], lever[2]};
        for (int i = 0; i < 6; ++i)
          grams[census.of_cell[c]][i] += row[i] * row;
      }
  mesh.comm().reduce_by_key(census.labels.keys(), grams,
                            [](Elasticity &total, const Elasticity &other) { total += other; });
  std::vector<LoosePiece> loose;
  for (int p = 0; p < isize(grams); ++p) {
    LoosePiece piece{
        census.labels.keys()[p], census.sizes[p].bounds, census.sizes[p].region, 0, {}};
    find_motions(grams[p], piece);
    if (piece.motion_count > 0)
      loose.push_back(piece);
  }
  return loose;
}

std::vector<LoosePiece> all_loose_pieces(const Mesh &mesh, const std::vector<int> &holder,
                                         const std::vector<Key> &labels) {
  std::vector<LoosePiece> all = mesh.comm().all_gather(loose_pieces(mesh, holder, labels));
  KeyIndex seen;
  remove_where(all, [&](const LoosePiece &piece) {
    const int count = seen.size();
    return seen.insert(piece.label) < count;
  });
  return all;
}

void keep_largest_piece(Mesh &mesh, Log &log) {
  const Census census(mesh);
  double largest = 0;
  for (const Census::Size &size : census.sizes)
    largest = std::max(largest, size.volume);
  largest = mesh.comm().max(largest);
  // Of pieces that tie, the first along the octree's curve stays.
  Key winner = std::numeric_limits<Key>::max();
  for (int p = 0; p < isize(census.sizes); ++p)
    if (census.sizes[p].volume > largest * (1 - 1e-10))
      winner = std::min(winner, census.labels.keys()[p]);
  mesh.comm().reduce(Span<Key>(&winner, 1), Communicator::Operation::min);
  std::vector<Key> others = census.labels.keys();
  remove_where(others, [&](Key label) { return label == winner; });
  drop_pieces(mesh, KeyIndex(others), "all pieces but the largest", log);
}

void keep_supported_pieces(Mesh &mesh, const Model &model, Log &log) {
  KeyIndex unwanted;
  std::string complaint;
  for (const Step &step : model.steps) {
    if (step.type != Step::Type::static_)
      continue;
    KeyIndex loose;
    const std::vector<LoosePiece> pieces = loose_pieces(mesh, assign_supports(mesh, model, step));
    const auto describe = [&](const LoosePiece &piece) {
      return cat(step.place.prefix(), "in step ", quote(step.name), ' ', piece.description(mesh));
    };
    for (const LoosePiece &piece : pieces) {
      loose.insert(piece.label);
      unwanted.insert(piece.label);
      complaint = complaint.empty() ? describe(piece) : complaint;
    }
    for (const Load &load : step.loads) {
      std::vector<int> cells;
      if (load.acts_in_volume())
        cells = select_cells(mesh, model, load.selection);
      else if (load.kind == Load::Kind::nodal_force)
        cells = cells_at(mesh, select_nodes(mesh, model, load.selection));
      else
        for (const FaceRef face : select_faces(mesh, model, load.selection))
          cells.push_back(face.cell);
      mesh.comm().together([&] {
        for (const int c : cells)
          if (const int p = loose.find(mesh.cells[c].piece); p >= 0)
            throw InputError({}, describe(pieces[p]), ", and load ", quote(load.name),
                             " acts on it. Add a support, or set Mesh/Keep pieces = largest.");
      });
    }
  }
  const bool any_left =
      mesh.comm().any(std::any_of(mesh.cells.begin(), mesh.cells.end(),
                                  [&](const Cell &cell) { return unwanted.find(cell.piece) < 0; }));
  mesh.comm().together([&] {
    if (!any_left && !complaint.empty())
      throw InputError({}, complaint, ". Add a support that prevents this.");
  });
  drop_pieces(mesh, unwanted, "the pieces that the supports leave free to move", log);
}

void drop_crumbs(Mesh &mesh, Log &log) {
  const Census census(mesh);
  std::vector<double> largest(mesh.regions.size());
  for (const Census::Size &size : census.sizes)
    largest[size.region] = std::max(largest[size.region], size.volume);
  mesh.comm().reduce(largest, Communicator::Operation::max);
  KeyIndex crumbs;
  for (int p = 0; p < isize(census.sizes); ++p)
    if (const Census::Size &size = census.sizes[p];
        size.cells <= 24 && size.volume < 1e-3 * largest[size.region])
      crumbs.insert(census.labels.keys()[p]);
  drop_pieces(mesh, crumbs, "specks that are too small for the cell size", log);
}

void join_pieces(Mesh &mesh, const Model &model) {
  join_by_links(mesh, model, false);
  bool has_contact = false;
  for (int s = 0; s < isize(mesh.seams); ++s)
    has_contact = has_contact ||
                  (!mesh.seams[s].matching && model.interfaces[s].type == Interface::Type::contact);
  if (!has_contact)
    return;
  for (const Cell &cell : mesh.cells)
    mesh.bodies.push_back(cell.piece);
  join_by_links(mesh, model, true);
}

} // namespace starcell
