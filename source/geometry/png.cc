#include "image_formats.h"

#include <starcell/base/limits.h>

#include <png.h>

#include <cstring>

namespace starcell {
namespace {

struct PngReader {
  png_structp png = nullptr;
  png_infop info = nullptr;

  PngReader() = default;
  PngReader(const PngReader &) = delete;
  PngReader &operator=(const PngReader &) = delete;
  ~PngReader() { png_destroy_read_struct(&png, &info, nullptr); }
};

void supply(png_structp png, png_bytep target, std::size_t count) {
  auto &rest = *static_cast<std::string_view *>(png_get_io_ptr(png));
  if (count > rest.size())
    png_error(png, "it is cut short");
  std::memcpy(target, rest.data(), count);
  rest.remove_prefix(count);
}

/// libpng reports errors by a long jump, so its calls stand in a frame with nothing to destroy.
template <class Calls>
bool succeeds(png_structp png, const Calls &calls) {
  if (setjmp(png_jmpbuf(png)) != 0)
    return false;
  calls();
  return true;
}

} // namespace

std::unique_ptr<Image> open_png(const std::string &path) {
  const std::string bytes = read_bytes(path);
  std::string_view rest = bytes;
  PngReader reader;
  png_structp png = reader.png = png_create_read_struct(
      PNG_LIBPNG_VER_STRING, nullptr, [](png_structp p, png_const_charp) { png_longjmp(p, 1); },
      [](png_structp, png_const_charp) {});
  png_infop info = reader.info = png_create_info_struct(png);
  const auto require = [&](bool sound) {
    if (!sound)
      throw InputError({path}, "the file is no PNG, or is damaged. Save it again.");
  };
  require(succeeds(png, [&] {
    png_set_read_fn(png, &rest, supply);
    png_read_info(png, info);
  }));
  auto picture = std::make_unique<Picture>();
  picture->size =
      checked_size({png_get_image_width(png, info), png_get_image_height(png, info), 1}, {path});
  const auto [width, height, one] = picture->size;
  require(png_get_rowbytes(png, info) * height <= bytes.size() * limits::inflation);
  require(succeeds(png, [&] {
    // Programs choose the depth for each file, and white must stay 255.
    if (png_get_color_type(png, info) == PNG_COLOR_TYPE_GRAY)
      png_set_expand_gray_1_2_4_to_8(png);
    png_set_packing(png);
    png_set_interlace_handling(png);
    png_read_update_info(png, info);
  }));
  std::vector<png_byte> data(png_get_rowbytes(png, info) * height);
  std::vector<png_bytep> lines(height);
  for (int y = 0; y < height; ++y)
    lines[y] = &data[y * png_get_rowbytes(png, info)];
  require(succeeds(png, [&] { png_read_image(png, lines.data()); }));

  png_colorp palette = nullptr;
  int colours = 0;
  if (png_get_color_type(png, info) == PNG_COLOR_TYPE_PALETTE)
    png_get_PLTE(png, info, &palette, &colours);
  std::vector<Int3> entries(colours);
  for (int i = 0; i < colours; ++i)
    entries[i] = {palette[i].red, palette[i].green, palette[i].blue};
  const std::vector<float> greys = palette_values(entries);
  const int samples = png_get_channels(png, info);
  const VoxelType type{VoxelType::Kind::unsigned_integer, png_get_bit_depth(png, info) / 8, true};
  std::vector<double> row(static_cast<std::size_t>(width) * samples);
  for (png_bytep line : lines) {
    convert_voxels(line, type, row.size(), row.data());
    for (const double *p = row.data(); p < row.data() + row.size(); p += samples)
      picture->pixels.push_back(samples >= 3 ? grey_of(p[0], p[1], p[2], path)
                                : p[0] < static_cast<double>(greys.size())
                                    ? greys[static_cast<int>(p[0])]
                                    : p[0]);
  }
  return picture;
}

} // namespace starcell
