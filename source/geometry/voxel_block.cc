#include "image_formats.h"

#include <starcell/base/limits.h>

#include <zlib.h>

#include <filesystem>
#include <fstream>

namespace starcell {
namespace {

/// Reads a gzip or zlib stream forwards.
class Inflater {
public:
  Inflater(const std::string &path, long long offset) : path_(path), file_(path, std::ios::binary) {
    file_.seekg(offset);
    if (inflateInit2(&stream_, 15 + 32) != Z_OK)
      throw std::bad_alloc();
  }
  Inflater(const Inflater &) = delete;
  Inflater &operator=(const Inflater &) = delete;
  ~Inflater() { inflateEnd(&stream_); }

  long long position() const { return position_; }

  /// With no `target` the bytes are skipped.
  void read(char *target, long long count) {
    std::vector<char> skipped(target == nullptr ? input_.size() : 0);
    for (const long long end = position_ + count; position_ < end;) {
      const long long part = std::min<long long>(end - position_, input_.size());
      if (!fill(target != nullptr ? target + count - (end - position_) : skipped.data(), part))
        throw InputError({path_}, "the compressed data ends after ", position_,
                         " bytes, short of what the header promises. Copy the file again.");
    }
  }

  /// Reads on to the stream's checksum.
  void finish() {
    std::vector<char> rest(input_.size());
    while (!ended_ && fill(rest.data(), 1)) {
    }
  }

private:
  bool fill(char *target, long long count) {
    stream_.next_out = reinterpret_cast<Bytef *>(target);
    stream_.avail_out = static_cast<uInt>(count);
    while (stream_.avail_out > 0) {
      if (stream_.avail_in == 0) {
        file_.read(input_.data(), static_cast<std::streamsize>(input_.size()));
        stream_.next_in = reinterpret_cast<Bytef *>(input_.data());
        stream_.avail_in = static_cast<uInt>(file_.gcount());
      }
      if (ended_ && stream_.avail_in > 0) // gzip members may follow each other
        inflateReset(&stream_);
      const int status = inflate(&stream_, Z_NO_FLUSH);
      ended_ = status == Z_STREAM_END;
      if (status != Z_OK && status != Z_BUF_ERROR && !ended_)
        throw InputError({path_}, "the compressed data is damaged. Copy the file again.");
      if (status == Z_BUF_ERROR || (ended_ && stream_.avail_in == 0 && file_.peek() == EOF))
        break;
    }
    position_ += count - stream_.avail_out;
    return stream_.avail_out == 0;
  }

  std::string path_;
  std::ifstream file_;
  std::vector<char> input_ = std::vector<char>(1 << 16);
  z_stream stream_{};
  long long position_ = 0;
  bool ended_ = false;
};

class BlockImage : public Image {
public:
  explicit BlockImage(const VoxelBlock &block)
      : block_(block), file_(block.path, std::ios::binary) {}

  void read(int z, int first_row, int end_row, double *values) override {
    const long long count = 1LL * (end_row - first_row) * size[0];
    if (block_.transposed) {
      read_across(z, first_row, end_row, values);
    } else {
      const std::vector<char> bytes = read_voxels((1LL * z * size[1] + first_row) * size[0], count);
      convert_voxels(bytes.data(), block_.type, count, values);
    }
    if (inflater_ && z + 1 == size[2] && end_row == size[1])
      inflater_->finish();
    if (block_.slope != 1 || block_.intercept != 0)
      std::transform(values, values + count, values,
                     [&](double v) { return block_.slope * v + block_.intercept; });
  }

private:
  std::vector<char> read_voxels(long long first, long long count) {
    std::vector<char> bytes(count * block_.type.bytes);
    const long long at = first * block_.type.bytes + block_.inflated_offset;
    if (block_.compressed) {
      if (!inflater_ || inflater_->position() > at)
        inflater_.emplace(block_.path, block_.offset);
      inflater_->read(nullptr, at - inflater_->position());
      inflater_->read(bytes.data(), static_cast<long long>(bytes.size()));
    } else if (!file_.seekg(block_.offset + at)
                    .read(bytes.data(), static_cast<std::streamsize>(bytes.size()))) {
      throw InputError({block_.path}, "the voxels cannot be read. Check the file's permissions.");
    }
    return bytes;
  }

  /// A slice is spread over the whole file, so one pass fetches several.
  void read_across(int z, int first_row, int end_row, double *values) {
    constexpr int depth = 32;
    const long long row_count = end_row - first_row, area = row_count * size[0],
                    bytes = block_.type.bytes;
    if (const Int3 wanted{z - z % depth, first_row, end_row}; wanted != cached_) {
      const int slices = std::min(depth, size[2] - wanted[0]);
      slab_.resize(area * slices * bytes);
      for (int x = 0; x < size[0]; ++x) {
        const std::vector<char> plane =
            read_voxels((1LL * x * size[1] + first_row) * size[2], row_count * size[2]);
        for (long long y = 0; y < row_count; ++y)
          for (int s = 0; s < slices; ++s)
            std::copy_n(&plane[(y * size[2] + wanted[0] + s) * bytes], bytes,
                        &slab_[(s * area + y * size[0] + x) * bytes]);
      }
      cached_ = wanted;
    }
    convert_voxels(&slab_[z % depth * area * bytes], block_.type, area, values);
  }

  VoxelBlock block_;
  std::ifstream file_;
  std::optional<Inflater> inflater_;
  std::vector<char> slab_;
  Int3 cached_{-1, -1, -1};
};

} // namespace

std::unique_ptr<Image> open_block(const VoxelBlock &block, const std::array<long long, 3> &size,
                                  const Place &header) {
  const Int3 extents = checked_size(size, header);
  read_bytes(block.path, header, 0);
  const long long needed = size[0] * size[1] * size[2] * block.type.bytes;
  const auto length = static_cast<long long>(std::filesystem::file_size(block.path));
  VoxelBlock placed = block;
  if (block.offset == -1 && !block.compressed)
    placed.offset = std::max(0LL, length - needed);
  const long long room = placed.offset < 0 || placed.offset > length ? 0 : length - placed.offset;
  if (block.inflated_offset < 0 ||
      room * static_cast<long long>(block.compressed ? limits::inflation : 1) -
              block.inflated_offset <
          needed)
    throw InputError(header, quote(block.path), " is too short: ", size[0], " x ", size[1], " x ",
                     size[2], " voxels need ", needed, " bytes, and it has ", room,
                     ". Correct the size and the voxel type, or copy the file again.");
  if (!block.compressed && !block.has_tail && room - needed >= std::max(needed / size[2], 16LL))
    throw InputError(header, quote(block.path), " is too long: ", size[0], " x ", size[1], " x ",
                     size[2], " voxels need ", needed, " bytes, and it has ", room,
                     ". Correct the size and the voxel type.");
  auto image = std::make_unique<BlockImage>(placed);
  image->size = extents;
  return image;
}

std::string inflated_start(const std::string &path, std::size_t bytes) {
  if (read_bytes(path, {}, 2) != "\x1F\x8B")
    return read_bytes(path, {}, bytes);
  std::string start(bytes, '\0');
  Inflater(path, 0).read(start.data(), static_cast<long long>(bytes));
  return start;
}

} // namespace starcell
