#include <starcell/mesh/node_factors.h>

namespace starcell {
namespace {

std::optional<double> given_factor(const Condition &condition, Key node) {
  const auto &factors = condition.node_factors;
  const auto found = std::lower_bound(factors.begin(), factors.end(), std::pair(node, -infinity));
  return found != factors.end() && found->first == node ? std::optional(found->second)
                                                        : std::nullopt;
}

/// A node has parents only among the nodes before it, so this ends.
std::optional<double> interpolated_factor(const NodeLineage &lineage, const Condition &condition,
                                          Key node) {
  const auto parents = lineage.parents.find(node);
  if (parents == lineage.parents.end())
    return given_factor(condition, node);
  double sum = 0;
  for (const auto &[parent, weight] : parents->second) {
    const auto factor = interpolated_factor(lineage, condition, parent);
    if (!factor)
      return std::nullopt;
    sum += weight * *factor;
  }
  return sum;
}

Span<const Key> twins_of(const NodeLineage &lineage, Key node) {
  const auto found = lineage.twins.find(node);
  return found == lineage.twins.end() ? Span<const Key>() : found->second;
}

} // namespace

double motion_factor(const Mesh &mesh, const Condition &condition, int node) {
  if (condition.node_factors.empty())
    return 1;
  auto factor = interpolated_factor(mesh.lineage, condition, mesh.keys[node]);
  for (const Key twin : twins_of(mesh.lineage, mesh.keys[node]))
    factor = factor ? factor : interpolated_factor(mesh.lineage, condition, twin);
  return factor.value_or(0);
}

double force_factor(const Mesh &mesh, const Condition &condition, int node) {
  if (condition.node_factors.empty())
    return 1;
  double sum = given_factor(condition, mesh.keys[node]).value_or(0);
  for (const Key twin : twins_of(mesh.lineage, mesh.keys[node]))
    sum += given_factor(condition, twin).value_or(0);
  return sum;
}

} // namespace starcell
