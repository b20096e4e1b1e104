#!/usr/bin/python3
"""Write one asymmetric image in every format into a folder, for image_test.cc."""
import gzip
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image

Z, Y, X = np.indices((11, 6, 7))
GREYS = ((3 * X + 5 * Y * Y + 7 * Z + X * Z) % 97 + 30).astype(np.uint8)
SPACING = (0.5, 0.25, 0.2)


def write_headed(folder):
    meta = "DimSize = 7 6 11\r\nElementSpacing = 0.5 0.25 0.2\r\nElementType = MET_"
    (folder / "a b.raw").write_bytes(b"junk" + GREYS.astype(">i2").tobytes())
    (folder / "sized.mhd").write_text(
        meta + "SHORT\nElementByteOrderMSB = True\nHeaderSize = -1\nElementDataFile = a b.raw",
        encoding="utf-16")
    (folder / "sized.mha").write_bytes(
        (meta + "FLOAT\nCompressedData = True\nElementDataFile = LOCAL\n").encode()
        + zlib.compress(GREYS.astype("<f4").tobytes()))
    nrrd = "NRRD0004\n# comment\ndimension: 3\nsizes: 7 6 11\n"
    (folder / "sized.nrrd").write_bytes(
        (nrrd + "type: unsigned char\nspacings: 0.5 0.25 0.2\nencoding: raw\n\n").encode()
        + GREYS.tobytes())
    (folder / "sized-placed.nrrd").write_bytes(
        (nrrd + "type: double\nendian: big\nencoding: gzip\n"
         "space directions: (0,0.5,0) (-0.25,0,0) (0,0,0.2)\n\n").encode()
        + gzip.compress(GREYS.astype(">f8").tobytes()))
    (folder / "sized.nhdr").write_text(
        nrrd + "type: short\nendian: big\nspacings: 0.5 0.25 0.2\nencoding: raw\nbyte skip: 4\n"
        "data file: a b.raw\n")
    for order, name, pack in (("<", "sized.nii", bytes), (">", "sized.nii.gz", gzip.compress)):
        header = bytearray(352)
        struct.pack_into(order + "i", header, 0, 348)
        struct.pack_into(order + "8h", header, 40, 3, 7, 6, 11, 1, 1, 1, 1)
        struct.pack_into(order + "h", header, 70, 4)
        struct.pack_into(order + "11f", header, 76, 1, *SPACING, 0, 0, 0, 0, 352, 0.5, 10)
        stored = (2 * (GREYS.astype(int) - 10)).astype(order + "i2")
        (folder / name).write_bytes(pack(bytes(header) + stored.tobytes()))
    # The spacing stands in the affine form alone.
    affine = bytearray((folder / "sized.nii").read_bytes())
    struct.pack_into("<3f", affine, 80, 1, 1, 1)
    struct.pack_into("<h", affine, 254, 1)
    struct.pack_into("<12f", affine, 280, *np.diag([*SPACING, 1])[:3].ravel())
    (folder / "sized-affine.nii").write_bytes(affine)
    np.save(folder / "c.npy", GREYS.astype(np.int64))
    np.save(folder / "fortran.npy", np.asfortranarray(GREYS.astype(">u2")))


def write_tiffs(folder):
    imagej = {"imagej": True, "resolution": (2, 4), "metadata": {"spacing": 0.2, "axes": "ZYX"}}
    tifffile.imwrite(folder / "sized.tif", GREYS.astype(np.uint16), byteorder=">", **imagej)
    tifffile.imwrite(folder / "sized-one-page.tif", GREYS, truncate=True, **imagej)
    tifffile.imwrite(folder / "float.TIFF", GREYS.astype(np.float32), compression="zlib",
                     rowsperstrip=4)
    tifffile.imwrite(folder / "big-tiled.tif", GREYS.astype(np.int16), bigtiff=True, tile=(16, 16))
    signed = {**imagej, "metadata": {**imagej["metadata"], "cf": 0, "c0": -32768.0, "c1": 1.0}}
    tifffile.imwrite(folder / "sized-signed.tif", GREYS.astype(np.uint16) + 32768, **signed)
    sizes = {f"PhysicalSize{axis}": edge for axis, edge in zip("XYZ", SPACING)}
    tifffile.imwrite(folder / "sized.ome.tif", GREYS, metadata={"axes": "ZYX", **sizes})
    pages = [Image.fromarray(page) for page in GREYS]
    pages[0].save(folder / "lzw.tif", save_all=True, append_images=pages[1:],
                  compression="tiff_lzw")


def write_slices(folder):
    for extension, mode in (("png", "L"), ("png", "I"), ("png", "RGB"), ("png", "P"), ("bmp", "L"),
                            ("bmp", "RGB"), ("tif", "L")):
        slices = folder / f"{extension} {mode}"
        slices.mkdir()
        for z, page in enumerate(GREYS):
            Image.fromarray(page).convert(mode).save(slices / f"scan2_{z + 1}.{extension}")
        for stray in ("Thumbs.db", f"._scan2_1.{extension}", f"preview_1.{extension}"):
            (slices / stray).write_text("not a slice")
    (folder / "inverted").mkdir()
    for z, page in enumerate(GREYS):
        picture = Image.fromarray(page).convert("P")
        picture.putpalette([255 - index for index in range(256) for _ in "rgb"])
        picture.save(folder / f"inverted/s_z{z:03}_ch01.png")


def write_faults(folder):
    (folder / "gap").mkdir()
    for number in (1, 2, 4):
        Image.fromarray(GREYS[0]).save(folder / f"gap/{number}.png")
    (folder / "huge.mha").write_text(
        "DimSize = 9000 9000 9000\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n")
    (folder / "long.mha").write_bytes(
        b"DimSize = 7 6 11\nElementType = MET_UCHAR\nElementDataFile = LOCAL\n" + GREYS.astype("u2").tobytes())
    tifffile.imwrite(folder / "channels.tif", np.stack([GREYS, GREYS], 1), imagej=True, metadata={"axes": "TCYX"})
    (folder / "stamped").mkdir()
    for number in (1, 2, 3):
        Image.fromarray(GREYS[0]).save(folder / f"stamped/{number}_{7 * number}.png")
    (folder / "cut.nii.gz").write_bytes(
        gzip.compress((folder.parent / "sound/sized.nii").read_bytes()[:-50]))


def main():
    root = Path(sys.argv[1])
    for name, writers in (("sound", (write_headed, write_tiffs, write_slices)),
                          ("faulty", (write_faults,))):
        (root / name).mkdir()
        for write in writers:
            write(root / name)


if __name__ == "__main__":
    main()
