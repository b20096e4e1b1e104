#pragma once

#include <starcell/geometry/image.h>
#include <starcell/geometry/surface.h>
#include <starcell/input/job.h>
#include <starcell/input/mesh_files.h>
#include <starcell/input/parameter_file.h>

#include <zlib.h>

#include <fstream>

/// One way into every parser that the project wrote, and a small sample for each.
namespace starcell {

/// Chooses the parser by the extension. Returns false if the file is refused.
inline bool parses(const std::string &path) {
  const std::string extension = extension_of(path);
  Log log;
  try {
    if (extension == ".prm" || extension == ".inp") {
      read_job({path}, log);
    } else if (extension == ".dat") {
      std::ofstream(path + ".deck") << "*Node\n1\n2\n";
      read_printed_displacements(path + ".deck", path, log);
    } else if (extension == ".csv") {
      read_amplitude_table(TextReader::open(path));
    } else if (extension == ".txt") {
      read_topology_mesh(TextReader::open(path));
    } else if (extension == ".msh") {
      read_gmsh(path, read_bytes(path));
    } else if (extension == ".vtu") {
      read_vtu(path, read_bytes(path));
    } else if (extension == ".stl") {
      read_stl(path, read_bytes(path));
    } else {
      const std::unique_ptr<Image> image = open_image(
          extension == ".bmp" || extension == ".png" ? path.substr(0, path.rfind('/')) : path, {},
          {});
      std::vector<double> row(image->size[0]);
      image->read(image->size[2] - 1, 0, 1, row.data());
    }
    return true;
  } catch (const InputError &) {
    return false;
  }
}

/// The numbers as little-endian bytes.
template <class T>
std::string bytes_of(std::initializer_list<T> numbers) {
  return {reinterpret_cast<const char *>(numbers.begin()), numbers.size() * sizeof(T)};
}

inline std::string deflated(const std::string &bytes) {
  std::string packed(bytes.size() + 64, '\0');
  uLongf size = packed.size();
  compress2(reinterpret_cast<Bytef *>(packed.data()), &size,
            reinterpret_cast<const Bytef *>(bytes.data()), bytes.size(), 0);
  return packed.substr(0, size);
}

/// One page of 2 x 3 bytes, with three more slices after it as ImageJ writes a large stack.
inline std::string tiff_sample(const std::string &voxels) {
  const std::string description = "ImageJ=1\nimages=4\nunit=mm\nspacing=2\ncf=0\nc0=1\n";
  const int length = isize(description) + 1, text_at = 8 + 2 + 8 * 12 + 4;
  std::string bytes = bytes_of<short>({0x4949, 42, 8, 0, 8});
  for (const auto &[tag, value] : {std::pair{256, 2},
                                   {257, 3},
                                   {258, 8},
                                   {262, 1},
                                   {270, text_at},
                                   {273, text_at + length},
                                   {278, 3},
                                   {279, 6}})
    bytes += bytes_of<int>({tag + ((tag == 270 ? 2 : 4) << 16), tag == 270 ? length : 1, value});
  return bytes + bytes_of<int>({0}) + description + '\0' + voxels;
}

inline std::string png_sample() {
  std::string bytes = "\x89PNG\r\n\x1a\n";
  const auto big_endian = [](std::size_t value) {
    return bytes_of<std::uint32_t>({__builtin_bswap32(value)});
  };
  for (const std::string &chunk :
       {"IHDR" + big_endian(2) + big_endian(1) + bytes_of<char>({8, 0, 0, 0, 0}),
        "IDAT" + deflated(bytes_of<char>({0, 1, 2})), std::string("IEND")})
    bytes += big_endian(chunk.size() - 4) + chunk +
             big_endian(crc32(0, reinterpret_cast<const Bytef *>(chunk.data()), chunk.size()));
  return bytes;
}

inline std::string compressed_vtu_sample() {
  const std::string points = deflated(bytes_of<float>({0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1}));
  return "<VTKFile compressor='vtkZLibDataCompressor'><UnstructuredGrid><Piece NumberOfPoints='4' "
         "NumberOfCells='2'><Points><DataArray type='Float32' format='appended' "
         "offset='0'/></Points>"
         "<Cells><DataArray Name='connectivity' format='ascii'>0 1 2 3 0 1 2</DataArray><DataArray "
         "Name='offsets' format='ascii'>4 7</DataArray><DataArray Name='types' format='ascii'>10 "
         "5</DataArray></Cells>"
         "<CellData><DataArray Name='a' type='Int8' format='ascii'>1 "
         "2</DataArray></CellData></Piece></UnstructuredGrid><AppendedData encoding='raw'>_" +
         bytes_of<int>({1, 48, 48, isize(points)}) + points;
}

/// By file name. `examples` is the folder prm/.
inline std::map<std::string, std::string> parser_samples(const std::string &examples) {
  using namespace std::string_literals;
  const std::string voxels(24, '\1');
  const auto patched = [](std::size_t size, const std::map<int, std::string> &fields) {
    std::string bytes(size, '\0');
    for (const auto &[at, field] : fields)
      bytes.replace(at, field.size(), field);
    return bytes;
  };
  const std::string shape = "{'descr': '|u1', 'fortran_order': True, 'shape': (2, 3, 4), }";
  return {
      {"a.prm", read_bytes(examples + "/double_cantilever.prm")},
      {"a.inp", read_bytes(examples + "/bar.inp")},
      {"b.inp", "*Part,name=p\n*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n5,0,0,-1\n6,0,0,0\n7,1,0,"
                "0\n8,0,1,0\n*Element,type=C3D4,elset=e\n1,1,2,3,4\n2,6,7,8,5\n"
                "*Element,type=COH3D6,elset=c\n3,1,2,3,6,7,8\n*Nset,nset=n,generate\n1,3\n*Surface,"
                "name=a\n1,S1\n*Surface,name=b\n2,\n*Orientation,name=o\n1,0,0,0,1,0\n3,5\n"
                "*Solid Section,elset=e,material=m,orientation=o\n*Cohesive "
                "Section,elset=c,material=g\n*End "
                "Part\n*Instance,name=i,part=p\n1,0,0\n0,0,0,0,0,1,9\n*End Instance\n"
                "*Material,name=m\n*Elastic,type=ortho\n2,1,2,1,1,2,1,1\n1\n*Density\n1\n*Material,"
                "name=g\n*Elastic,type=traction\n1,1,1\n*Damage Initiation,criterion=maxs\n1,1,1\n"
                "*Damage "
                "Evolution,type=energy\n9\n*Tie,name=t\ni.a,i.b\n*Equation\n2\ni.4,1,1,i.5,1,-1\n*"
                "Amplitude,name=s,definition=periodic\n1,1,0,0\n0,1\n"
                "*Step\n*Dynamic\n0.1,1\n*Boundary,amplitude=s\ni.n,1,3,1\n*Dload\ni.e,GRAV,1,0,0,"
                "1\n*End Step\n"},
      {"a.csv", read_bytes(examples + "/cycles.csv")},
      {"a.txt", read_bytes(examples + "/geometry/five_cells.txt")},
      {"a.stl",
       read_bytes(examples + "/geometry/lug.stl").substr(0, 84 + 100).replace(80, 4, "\2\0\0\0"s)},
      {"b.stl", "solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 "
                "0\nendloop\nendfacet\nendsolid\n"},
      {"a.msh",
       "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n2 1 "
       "\"a\"\n$EndPhysicalNames\n$Nodes\n4\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n$EndNodes\n"
       "$Elements\n2\n1 2 2 1 1 1 2 3\n2 4 2 2 1 1 2 3 4\n$EndElements\n"},
      {"b.msh", "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 0 1\n1 0 0 0 1 1 1 1 2 "
                "0\n$EndEntities\n$Nodes\n1 4 1 4\n3 1 0 4\n1\n2\n3\n4\n"
                "0 0 0\n1 0 0\n0 1 0\n0 0 1\n$EndNodes\n$Elements\n1 1 1 1\n3 1 4 1\n1 1 2 3 "
                "4\n$EndElements\n"},
      {"a.vtu",
       "<VTKFile><UnstructuredGrid><Piece NumberOfPoints='4' NumberOfCells='1'><Points><DataArray "
       "format='ascii'>0 0 0 1 0 0 0 1 0 0 0 1</DataArray></Points>"
       "<Cells><DataArray Name='connectivity' format='ascii'>0 1 2 3</DataArray><DataArray "
       "Name='offsets' format='ascii'>4</DataArray>"
       "<DataArray Name='types' type='UInt8' format='binary'>AQAAACo=</DataArray><DataArray "
       "Name='faces' format='ascii'>4 3 0 1 2 3 0 1 3 3 1 2 3 3 0 2 3"
       "</DataArray></Cells></Piece></UnstructuredGrid></VTKFile>"},
      {"b.vtu", compressed_vtu_sample()},
      {"c.msh", "$MeshFormat\n2.2 1 8\n" + bytes_of<int>({1}) + "\n$Nodes\n4\n" +
                    bytes_of<int>({1}) + bytes_of<double>({0, 0, 0}) + bytes_of<int>({2}) +
                    bytes_of<double>({1, 0, 0}) + bytes_of<int>({3}) + bytes_of<double>({0, 1, 0}) +
                    bytes_of<int>({4}) + bytes_of<double>({0, 0, 1}) + "\n$Elements\n1\n" +
                    bytes_of<int>({4, 1, 1, 1, 1, 1, 2, 3, 4})},
      {"a.dat", "STEP 1 INCREMENT 1\n NODE FOOT- U1 U2 U3\n 1 0.5 0 1E-3\n 2 A 0 0 1\nMAXIMUM 1\n"},
      {"a.tif", tiff_sample(voxels)},
      {"pictures/1.png", png_sample()},
      {"b.nrrd", "NRRD0004\ntype: uchar\nsizes: 2 3 4\nspacings: 1 2 3\nencoding: gzip\n\n" +
                     deflated(voxels)},
      {"a.mha", "DimSize = 2 3 4\nElementSpacing = 1 2 3\nElementType = MET_UCHAR\nElementDataFile "
                "= LOCAL\n" +
                    voxels},
      {"a.nrrd", "NRRD0004\ntype: short\nsizes: 2 3 2\nendian: big\nspace directions: (1,0,0) "
                 "(0,2,0) (0,0,3)\nencoding: raw\n\n" +
                     voxels},
      {"a.npy", "\x93NUMPY\1\0"s + static_cast<char>(shape.size()) + '\0' + shape + voxels},
      {"a.nii",
       patched(352, {{0, "\x5c\1"}, {40, "\3\0\2\0\3\0\4"s}, {70, "\2"}, {110, "\xb0\x43"}}) +
           voxels},
      {"slices/1.bmp",
       patched(62, {{0, "BM"}, {10, ">"}, {14, "("}, {18, "\4"}, {22, "\6"}, {28, "\x08"}}) +
           voxels}};
}

} // namespace starcell
