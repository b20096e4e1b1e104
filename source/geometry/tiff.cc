#include "image_formats.h"

#include <tiffio.h>

#include <filesystem>

namespace starcell {
namespace {

/// The value of "key=..." in the description that ImageJ writes.
std::string imagej_value(const std::string &description, const std::string &key) {
  if (starts_with(description, "ImageJ"))
    for (const std::string &line : split(description, '\n'))
      if (starts_with(line, key + "="))
        return line.substr(key.size() + 1);
  return "";
}

/// The value of an attribute of the pixels in the description of an OME-TIFF.
std::string ome_value(const std::string &description, const std::string &key) {
  const std::size_t at = description.find(cat(' ', key, "=\""), description.find("<OME"));
  if (at == std::string::npos)
    return "";
  const std::size_t start = at + key.size() + 3;
  return description.substr(start, description.find('"', start) - start);
}

class TiffImage : public Image {
public:
  explicit TiffImage(const std::string &path)
      : path_(path), file_(TIFFOpen(path.c_str(), "rm"), TIFFClose) {
    if (!file_)
      throw InputError({path}, "the file is no TIFF, or is damaged. Save it again.");
    const char *text = nullptr;
    description = TIFFGetField(file_.get(), TIFFTAG_IMAGEDESCRIPTION, &text) != 0 ? text : "";
    read_spacing();
    // ImageJ's linear calibration, with which it stores signed values among other things.
    if (imagej_value(description, "cf") == "0") {
      intercept_ = to_number(imagej_value(description, "c0")).value_or(0);
      slope_ = to_number(imagej_value(description, "c1")).value_or(1);
    }
    const long long width = field<std::uint32_t>(TIFFTAG_IMAGEWIDTH),
                    height = field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    do {
      if ((field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0)
        pages_.push_back(TIFFCurrentDirOffset(file_.get()));
      if (TIFFLastDirectory(file_.get()) != 0)
        break;
      if (TIFFReadDirectory(file_.get()) == 0)
        damaged();
    } while (true);
    size = checked_size({width, height, static_cast<long long>(pages_.size())}, {path});
    turn_to(size[2] - 1);
    turn_to(0);
  }

  void read(int z, int first_row, int end_row, double *values) override {
    turn_to(z);
    const bool tiled = TIFFIsTiled(file_.get()) != 0;
    const long long width = tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : size[0];
    const long long height =
        tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH)
              : std::min<long long>(field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP), size[1]);
    checked_size({width, height, 1}, {path_});
    const long long row_bytes = (width * samples_ * bits_ + 7) / 8;
    // No compression in use shrinks data further, so this bounds what a small file can allocate.
    if (row_bytes * height / 100000 > static_cast<long long>(std::filesystem::file_size(path_)))
      damaged();
    std::vector<unsigned char> block(row_bytes * height);
    const auto room = static_cast<tmsize_t>(block.size());
    for (long long top = first_row - first_row % height; top < end_row; top += height)
      for (long long left = 0; left < size[0]; left += width) {
        const tmsize_t got =
            tiled ? TIFFReadEncodedTile(file_.get(), TIFFComputeTile(file_.get(), left, top, 0, 0),
                                        block.data(), room)
                  : TIFFReadEncodedStrip(file_.get(), top / height, block.data(), room);
        if (got < row_bytes * std::min(height, size[1] - top))
          damaged();
        for (long long y = std::max<long long>(top, first_row);
             y < std::min<long long>(top + height, end_row); ++y)
          decode_row(&block[(y - top) * row_bytes], std::min(width, size[0] - left),
                     values + (y - first_row) * size[0] + left);
      }
    if (slope_ != 1 || intercept_ != 0)
      std::transform(values, values + 1LL * (end_row - first_row) * size[0], values,
                     [&](double v) { return slope_ * v + intercept_; });
  }

  /// ImageJ describes only the first slice of a large stack; the others follow its data.
  VoxelBlock as_block() {
    if (field<std::uint16_t>(TIFFTAG_COMPRESSION) != COMPRESSION_NONE || samples_ != 1 || bits_ < 8)
      damaged();
    VoxelBlock block{path_, type_, static_cast<long long>(TIFFGetStrileOffset(file_.get(), 0))};
    block.type.big_endian = TIFFIsBigEndian(file_.get()) != 0;
    block.slope = slope_;
    block.intercept = intercept_;
    block.has_tail = true;
    return block;
  }

  std::string description;

private:
  template <class T>
  T field(ttag_t tag) const {
    T value{};
    TIFFGetFieldDefaulted(file_.get(), tag, &value);
    return value;
  }

  [[noreturn]] void damaged() const {
    throw InputError({path_}, "the TIFF is cut short or damaged. Copy it again.");
  }

  void read_spacing() {
    if (const auto size_of =
            [&](char axis) {
              return to_number(ome_value(description, cat("PhysicalSize", axis))).value_or(0);
            };
        size_of('Z') > 0) {
      spacing = checked_spacing({size_of('X'), size_of('Y'), size_of('Z')}, {path_});
      unit = ome_value(description, "PhysicalSizeXUnit");
      return;
    }
    const double x = field<float>(TIFFTAG_XRESOLUTION), y = field<float>(TIFFTAG_YRESOLUTION);
    auto z = to_number(imagej_value(description, "spacing"));
    // ImageJ leaves out a calibrated stack's spacing if it is 1.
    if (!z && !imagej_value(description, "unit").empty() &&
        !imagej_value(description, "images").empty())
      z = 1;
    if (!(x > 0 && y > 0 && z && *z > 0))
      return;
    const auto edge = [](double resolution) {
      return to_number(brief(1 / resolution)).value_or(0);
    };
    spacing = checked_spacing({edge(x), edge(y), *z}, {path_});
    unit = imagej_value(description, "unit");
  }

  void turn_to(int z) {
    if (TIFFSetSubDirectory(file_.get(), pages_[z]) == 0)
      damaged();
    if (field<std::uint32_t>(TIFFTAG_IMAGEWIDTH) != static_cast<unsigned>(size[0]) ||
        field<std::uint32_t>(TIFFTAG_IMAGELENGTH) != static_cast<unsigned>(size[1]))
      throw InputError({path_}, "page ", z + 1,
                       " differs in size from the first. Save a stack of equal slices.");
    bits_ = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    samples_ = field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
    const int format = field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
    const auto type = VoxelType::named(cat(format == SAMPLEFORMAT_IEEEFP ? "float"
                                           : format == SAMPLEFORMAT_INT  ? "int"
                                                                         : "uint",
                                           bits_ == 1 ? 8 : bits_));
    if (!type || format > SAMPLEFORMAT_VOID || samples_ < 1 || samples_ > 4 ||
        (samples_ > 1 &&
         (bits_ == 1 || field<std::uint16_t>(TIFFTAG_PLANARCONFIG) != PLANARCONFIG_CONTIG)))
      throw InputError({path_}, "page ", z + 1, " has ", samples_, " samples of ", bits_,
                       " bits. Save grey values of 1, 8, 16, 32 or 64 bits.");
    const std::uint32_t last = (TIFFIsTiled(file_.get()) != 0 ? TIFFNumberOfTiles(file_.get())
                                                              : TIFFNumberOfStrips(file_.get())) -
                               1;
    const std::uint64_t length = std::filesystem::file_size(path_);
    if (TIFFGetStrileOffset(file_.get(), last) > length ||
        (field<std::uint16_t>(TIFFTAG_COMPRESSION) == COMPRESSION_NONE &&
         1ULL * size[0] * size[1] * bits_ / 8 > length))
      damaged();
    type_ = *type;
    type_.big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__; // libtiff has swapped the bytes
  }

  void decode_row(const unsigned char *row, long long count, double *values) const {
    if (samples_ == 1 && bits_ > 1)
      return convert_voxels(row, type_, count, values);
    for (long long x = 0; x < count; ++x) {
      std::array<double, 4> pixel{};
      if (bits_ == 1)
        pixel[0] = row[x / 8] >> (7 - x % 8) & 1;
      else
        convert_voxels(row + x * samples_ * type_.bytes, type_, samples_, pixel.data());
      values[x] = samples_ < 3 ? pixel[0] : grey_of(pixel[0], pixel[1], pixel[2], path_);
    }
  }

  std::string path_;
  std::unique_ptr<TIFF, void (*)(TIFF *)> file_;
  std::vector<std::uint64_t> pages_;
  VoxelType type_;
  int bits_ = 8, samples_ = 1;
  double slope_ = 1, intercept_ = 0;
};

} // namespace

std::unique_ptr<Image> open_tiff(const std::string &path) {
  TIFFSetWarningHandler(nullptr);
  TIFFSetErrorHandler(nullptr);
  auto tiff = std::make_unique<TiffImage>(path);
  const auto count = [&](const char *key) {
    return to_integer(imagej_value(tiff->description, key)).value_or(1);
  };
  // Programs often call the slices of a plain stack channels or frames, so any one count may be
  // above 1.
  const auto extent = [&](const char *key, const char *ome_key) {
    return to_integer(ome_value(tiff->description, ome_key)).value_or(count(key));
  };
  const std::array extents{extent("slices", "SizeZ"), extent("channels", "SizeC"),
                           extent("frames", "SizeT")};
  if (std::count_if(extents.begin(), extents.end(), [](long long n) { return n > 1; }) > 1)
    throw InputError({path}, "the stack has ", extents[0], " slices, ", extents[1],
                     " channels and ", extents[2], " frames. Save one channel of one frame.");
  if (count("images") <= tiff->size[2])
    return tiff;
  if (tiff->size[2] > 1)
    throw InputError({path}, "the description promises ", count("images"),
                     " slices, and the file has ", tiff->size[2], ". Copy it again.");
  auto image =
      open_block(tiff->as_block(), {tiff->size[0], tiff->size[1], count("images")}, {path});
  image->spacing = tiff->spacing;
  image->unit = tiff->unit;
  return image;
}

} // namespace starcell
