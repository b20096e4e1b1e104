#pragma once

#include <starcell/base/text_file.h>
#include <starcell/geometry/image.h>

namespace starcell {

/// Voxels that follow each other in a file.
struct VoxelBlock {
  std::string path;
  VoxelType type;
  /// Where the data starts in the file; -1 if it fills the file's end.
  long long offset = 0;
  /// Whether a gzip or zlib stream starts there, and how many of its bytes come before the voxels.
  bool compressed = false;
  long long inflated_offset = 0;
  /// Whether z, and not x, varies fastest.
  bool transposed = false;
  double slope = 1, intercept = 0;
  /// Whether other data may follow the voxels.
  bool has_tail = false;
};

/// Throws if the extents pass the limits, or the file's length does not fit them. `header` is to
/// blame.
std::unique_ptr<Image> open_block(const VoxelBlock &block, const std::array<long long, 3> &size,
                                  const Place &header);
Int3 checked_size(const std::array<long long, 3> &size, const Place &header);
/// Throws unless all three are positive.
Vec3 checked_spacing(const Vec3 &spacing, const Place &header);

/// The start of a file that may be gzipped.
std::string inflated_start(const std::string &path, std::size_t bytes);

/// The "key: value" or "key = value" lines at the start of a file.
class ImageHeader {
public:
  /// Reads up to a blank line if `last_key` is empty, else up to that key.
  ImageHeader(const std::string &path, char separator, const std::string &last_key);

  bool has(const std::string &key) const { return find(key) != nullptr; }
  /// Throws if the key is missing.
  const std::string &text(const std::string &key) const;
  std::vector<double> numbers(const std::string &key, int count) const;
  std::array<long long, 3> extents(const std::string &key) const;
  long long integer_or_zero(const std::string &key) const;
  [[noreturn]] void refuse(const std::string &key, const std::string &remedy) const;
  /// Where the header ends in the file.
  long long length() const { return length_; }

private:
  struct Entry {
    std::string key, text;
    int line;
  };
  const Entry *find(const std::string &key) const;

  std::string path_;
  std::vector<Entry> entries_;
  long long length_ = 0;
};

std::unique_ptr<Image> open_metaimage(const std::string &path);
std::unique_ptr<Image> open_nrrd(const std::string &path);
std::unique_ptr<Image> open_nifti(const std::string &path);
std::unique_ptr<Image> open_numpy(const std::string &path);
std::unique_ptr<Image> open_tiff(const std::string &path);
std::unique_ptr<Image> open_png(const std::string &path);
std::unique_ptr<Image> open_bmp(const std::string &path);
std::unique_ptr<Image> open_slice_folder(const std::string &path);

/// A single slice that is held in memory.
struct Picture : Image {
  std::vector<float> pixels;

  void read(int /*z*/, int first_row, int end_row, double *values) override {
    std::copy(pixels.begin() + static_cast<std::ptrdiff_t>(first_row) * size[0],
              pixels.begin() + static_cast<std::ptrdiff_t>(end_row) * size[0], values);
  }
};

/// The value of each index of a palette. Greys count as themselves. Under any other palette, or one
/// that only inverts the display, the result is empty and the indices count.
std::vector<float> palette_values(const std::vector<Int3> &colours);

/// The grey value of a pixel that is stored as a colour. Throws if it is a true colour.
double grey_of(double red, double green, double blue, const std::string &path);

} // namespace starcell
