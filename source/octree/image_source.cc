#include <starcell/base/limits.h>
#include <starcell/base/text.h>
#include <starcell/geometry/histogram.h>
#include <starcell/octree/mesh_source.h>
#include <starcell/octree/voxel_mesher.h>

namespace starcell {
namespace {

RawLayout read_raw_layout(Section &section) {
  RawLayout raw;
  if (const Value size = section.get("Size", "", "For a raw file: the voxels along x, y and z.");
      !size.empty()) {
    const std::vector<Value> parts = size.list(3);
    const auto extent = [&](int k) { return parts[k].integer(1, limits::image_extent); };
    raw.size = {extent(0), extent(1), extent(2)};
  }
  const std::vector<std::string> types{"uint8",  "int8",  "uint16",  "int16",
                                       "uint32", "int32", "float32", "float64"};
  raw.type =
      VoxelType::named(
          types[section.get("Voxel type", "uint8", "For a raw file. One of: " + join(types) + ".")
                    .choice(types)])
          .value_or(VoxelType{});
  raw.type.big_endian = section.get("Byte order", "little", "For a raw file: little or big.")
                            .choice({"little", "big"}) == 1;
  raw.header_bytes =
      section.get("Header bytes", "0", "For a raw file: the bytes before the first voxel.")
          .integer(0, 1 << 30);
  return raw;
}

struct ImageSettings {
  Value file;
  RawLayout raw;
  Value voxel_size, crop;
  std::vector<double> thresholds;

  explicit ImageSettings(Section &section)
      : file(section.require_path("File", "scan.tif",
                                  "A TIFF, MetaImage, NRRD, NIfTI, NumPy or raw file, or a folder "
                                  "of TIFF, PNG or BMP slices.")),
        raw(read_raw_layout(section)),
        voxel_size(section.get("Voxel size", "",
                               "One edge, or three. By default it is taken from the file.")),
        crop(section.get("Crop", "",
                         "Ranges of voxels such as 0:100, 0:80, 20:120, counted from zero, with "
                         "the upper bounds excluded.")) {
    const Value list = section.get("Thresholds", "",
                                   "Ascending grey values. A voxel's label is the number of them "
                                   "that it exceeds. With none, its value is its label.");
    if (has_decimal_comma(list.text()))
      list.fail("this may be a decimal comma. Write a decimal point, or a space after the comma "
                "for two thresholds.");
    for (const Value &threshold : list.list())
      thresholds.push_back(threshold.number());
    if (!std::is_sorted(thresholds.begin(), thresholds.end()))
      list.fail("put them in ascending order.");
  }

  /// The first voxel of the crop, and the one after its last.
  std::array<Int3, 2> range(const Image &image) const {
    std::array<Int3, 2> range{Int3{}, image.size};
    for (int k = 0; k < 3 && !crop.empty(); ++k) {
      const std::vector<Value> ends = crop.list(3)[k].list(2, ':');
      for (const int end : {0, 1})
        if (!ends[end].empty())
          range[end][k] = ends[end].integer(0, limits::image_extent);
      if (range[0][k] >= range[1][k] || range[1][k] > image.size[k])
        crop.fail(cat("the image has ", image.size[k], " voxels along ", "xyz"[k],
                      ". Give an ascending range within 0:", image.size[k], '.'));
    }
    return range;
  }
};

class ImageVoxels : public Voxels {
public:
  ImageVoxels(const ImageSettings &settings, Log &log)
      : settings_(settings),
        image_(open_image(settings.file.path(), settings.raw, settings.file.place())) {
    const Vec3 spacing = settings.voxel_size.empty()
                             ? image_->spacing.value_or(Vec3{})
                             : settings.voxel_size.per_axis(Range::positive());
    if (spacing[0] == 0)
      settings.file.fail("the file does not say how large a voxel is. Set Voxel size.");
    const auto [low, high] = settings.range(*image_);
    first_ = low;
    for (int k = 0; k < 3; ++k) {
      size[k] = high[k] - low[k];
      box.low[k] = low[k] * spacing[k];
      box.high[k] = high[k] * spacing[k];
    }
    log.say("Image: ", image_->size[0], " x ", image_->size[1], " x ", image_->size[2],
            " voxels of ", spacing,
            settings.voxel_size.empty() && !image_->unit.empty() ? " " + image_->unit : "");
    if (image_->is_placed)
      log.warn("the image's origin and axis directions are not applied: x runs along a row, y down "
               "the rows and z through the slices, from the first voxel's corner.");
  }

  void read(int z, const Window &window, long long *labels, double *greys) override {
    const std::size_t width = image_->size[0];
    rows_.resize(width * (window.end_row - window.first_row));
    image_->read(first_[2] + z, first_[1] + window.first_row, first_[1] + window.end_row,
                 rows_.data());
    const std::vector<double> &thresholds = settings_.thresholds;
    for (std::size_t row = 0; row < rows_.size(); row += width)
      for (int x = window.first_column; x < window.end_column; ++x) {
        const double grey = rows_[row + first_[0] + x];
        if (thresholds.empty() ? !(std::abs(grey) < 1e15) ||
                                     static_cast<double>(static_cast<long long>(grey)) != grey
                               : std::isnan(grey))
          settings_.file.fail(cat("slice ", first_[2] + z, " has the value ", grey,
                                  ", which is no label. Set Thresholds, and replace any NaN."));
        *labels++ =
            thresholds.empty()
                ? static_cast<long long>(grey)
                : std::lower_bound(thresholds.begin(), thresholds.end(), grey) - thresholds.begin();
        if (greys != nullptr)
          *greys++ = grey;
      }
  }

private:
  const ImageSettings &settings_;
  std::unique_ptr<Image> image_;
  Int3 first_{};
  std::vector<double> rows_;
};

class ImageSource : public MeshSource {
public:
  explicit ImageSource(Section &section)
      : image_(section), settings_(read_voxel_settings(section, std::nullopt)) {
    settings_.smallest_cell =
        section
            .get("Smallest cell voxels", "1",
                 "The voxels along the smallest cell, which takes the commonest label.")
            .integer(1, 64);
  }

  std::shared_ptr<Mesher> mesher() const override {
    return voxel_mesher(
        [this](const MeshContext &context) {
          return std::make_unique<ImageVoxels>(image_, context.log);
        },
        settings_,
        [this](const MeshContext &context) {
          context.comm.together([&] {
            if (context.comm.rank() == 0)
              print_histogram(context.log);
          });
        });
  }

private:
  void print_histogram(Log &log) const {
    const std::unique_ptr<Image> image =
        open_image(image_.file.path(), image_.raw, image_.file.place());
    const auto [low, high] = image_.range(*image);
    for (const std::string &line : describe_greys(*image, low, high))
      log.say(line);
  }

  ImageSettings image_;
  VoxelSettings settings_;
};

const Registration<MeshSource, ImageSource> registration("image");

} // namespace
} // namespace starcell
