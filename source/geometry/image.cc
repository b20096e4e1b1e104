#include "image_formats.h"

#include <starcell/base/limits.h>

#include <cstring>
#include <filesystem>

namespace starcell {
namespace {

template <class T>
void convert(const char *bytes, bool swapped, std::size_t count, double *values) {
  for (std::size_t i = 0; i < count; ++i) {
    std::array<char, sizeof(T)> raw{};
    std::memcpy(raw.data(), bytes + i * sizeof(T), sizeof(T));
    if (swapped)
      std::reverse(raw.begin(), raw.end());
    T value{};
    std::memcpy(&value, raw.data(), sizeof(T));
    values[i] = static_cast<double>(value);
  }
}

std::unique_ptr<Image> open_raw(const std::string &path, const RawLayout &raw, const Place &asked) {
  if (!raw.size)
    throw InputError(asked, quote(path),
                     " has no header that Starcell knows. For raw voxels, set Size and Voxel type; "
                     "otherwise save it as TIFF, MetaImage, NRRD, NIfTI or NumPy.");
  const auto [nx, ny, nz] = *raw.size;
  VoxelBlock block{path, raw.type, raw.header_bytes};
  block.has_tail = true;
  auto image = open_block(block, {nx, ny, nz}, asked);
  const std::uintmax_t expected = raw.header_bytes + 1ULL * nx * ny * nz * raw.type.bytes;
  if (const std::uintmax_t found = std::filesystem::file_size(path); found != expected)
    throw InputError(asked, quote(path), " has ", found,
                     " bytes, but Size and Voxel type account for ", expected,
                     ". Correct them, or set Header bytes.");
  return image;
}

} // namespace

std::optional<VoxelType> VoxelType::named(const std::string &name) {
  for (const int bytes : {1, 2, 4, 8})
    for (const auto &[stem, kind] : {std::pair{"uint", Kind::unsigned_integer},
                                     {"int", Kind::signed_integer},
                                     {"float", Kind::real}})
      if (name == cat(stem, 8 * bytes) && (kind != Kind::real || bytes >= 4))
        return VoxelType{kind, bytes};
  return std::nullopt;
}

void convert_voxels(const void *bytes, VoxelType type, std::size_t count, double *values) {
  using Converter = void (*)(const char *, bool, std::size_t, double *);
  constexpr std::array<std::array<Converter, 4>, 3> converters{
      {{convert<std::uint8_t>, convert<std::uint16_t>, convert<std::uint32_t>,
        convert<std::uint64_t>},
       {convert<std::int8_t>, convert<std::int16_t>, convert<std::int32_t>, convert<std::int64_t>},
       {nullptr, nullptr, convert<float>, convert<double>}}};
  converters[static_cast<int>(type.kind)][type.bytes == 8 ? 3 : type.bytes / 2](
      static_cast<const char *>(bytes), type.big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__),
      count, values);
}

Int3 checked_size(const std::array<long long, 3> &size, const Place &header) {
  const auto [least, most] = std::minmax_element(size.begin(), size.end());
  if (*least < 1 || *most > limits::image_extent || size[0] * size[1] > limits::slice_voxels)
    throw InputError(header, "the image claims ", size[0], " x ", size[1], " x ", size[2],
                     " voxels. Each extent must be from 1 to ", limits::image_extent,
                     ", with at most ", limits::slice_voxels,
                     " in a slice. Check the header, or crop the scan.");
  return {static_cast<int>(size[0]), static_cast<int>(size[1]), static_cast<int>(size[2])};
}

Vec3 checked_spacing(const Vec3 &spacing, const Place &header) {
  if (!std::all_of(spacing.begin(), spacing.end(),
                   [](double edge) { return edge > 0 && std::isfinite(edge); }))
    throw InputError(header, "the voxel spacing is ", spacing, ". Make all three positive.");
  return spacing;
}

std::vector<float> palette_values(const std::vector<Int3> &colours) {
  std::vector<float> greys;
  bool is_inverted = colours.size() == 256;
  for (const auto &[red, green, blue] : colours) {
    if (red != green || red != blue)
      return {};
    is_inverted = is_inverted && red + greys.size() == 255;
    greys.push_back(static_cast<float>(red));
  }
  return is_inverted ? std::vector<float>() : greys;
}

double grey_of(double red, double green, double blue, const std::string &path) {
  if (red != green || red != blue)
    throw InputError({path}, "the picture has colours, such as ", Vec3{red, green, blue},
                     ". Save it in grey values or as indexed labels.");
  return red;
}

std::unique_ptr<Image> open_image(const std::string &path, const RawLayout &raw,
                                  const Place &asked) {
  std::error_code ignored;
  const std::string extension = extension_of(path);
  std::unique_ptr<Image> image;
  if (std::filesystem::is_directory(path, ignored)) {
    image = open_slice_folder(path);
  } else {
    read_bytes(path, asked, 0);
    image = extension == ".mhd" || extension == ".mha"                 ? open_metaimage(path)
            : extension == ".nrrd" || extension == ".nhdr"             ? open_nrrd(path)
            : extension == ".nii" || ends_with(lower(path), ".nii.gz") ? open_nifti(path)
            : extension == ".npy"                                      ? open_numpy(path)
            : extension == ".tif" || extension == ".tiff" || extension == ".btf"
                ? open_tiff(path)
                : open_raw(path, raw, asked);
  }
  if (raw.size && *raw.size != image->size)
    throw InputError(asked, quote(path), " has ", image->size[0], " x ", image->size[1], " x ",
                     image->size[2],
                     " voxels, which is not what Size says. Remove Size, or use Crop.");
  return image;
}

} // namespace starcell
