#include <starcell/interface/links.h>

namespace starcell {

Links::Links(const Halo &mesh_halo, const Ragged<NodeWeight> &terms, std::vector<Mat3> corrections)
    : corrections_(std::move(corrections)),
      plain_terms_(isize(terms.values) - isize(corrections_)) {
  std::vector<Key> wanted;
  for (const NodeWeight &term : terms.values) {
    wanted.push_back(term.node);
    weights_.push_back(term.weight);
  }
  nodes_.starts = terms.starts;
  halo_ = mesh_halo.extended(wanted, nodes_.values);
  while (plain_links_ < size() && nodes_.starts[plain_links_ + 1] <= plain_terms_)
    ++plain_links_;
}

Mat3 Links::full_weight(int link, int a) const {
  const int i = nodes_.starts[link] + a;
  return weights_[i] * identity() + (i < plain_terms_ ? Mat3{} : corrections_[i - plain_terms_]);
}

Vec3 Links::separation(int link, const double *x) const {
  Vec3 sum{};
  for (int i = nodes_.starts[link]; i < nodes_.starts[link + 1]; ++i) {
    const Vec3 u = nodal(x, nodes_.values[i]);
    sum += weights_[i] * u;
    if (i >= plain_terms_)
      sum += corrections_[i - plain_terms_] * u;
  }
  return sum;
}

void Links::add_force(int link, const Vec3 &force, double *y) const {
  for (int i = nodes_.starts[link]; i < nodes_.starts[link + 1]; ++i) {
    add_nodal(y, nodes_.values[i], weights_[i] * force);
    if (i >= plain_terms_)
      add_nodal(y, nodes_.values[i], transpose(corrections_[i - plain_terms_]) * force);
  }
}

void Links::add_spring_forces(const std::vector<Mat3> &stiffness, const double *x,
                              double *y) const {
  add_plain_spring_forces(stiffness.data(), std::min(plain_links_, isize(stiffness)), x, y);
  for (int link = plain_links_; link < isize(stiffness); ++link)
    add_force(link, stiffness[link] * separation(link, x), y);
}

Ragged<NodeWeight> Links::terms() const {
  Ragged<NodeWeight> result;
  result.starts = nodes_.starts;
  for (std::size_t i = 0; i < weights_.size(); ++i)
    result.values.push_back({halo_.global(nodes_.values[i]), weights_[i]});
  return result;
}

std::vector<Vec3> Links::separations(std::vector<double> displacements) const {
  displacements.resize(3 * static_cast<std::size_t>(halo_.size()));
  halo_.update(displacements.data(), 3);
  std::vector<Vec3> result(size());
  for (int link = 0; link < size(); ++link)
    result[link] = separation(link, displacements.data());
  return result;
}

std::vector<double> Links::nodal_forces(const std::vector<Vec3> &forces) const {
  std::vector<double> result(3 * static_cast<std::size_t>(halo_.size()));
  for (int link = 0; link < size(); ++link)
    add_force(link, forces[link], result.data());
  halo_.accumulate(result.data(), 3);
  result.resize(3 * static_cast<std::size_t>(halo_.owned()));
  return result;
}

std::vector<double> Links::series_stiffness(std::vector<double> diagonal) const {
  diagonal.resize(3 * static_cast<std::size_t>(halo_.size()));
  halo_.update(diagonal.data(), 3);
  std::vector<double> result(size());
  for (int link = 0; link < size(); ++link) {
    double flexibility = 0;
    for (int i = nodes_.starts[link]; i < nodes_.starts[link + 1]; ++i)
      flexibility +=
          3 * square(weights_[i]) / dot(nodal(diagonal.data(), nodes_.values[i]), {1, 1, 1});
    result[link] = flexibility > 0 ? 1 / flexibility : 0;
  }
  return result;
}

} // namespace starcell
