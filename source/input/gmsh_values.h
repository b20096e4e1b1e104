#pragma once

#include <starcell/base/text_file.h>
#include <starcell/geometry/image.h>

namespace starcell {

/// The numbers of a Gmsh file, which are words or else stored as bytes.
class GmshValues {
public:
  explicit GmshValues(TextReader &text) : text_(text) {}

  /// The rest of the file has binary numbers. It starts with a 1 that shows their byte order.
  void turn_binary(int size_bytes) {
    size_bytes_ = size_bytes;
    start_data();
    big_endian_ = integer("the byte order mark") != 1;
  }
  bool is_binary() const { return size_bytes_ > 0; }
  /// Binary data starts on the line after the last word.
  void start_data() {
    if (is_binary())
      text_.line();
  }

  double real(const char *what) {
    const double value = is_binary() ? stored(what, VoxelType::Kind::real, 8) : text_.number(what);
    if (!std::isfinite(value))
      throw InputError(text_.place(), what, " is ", value, ". Write the file again.");
    return value;
  }
  long long integer(const char *what, long long least = -largest, long long most = largest) {
    return whole(what, 4, least, most);
  }
  /// What version 4.1 stores as a size_t.
  long long size(const char *what) { return whole(what, size_bytes_, 0, largest); }
  /// The number of items that follow.
  int count(const char *what) {
    return text_.checked_count(what, whole(what, size_bytes_, 0, limits::mesh_entities));
  }

private:
  static constexpr long long largest = 1LL << 52;

  double stored(const char *what, VoxelType::Kind kind, int bytes) {
    double value = 0;
    convert_voxels(text_.bytes(bytes, what).data(), {kind, bytes, big_endian_}, 1, &value);
    return value;
  }
  long long whole(const char *what, int bytes, long long least, long long most) {
    if (!is_binary())
      return text_.integer(what, least, most);
    const double value = stored(what, VoxelType::Kind::signed_integer, bytes);
    if (value < static_cast<double>(least) || value > static_cast<double>(most))
      throw InputError(text_.place(), what, " is ", value, ", and must be from ", least, " to ",
                       most, ". Write the file again.");
    return static_cast<long long>(value);
  }

  TextReader &text_;
  int size_bytes_ = 0;
  bool big_endian_ = false;
};

} // namespace starcell
