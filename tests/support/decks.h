#pragma once

#include <starcell/base/error.h>
#include <starcell/base/tensor.h>

#include <functional>

namespace starcell {

/// The *Node and *Element blocks of a grid of bricks, with the element set `name` and the node sets
/// NAME_x0, NAME_x1, ... NAME_z1 on its sides. Nodes and elements are numbered from `first`, along
/// x first. `map` may move the nodes.
inline std::string brick_block(const std::string &name, const Box &box, const Int3 &cells,
                               int first = 1,
                               const std::function<Vec3(const Vec3 &)> &map = nullptr) {
  const auto node = [&](int i, int j, int k) {
    return first + i + (cells[0] + 1) * (j + (cells[1] + 1) * k);
  };
  std::string nodes = "*Node\n", elements = "*Element, type=C3D8, elset=" + name + "\n";
  std::array<std::string, 6> sides;
  for (int k = 0, element = first; k <= cells[2]; ++k)
    for (int j = 0; j <= cells[1]; ++j)
      for (int i = 0; i <= cells[0]; ++i) {
        const Int3 at{i, j, k};
        nodes += cat(node(i, j, k));
        Vec3 x{};
        for (int axis = 0; axis < 3; ++axis)
          x[axis] = box.low[axis] + (box.high[axis] - box.low[axis]) * at[axis] / cells[axis];
        x = map ? map(x) : x;
        for (int axis = 0; axis < 3; ++axis) {
          std::array<char, 32> digits{};
          std::snprintf(digits.data(), digits.size(), ", %.17g", x[axis]);
          nodes += digits.data();
          if (at[axis] % cells[axis] == 0)
            sides[2 * axis + at[axis] / cells[axis]] += cat(node(i, j, k), '\n');
        }
        nodes += '\n';
        if (i == cells[0] || j == cells[1] || k == cells[2])
          continue;
        elements += cat(element++);
        for (const int top : {k, k + 1})
          elements += cat(", ", node(i, j, top), ", ", node(i + 1, j, top), ", ",
                          node(i + 1, j + 1, top), ", ", node(i, j + 1, top));
        elements += '\n';
      }
  for (int side = 0; side < 6; ++side)
    elements += cat("*Nset, nset=", name, '_', "xyz"[side / 2], side % 2, '\n', sides[side]);
  return nodes + elements;
}

} // namespace starcell
