#pragma once

#include <starcell/mesh/mesh.h>
#include <starcell/model/model.h>

#include <map>

/// What `On` and `Where` pick on this rank. Each function is collective. It throws for an unknown
/// name, and, given the `owner` to blame, for a selection that matches nothing.
namespace starcell {

/// Owned and ghost nodes, ascending.
std::vector<int> select_nodes(const Mesh &mesh, const Model &model, const Selection &selection,
                              const std::string &owner = "");
std::vector<FaceRef> select_faces(const Mesh &mesh, const Model &model, const Selection &selection,
                                  const std::string &owner = "");
std::vector<int> select_cells(const Mesh &mesh, const Model &model, const Selection &selection,
                              const std::string &owner = "");

/// 0 to 5 for xmin, xmax ... zmax, and -1 for any other name. Not collective.
int plane_named(const std::string &name);
/// For each region, whether it or its material has this name. Not collective.
std::vector<char> regions_named(const std::vector<Region> &regions, const Model &model,
                                const std::string &name);
/// The names of all parts and materials.
std::vector<std::string> region_names(const std::vector<Region> &regions, const Model &model);

/// Whether a deck's supports meet added nodes, which must then follow the ends of their edges. Not
/// collective.
bool holds_deck_edges(const Mesh &mesh, const Step &step);

/// For each unknown of the owned and ghost nodes, the first of the step's supports that holds it,
/// or -1.
std::vector<int> assign_supports(const Mesh &mesh, const Model &model, const Step &step);

/// The linear outer faces that reach from one held surface to another, such as the sides of a pad
/// of one cell. All their nodes are held or stand in equations, and yet they are free. Each has a
/// bit for each component in which that is so. `holder` comes from assign_supports.
std::map<FaceRef, unsigned> faces_between_supports(const Mesh &mesh, const Model &model,
                                                   const Step &step,
                                                   const std::vector<int> &holder);

} // namespace starcell
