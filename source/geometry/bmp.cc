#include "image_formats.h"

#include <starcell/base/arrays.h>

namespace starcell {

std::unique_ptr<Image> open_bmp(const std::string &path) {
  const std::string bytes = read_bytes(path);
  const auto length = static_cast<long long>(bytes.size());
  if (length < 54 || !starts_with(bytes, "BM"))
    throw InputError({path}, "the file is no BMP, or is cut short. Save it again.");
  const auto field = [&](int at, int size) {
    double value = 0;
    convert_voxels(&bytes[at], {VoxelType::Kind::signed_integer, size}, 1, &value);
    return static_cast<long long>(value);
  };
  const auto byte = [&](long long at) { return static_cast<unsigned char>(bytes[at]); };
  const long long start = field(10, 4), palette = 14 + field(14, 4), bits = field(28, 2),
                  compression = field(30, 4);
  if (palette < 54 || !contains(std::array{1, 4, 8, 24, 32}, bits) ||
      (compression != 0 && (compression != 3 || bits != 32)))
    throw InputError({path}, "the BMP has ", bits, " bits and compression ", compression,
                     ". Save it uncompressed, with 8 bits.");
  auto picture = std::make_unique<Picture>();
  picture->size = checked_size({field(18, 4), std::abs(field(22, 4)), 1}, {path});
  const auto [width, height, one] = picture->size;
  const long long row_bytes = (width * bits + 31) / 32 * 4;
  if (start < palette || start + row_bytes * height > length)
    throw InputError({path}, "the BMP is too short for ", width, " x ", height,
                     " pixels. Copy it again.");

  std::vector<Int3> colours;
  for (long long at = palette; bits <= 8 && at + 4 <= start && isize(colours) < 1 << bits; at += 4)
    colours.push_back({byte(at + 2), byte(at + 1), byte(at)});
  const std::vector<float> greys = palette_values(colours);
  const bool bottom_up = field(22, 4) > 0;
  for (long long y = 0; y < height; ++y)
    for (long long x = 0; x < width; ++x) {
      const long long at = start + (bottom_up ? height - 1 - y : y) * row_bytes + x * bits / 8;
      if (bits > 8) {
        picture->pixels.push_back(grey_of(byte(at + 2), byte(at + 1), byte(at), path));
        continue;
      }
      const int index = byte(at) >> (8 - bits - x * bits % 8) & ((1 << bits) - 1);
      picture->pixels.push_back(index < isize(greys) ? greys[index] : static_cast<float>(index));
    }
  return picture;
}

} // namespace starcell
