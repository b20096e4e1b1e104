#include "voxel_bricks.h"

#include <starcell/base/text.h>

namespace starcell {
namespace {

/// Cells merge while their stiffness factors are within this share of the first one's.
constexpr float factor_spread = 0.01F;

/// The commonest value, and the lowest of those that tie.
long long commonest(std::vector<long long> &votes) {
  std::sort(votes.begin(), votes.end());
  long long best = 0;
  std::ptrdiff_t most = 0;
  for (auto first = votes.begin(), last = first; first != votes.end(); first = last) {
    last = std::upper_bound(first, votes.end(), *first);
    if (last - first > most) {
      most = last - first;
      best = *first;
    }
  }
  return best;
}

} // namespace

/// One layer of smallest cells.
struct VoxelBricks::Slice {
  Voxels::Window window{std::numeric_limits<int>::max(), 0, std::numeric_limits<int>::max(), 0};
  std::vector<short> materials;
  std::vector<float> factors;
};

VoxelBricks::VoxelBricks(Voxels &voxels, const Model &model, const Lattice &lattice,
                         const std::vector<Octant> &bricks, int smallest_cell)
    : model_(model), lattice_(lattice), partners_(model.materials.size()) {
  for (const Interface &interface : model.interfaces)
    for (int a = 0; a < isize(partners_); ++a)
      for (int b = 0; b < isize(partners_); ++b)
        if (fold(model.materials[a].name) == fold(interface.between[0]) &&
            fold(model.materials[b].name) == fold(interface.between[1])) {
          partners_[a].push_back(b);
          partners_[b].push_back(a);
        }
  if (bricks.empty())
    return;
  side_ = bricks[0].size / lattice.cell;
  stride_ = side_ + 2;
  Int3 cells{};
  for (int k = 0; k < 3; ++k)
    cells[k] = lattice.extents[k] / lattice.cell;
  const auto first_cell = [&](int brick, int k) {
    return bricks[brick].corner[k] / lattice.cell - 1;
  };
  std::vector<std::vector<int>> at_height(cells[2]);
  for (int b = 0; b < isize(bricks); ++b) {
    bricks_.insert(lattice.key(bricks[b].corner));
    for (int z = std::max(first_cell(b, 2), 0); z < std::min(first_cell(b, 2) + stride_, cells[2]);
         ++z)
      at_height[z].push_back(b);
  }
  materials_.assign(bricks.size() * stride_ * stride_ * stride_, void_region);
  if (std::any_of(model.materials.begin(), model.materials.end(),
                  [](const Material &m) { return m.stiffness_factor.has_value(); }))
    factors_.assign(materials_.size(), 1);

  for (int z = 0; z < cells[2]; ++z) {
    if (at_height[z].empty())
      continue;
    Slice slice;
    Voxels::Window &w = slice.window;
    for (const int b : at_height[z])
      w = {std::clamp(first_cell(b, 0), 0, w.first_column),
           std::clamp(first_cell(b, 0) + stride_, w.end_column, cells[0]),
           std::clamp(first_cell(b, 1), 0, w.first_row),
           std::clamp(first_cell(b, 1) + stride_, w.end_row, cells[1])};
    read_slice(voxels, z, smallest_cell, slice);
    for (const int b : at_height[z]) {
      const int left = std::max(first_cell(b, 0), 0),
                count = std::min(first_cell(b, 0) + stride_, cells[0]) - left;
      for (int y = std::max(first_cell(b, 1), 0);
           y < std::min(first_cell(b, 1) + stride_, cells[1]); ++y) {
        const Key from =
            Key{y - w.first_row} * (w.end_column - w.first_column) + left - w.first_column;
        const Key to =
            ((Key{b} * stride_ + z - first_cell(b, 2)) * stride_ + y - first_cell(b, 1)) * stride_ +
            left - first_cell(b, 0);
        std::copy_n(&slice.materials[from], count, &materials_[to]);
        if (!factors_.empty())
          std::copy_n(&slice.factors[from], count, &factors_[to]);
      }
    }
  }
}

int VoxelBricks::material_of(long long label) {
  const int known = labels_.insert(label);
  if (known == isize(label_materials_)) {
    label_materials_.push_back(model_.material_of_label(label));
    if (labels_seen_.size() < 16)
      labels_seen_.push_back(label);
  }
  return label_materials_[known];
}

void VoxelBricks::read_slice(Voxels &voxels, int z, int s, Slice &slice) {
  const Voxels::Window &w = slice.window;
  const Key width = w.end_column - w.first_column, height = w.end_row - w.first_row,
            area = width * height * s * s;
  std::vector<long long> labels(area * s), votes;
  std::vector<double> greys(factors_.empty() ? 0 : labels.size());
  for (int k = 0; k < s; ++k)
    voxels.read(z * s + k, {w.first_column * s, w.end_column * s, w.first_row * s, w.end_row * s},
                &labels[k * area], greys.empty() ? nullptr : &greys[k * area]);
  slice.materials.resize(width * height);
  slice.factors.resize(greys.empty() ? 0 : width * height, 1);
  for (Key cell = 0; cell < width * height; ++cell) {
    const auto voxel = [&](int i) {
      return i / (s * s) * area + (cell / width * s + i / s % s) * width * s + cell % width * s +
             i % s;
    };
    votes.clear();
    for (int i = 0; s > 1 && i < s * s * s; ++i)
      votes.push_back(labels[voxel(i)]);
    const long long label = s > 1 ? commonest(votes) : labels[cell];
    const int material = slice.materials[cell] = static_cast<short>(material_of(label));
    if (material == void_region)
      continue;
    const auto &formula = model_.materials[material].stiffness_factor;
    if (!formula)
      continue;
    double sum = 0, count = 0;
    for (int i = 0; i < s * s * s; ++i)
      if (labels[voxel(i)] == label) {
        const double factor = (*formula)({greys[voxel(i)], 0, 0});
        if (!(factor > 1e-30 && factor < 1e30))
          throw InputError(model_.materials[material].place, "the stiffness factor ",
                           quote(formula->text()), " is ", factor, " for the grey value ",
                           greys[voxel(i)], ". Keep it positive, for example with max(..., 1e-3).");
        sum += factor;
        ++count;
      }
    slice.factors[cell] = static_cast<float>(sum / count);
  }
}

std::size_t VoxelBricks::start_of(const Octant &octant) const {
  const int mask = side_ * lattice_.cell - 1;
  const auto [x, y, z] = octant.corner;
  const auto within = [&](int coordinate) { return (coordinate & mask) / lattice_.cell + 1; };
  const std::size_t brick = bricks_.find(lattice_.key({x & ~mask, y & ~mask, z & ~mask}));
  return ((brick * stride_ + within(z)) * stride_ + within(y)) * stride_ + within(x);
}

template <class Test>
bool VoxelBricks::any_cell(std::size_t start, int size, const Test &test) const {
  for (int z = 0; z < size; ++z)
    for (int y = 0; y < size; ++y)
      for (int x = 0; x < size; ++x)
        if (test(start + (z * stride_ + y) * stride_ + x))
          return true;
  return false;
}

template <class Test>
bool VoxelBricks::any_cell_with_rim(const Octant &octant, const Test &test) const {
  return any_cell(start_of(octant) - (stride_ + 1) * stride_ - 1, octant.size / lattice_.cell + 2,
                  test);
}

bool VoxelBricks::must_split(const Octant &octant) const {
  const int size = octant.size / lattice_.cell;
  if (size <= 1)
    return false;
  const std::size_t start = start_of(octant);
  const int material = materials_[start];
  if (any_cell(start, size, [&](std::size_t i) { return materials_[i] != material; }))
    return true;
  if (material == void_region)
    return false;
  if (!factors_.empty() && any_cell(start, size, [&](std::size_t i) {
        return std::abs(factors_[i] / factors_[start] - 1) > factor_spread;
      }))
    return true;
  return !partners_[material].empty() && any_cell_with_rim(octant, [&](std::size_t i) {
    return materials_[i] != material && contains(partners_[material], materials_[i]);
  });
}

Octant VoxelBricks::parent_of(const Octant &octant) const {
  Octant parent{{}, std::min(2 * octant.size, side_ * lattice_.cell)};
  for (int k = 0; k < 3; ++k)
    parent.corner[k] = octant.corner[k] / parent.size * parent.size;
  return parent;
}

bool VoxelBricks::is_at_surface(const Octant &octant) const {
  return any_cell_with_rim(octant, [&](std::size_t i) { return materials_[i] == void_region; });
}

bool VoxelBricks::is_near_boundary(const Octant &octant) const {
  const int material = octant.size > lattice_.cell ? materials_[start_of(octant)] : void_region;
  if (material == void_region)
    return false;
  return any_cell_with_rim(parent_of(octant),
                           [&](std::size_t i) { return materials_[i] != material; });
}

bool VoxelBricks::is_void(const Octant &octant, const Int3 &cell) const {
  return materials_[start_of(octant) + (cell[2] * stride_ + cell[1]) * stride_ + cell[0]] ==
         void_region;
}

Filling VoxelBricks::filling(const Octant &octant) const {
  const std::size_t start = start_of(octant);
  Filling filling{materials_[start]};
  if (!factors_.empty() && filling.region != void_region) {
    const int size = std::max(octant.size / lattice_.cell, 1);
    double sum = 0;
    any_cell(start, size, [&](std::size_t i) { return (sum += factors_[i]) < 0; });
    filling.stiffness = static_cast<float>(sum / (size * size * size));
  }
  return filling;
}

} // namespace starcell
