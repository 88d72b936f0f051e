// Valid inputs for tests/fuzz/raster_fuzzer.cc, which says how they are laid out.
#pragma once

#include <tiffio.h>

#include <array>

#include "karst/text/text.h"
#include "tests/field/exr_files.h"
#include "tests/support/files.h"

namespace karst::test {

// 4 x 4 pixels with alpha, and an internal mask. `model` is GeoTIFF's: 1 for a plane, 2 for
// degrees.
inline std::string MakeGeoTiff(std::uint16_t model, double west) {
  const TempDir dir;
  TIFF* tiff = TIFFOpen(dir.Path("a.tif").c_str(), "w");
  std::string name = "geo";
  const auto set = [&](std::uint32_t tag, TIFFDataType type, const auto& values) {
    const TIFFFieldInfo info{tag, TIFF_VARIABLE2, TIFF_VARIABLE2, type, FIELD_CUSTOM, 1,
                             1,   name.data()};
    TIFFMergeFieldInfo(tiff, &info, 1);
    TIFFSetField(tiff, tag, static_cast<int>(std::size(values)), std::data(values));
  };
  set(33550, TIFF_DOUBLE, std::array{0.5, 0.5, 1.0});
  set(33922, TIFF_DOUBLE, std::array{0.0, 0.0, 0.0, west, 50.0, 0.0});
  set(34735, TIFF_SHORT,
      std::vector<std::uint16_t>{1, 1, 0, 3, 1024, 0, 1, model, 1026, 34737, 8, 0, 4096, 0, 1,
                                 6360});
  set(34737, TIFF_ASCII, "a (ftUS)|");
  set(42112, TIFF_ASCII, R"(<Item sample="0" role="scale">0.1</Item>)");
  const std::uint16_t alpha = EXTRASAMPLE_UNASSALPHA;
  std::string pixels = "any thirty-two bytes will do here";
  for (const int bands : {2, 1}) {
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 4);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, 4);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, bands);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    if (bands == 2) TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &alpha);
    if (bands == 1) TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, FILETYPE_MASK);
    TIFFWriteEncodedStrip(tiff, 0, pixels.data(), tmsize_t{16} * bands);
    TIFFWriteDirectory(tiff);
  }
  TIFFClose(tiff);
  return ReadFile(dir.Path("a.tif"));
}

inline std::vector<std::string> RasterSeeds() {
  const std::string next = "\n--\n";
  const std::string wkt = R"(PROJCS["Web_Mercator",UNIT["m",1]],VERT_CS["a",UNIT["ft",0.3048]])";
  const std::string grid =
      "ncols 2\nnrows 2\nxllcenter 1\nyllcorner 2\ncellsize 3\nnodata_value -9\n1 -9\n2,5 4e1";
  const std::string png = MakePng16(3, 3, std::plus<>());
  const std::string aux =
      "<SRS>" + wkt +
      R"(</SRS><GeoTransform>0,1,0,0,0,1</GeoTransform><PAMRasterBand band="1">)"
      "<Scale>2</Scale><UnitType>ft</UnitType><NoDataValue>1</NoDataValue></PAMRasterBand>";
  std::vector<std::string> seeds = {
      '\0' + MakeGeoTiff(1, 0) + next + MakeGeoTiff(1, 0),
      '\1' + grid + next + wkt,
      '\2' + png + next + aux + next + "1 0 0 -1 5 5",
      '\4' + MakeGeoTiff(2, 8) + next + MakeGeoTiff(2, 11) + next + MakeGeoTiff(2, 9),
      '\5' + png + next + png,
      std::string("\6\1\2\1\2\1\2\1\2")};
  const std::vector<float> values(64, 7.5F);
  for (int compression = 0; compression < Imf::NUM_COMPRESSION_METHODS; ++compression) {
    seeds.push_back('\0' + MakeExr(8, {{"R", values}, {"G", values}, {"A", values}},
                                   static_cast<Imf::Compression>(compression),
                                   compression % 2 == 1));
  }
  return seeds;
}

}  // namespace karst::test
