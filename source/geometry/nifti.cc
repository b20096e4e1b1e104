#include "image_formats.h"

#include <map>

namespace starcell {
namespace {

using Kind = VoxelType::Kind;

/// Where a version of the format keeps its fields.
struct Layout {
  int length, dim, dim_bytes, datatype, real_bytes, pixdim, vox_offset, scl_slope, units,
      units_bytes, qform_code, code_bytes, quatern_b;
};
constexpr Layout nifti_1{348, 40, 2, 70, 4, 76, 108, 112, 123, 1, 252, 2, 256};
constexpr Layout nifti_2{540, 16, 8, 12, 8, 104, 168, 176, 500, 4, 344, 4, 352};

struct Fields {
  std::string bytes;
  bool big_endian = false;

  double get(Kind kind, int size, int at) const {
    double value = 0;
    if (at + size <= static_cast<int>(bytes.size()))
      convert_voxels(&bytes[at], {kind, size, big_endian}, 1, &value);
    return value;
  }
  long long integer(int size, int at) const {
    return std::llround(std::clamp(get(Kind::signed_integer, size, at), -1e15, 1e15));
  }
};

} // namespace

std::unique_ptr<Image> open_nifti(const std::string &path) {
  Fields fields{inflated_start(path, 4)};
  fields.big_endian = starts_with(fields.bytes, std::string(2, '\0'));
  const Layout &at = fields.integer(4, 0) == nifti_2.length ? nifti_2 : nifti_1;
  if (fields.integer(4, 0) != at.length)
    throw InputError({path},
                     "the file has no NIfTI header. Give it the extension of its real format.");
  fields.bytes = inflated_start(path, at.length);
  const auto dim = [&](int i) {
    return i <= fields.integer(at.dim_bytes, at.dim)
               ? fields.integer(at.dim_bytes, at.dim + i * at.dim_bytes)
               : 1;
  };
  const auto real = [&](int start, int i) {
    return fields.get(Kind::real, at.real_bytes, start + i * at.real_bytes);
  };
  for (int i = 4; i < 8; ++i)
    if (dim(i) > 1)
      throw InputError({path}, "dimension ", i, " has ", dim(i), " entries. Save one 3D volume.");
  static const std::map<long long, std::string> types{
      {2, "uint8"},  {4, "int16"},    {8, "int32"},    {16, "float32"}, {64, "float64"},
      {256, "int8"}, {512, "uint16"}, {768, "uint32"}, {1024, "int64"}, {1280, "uint64"}};
  const auto name = types.find(fields.integer(2, at.datatype));
  const auto type = name == types.end() ? std::nullopt : VoxelType::named(name->second);
  if (!type)
    throw InputError({path}, "datatype ", fields.integer(2, at.datatype),
                     " is not a plain number. Save grey values or labels.");
  const double start = fields.get(at.real_bytes == 4 ? Kind::real : Kind::signed_integer,
                                  at.real_bytes, at.vox_offset);
  if (!(start >= at.length && start < 1e12))
    throw InputError({path}, "vox_offset is ", start, ". Save header and voxels in one .nii file.");

  VoxelBlock block{path, *type};
  block.type.big_endian = fields.big_endian;
  block.compressed = read_bytes(path, {}, 2) == "\x1F\x8B";
  (block.compressed ? block.inflated_offset : block.offset) = std::llround(start);
  if (const double slope = real(at.scl_slope, 0); slope != 0 && std::isfinite(slope)) {
    block.slope = slope;
    block.intercept = std::isfinite(real(at.scl_slope, 1)) ? real(at.scl_slope, 1) : 0;
  }
  auto image = open_block(block, {dim(1), dim(2), dim(3)}, {path});
  const auto has_form = [&](int affine) {
    return fields.integer(at.code_bytes, at.qform_code + affine * at.code_bytes) > 0;
  };
  Vec3 edges{};
  for (int k = 0; k < 3; ++k) {
    // Only the quaternion form uses pixdim. The affine form has the spacing in its columns.
    const double column =
        norm({real(at.quatern_b, 6 + k), real(at.quatern_b, 10 + k), real(at.quatern_b, 14 + k)});
    const double edge =
        has_form(1) && !has_form(0) && column > 0 ? column : std::abs(real(at.pixdim, k + 1));
    // Single precision holds six digits of what the user typed.
    edges[k] = at.real_bytes == 4 ? to_number(brief(edge)).value_or(0) : edge;
  }
  if (edges[0] > 0 && edges[1] > 0 && edges[2] > 0)
    image->spacing = checked_spacing(edges, {path});
  image->unit = std::array{"", "m", "mm", "micron"}[fields.integer(at.units_bytes, at.units) & 3];
  // Six numbers of the quaternion form, then three rows of the affine form.
  image->is_placed = has_form(0) && real(at.pixdim, 0) < 0;
  for (int i = 0; i < 18; ++i)
    if (has_form(i < 6 ? 0 : 1))
      image->is_placed |=
          i >= 6 && (i - 6) % 5 == 0 ? real(at.quatern_b, i) < 0 : real(at.quatern_b, i) != 0;
  return image;
}

} // namespace starcell
