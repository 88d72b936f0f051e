// Heightmap files, written here by libpng, by libtiff and byte by byte.
#include "server/raster/raster.h"

#include <png.h>
#include <tiffio.h>

#include <bit>
#include <cmath>
#include <cstring>
#include <map>

#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/files.h"

namespace karst::test {
namespace {

using Heights = std::function<double(int, int)>;

constexpr int kWidth = 37;
constexpr int kHeight = 21;

double Low(int x, int y) { return 3 * x + 5 * y; }
double High(int x, int y) { return 40'000 + 30 * x + 70 * y; }
double Sunken(int x, int y) { return 9 * x + 7 * y - 300; }
double Fine(int x, int y) { return x / 8.0 - y; }

std::vector<float> Values(const Heights& heights, int width = kWidth, int height = kHeight) {
  std::vector<float> values(static_cast<std::size_t>(width) * height);
  for (int i = 0; i < width * height; ++i) values[i] = heights(i % width, i / width);
  return values;
}

template <typename Sample>
std::string Bytes(const std::vector<float>& values, std::endian order = std::endian::little) {
  std::string bytes;
  for (const float value : values) {
    auto one = std::bit_cast<std::array<char, sizeof(Sample)>>(static_cast<Sample>(value));
    if (order == std::endian::big) std::ranges::reverse(one);
    bytes.append(one.data(), one.size());
  }
  return bytes;
}

Raster Read(const std::string& name, const std::string& bytes, const std::string& options = "") {
  const std::map<std::string, std::string> files = {{name, bytes}};
  const auto read = [&](const std::string& path) { return files.at(path); };
  return LoadAsStored(name, options, read, 100).raster;
}

std::string Refusal(const std::string& name, const std::string& bytes,
                    const std::string& options = "") {
  return ErrorOf([&] { Read(name, bytes, options); });
}

// A palette runs from white to black, so that an index is not its own height.
std::string MakePng(const Heights& heights, int depth, int color_type, int interlace,
                    int tint = 0) {
  std::string file;
  png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, nullptr, nullptr, nullptr);
  png_infop info = png_create_info_struct(png);
  png_set_write_fn(
      png, &file,
      [](png_structp self, png_bytep data, std::size_t size) {
        static_cast<std::string*>(png_get_io_ptr(self))->append(data, data + size);
      },
      [](png_structp) {});
  png_set_IHDR(png, info, kWidth, kHeight, depth, color_type, interlace, 0, 0);
  png_set_gAMA(png, info, 0.3);
  const bool indexed = color_type == PNG_COLOR_TYPE_PALETTE;
  std::array<png_color, 256> palette{};
  for (int i = 0; i < 256; ++i) std::memset(&palette[i], 255 - i, sizeof(png_color));
  if (indexed) png_set_PLTE(png, info, palette.data(), palette.size());
  png_write_info(png, info);

  const int channels = png_get_channels(png, info);
  std::vector<float> samples;
  for (const float value : Values(heights)) {
    for (int c = 0; c < channels; ++c) {
      const bool is_alpha = channels % 2 == 0 && c == channels - 1;
      samples.push_back(is_alpha ? 9 : indexed ? 255 - value : value + (c == 2 ? tint : 0));
    }
  }
  std::string pixels =
      depth == 8 ? Bytes<std::uint8_t>(samples) : Bytes<std::uint16_t>(samples, std::endian::big);
  std::array<png_bytep, kHeight> rows{};
  for (int y = 0; y < kHeight; ++y)
    rows[y] = reinterpret_cast<png_bytep>(&pixels[y * pixels.size() / kHeight]);
  png_write_image(png, rows.data());
  png_write_end(png, info);
  png_destroy_write_struct(&png, &info);
  return file;
}

struct TiffForm {
  const char* mode = "wl";
  bool tiled = false;
  int compression = COMPRESSION_NONE;
  const char* no_data = nullptr;
};

template <typename Sample>
std::string MakeTiff(const Heights& heights, const TiffForm& form = {}) {
  constexpr int kBlock = 16;
  constexpr bool kIsFloat = std::is_floating_point_v<Sample>;
  const TempDir dir;
  TIFF* tiff = TIFFOpen(dir.Path("a.tif").c_str(), form.mode);
  TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, kWidth);
  TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, kHeight);
  TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
  TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, static_cast<int>(8 * sizeof(Sample)));
  TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT,
               kIsFloat                   ? SAMPLEFORMAT_IEEEFP
               : std::is_signed_v<Sample> ? SAMPLEFORMAT_INT
                                          : SAMPLEFORMAT_UINT);
  TIFFSetField(tiff, TIFFTAG_COMPRESSION, form.compression);
  if (form.compression == COMPRESSION_LZW)
    TIFFSetField(tiff, TIFFTAG_PREDICTOR, PREDICTOR_HORIZONTAL);
  TIFFSetField(tiff, form.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, kBlock);
  if (form.tiled) TIFFSetField(tiff, TIFFTAG_TILEWIDTH, kBlock);
  std::string tag_name = "GDAL_NODATA";
  const TIFFFieldInfo tag{42113, -1, -1, TIFF_ASCII, FIELD_CUSTOM, 1, 0, tag_name.data()};
  TIFFMergeFieldInfo(tiff, &tag, 1);
  if (form.no_data != nullptr) TIFFSetField(tiff, tag.field_tag, form.no_data);

  const int columns = form.tiled ? kBlock : kWidth;
  int index = 0;
  for (int top = 0; top < kHeight; top += kBlock) {
    for (int left = 0; left < kWidth; left += columns) {
      std::string block =
          Bytes<Sample>(Values([&](int x, int y) { return heights(left + x, top + y); }, columns,
                               form.tiled ? kBlock : std::min(kBlock, kHeight - top)));
      (form.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip)(tiff, index++, block.data(),
                                                                  std::ssize(block));
    }
  }
  TIFFClose(tiff);
  return ReadFile(dir.Path("a.tif"));
}

TEST(Rasters, EveryFormOfPngGivesItsHeights) {
  for (const int interlace : {PNG_INTERLACE_NONE, PNG_INTERLACE_ADAM7}) {
    for (const int color : {PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                            PNG_COLOR_TYPE_RGBA}) {
      EXPECT_EQ(Read("a.png", MakePng(Low, 8, color, interlace)).values, Values(Low));
      EXPECT_EQ(Read("a.png", MakePng(High, 16, color, interlace)).values, Values(High));
    }
    EXPECT_EQ(Read("a.png", MakePng(Low, 8, PNG_COLOR_TYPE_PALETTE, interlace)).values,
              Values(Low));
  }
  EXPECT_THAT(Refusal("a.png", MakePng(Low, 8, PNG_COLOR_TYPE_RGB, 0, 1)),
              AllOf(HasSubstr("has a colour"), HasSubstr("terrain-rgb")));
}

TEST(Rasters, EveryFormOfTiffGivesItsHeights) {
  for (const char* mode : {"wl", "wb", "w8"}) {
    for (const bool tiled : {false, true}) {
      for (const int compression : {COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE}) {
        const TiffForm form{mode, tiled, compression};
        EXPECT_EQ(Read("a.tif", MakeTiff<std::uint16_t>(High, form)).values, Values(High));
        EXPECT_EQ(Read("a.tif", MakeTiff<std::int16_t>(Sunken, form)).values, Values(Sunken));
        EXPECT_EQ(Read("a.tif", MakeTiff<float>(Fine, form)).values, Values(Fine));
      }
    }
  }
  EXPECT_EQ(Read("a.tif", MakeTiff<double>(Fine)).values, Values(Fine));
  EXPECT_EQ(Read("misnamed.png", MakeTiff<std::uint8_t>(Low)).width, kWidth);
}

TEST(Rasters, BareSamplesGoByTheirNameAndOptions) {
  const std::vector<float> square = Values(High, 33, 33);
  EXPECT_EQ(Read("a.RAW", Bytes<std::uint16_t>(square)).values, square);
  EXPECT_EQ(Read("a.r16", Bytes<std::uint16_t>(square, std::endian::big), "big-endian").values,
            square);
  EXPECT_EQ(Read("a.r32", Bytes<float>(square)).values, square);
  EXPECT_EQ(Read("N36W085.hgt", Bytes<std::int16_t>(Values(Sunken, 9, 9), std::endian::big)).values,
            Values(Sunken, 9, 9));
  const Raster flipped = Read("a.bil", Bytes<std::uint8_t>(Values(Low)), "37x21, uint8 flip");
  EXPECT_EQ(flipped.width, kWidth);
  EXPECT_EQ(flipped.values, Values([](int x, int y) { return Low(x, kHeight - 1 - y); }));
  const std::vector<float> widened = Values([](int x, int y) { return 256 * Low(x, y); }, 9, 9);
  EXPECT_EQ(Read("a.raw", Bytes<std::uint16_t>(widened)).values, widened);
}

TEST(Rasters, AnAmbiguousFileSaysWhatToSpecify) {
  const std::string oblong = Bytes<std::uint16_t>(Values(High));
  EXPECT_THAT(Refusal("a.raw", oblong), HasSubstr("give its width and height"));
  EXPECT_THAT(Refusal("a.raw", oblong, "37x20"), HasSubstr("take 1480 bytes, but it has 1554"));
  EXPECT_THAT(Refusal("a.raw", oblong, "777x1"), HasSubstr("the limit is 100 a side"));
  EXPECT_THAT(Refusal("a.raw", oblong, "big-endain"), HasSubstr("did you mean \"big-endian\""));
  EXPECT_THAT(Refusal("a.dat", oblong), HasSubstr("describe them in the options"));
  EXPECT_THAT(Refusal("a.raw", Bytes<std::uint8_t>(Values(Low, 9, 9))), HasSubstr("uint8"));
  EXPECT_THAT(Refusal("a.raw", Bytes<std::uint16_t>(Values(High), std::endian::big), "37x21"),
              HasSubstr("looks big-endian"));
  EXPECT_THAT(Refusal("a.tif", MakeTiff<float>(Fine), "int16"), HasSubstr("gives its own size"));
  EXPECT_THAT(Refusal("a.raw", ""), HasSubstr("empty"));
}

TEST(Rasters, AFileThatIsCutShortIsRefusedOrWhole) {
  for (const std::string& file : {MakePng(High, 16, PNG_COLOR_TYPE_GRAY, 0),
                                  MakeTiff<std::uint16_t>(High, {"wb", true, COMPRESSION_LZW})}) {
    for (std::size_t size = 0; size < file.size(); ++size) {
      try {
        EXPECT_EQ(Read("a.tif", file.substr(0, size)).values, Values(High)) << size;
      } catch (const std::invalid_argument& error) {
        EXPECT_THAT(error.what(), testing::ContainsRegex("not a readable|colours|plain numbers"))
            << size;
      }
    }
  }
}

TEST(Rasters, HolesAreFilledFromTheirSurroundings) {
  const auto with_hole = [](double mark) {
    return [mark](int x, int y) {
      return x > 5 && x < 17 && y > 3 && y < 15 ? mark : Sunken(x, y) + 1000;
    };
  };
  const std::vector<float> plane = Values([](int x, int y) { return Sunken(x, y) + 1000; });
  const Raster filled =
      Read("a.tif", MakeTiff<std::int16_t>(with_hole(-9999), {.no_data = "-9999"}));
  EXPECT_THAT(filled.values, testing::Pointwise(testing::FloatNear(3), plane));
  for (const Raster& other :
       {Read("a.tif", MakeTiff<float>(with_hole(NAN))),
        Read("a.tif", MakeTiff<float>(with_hole(-3.4e38))),
        Read("a.png", MakePng(with_hole(0), 16, PNG_COLOR_TYPE_GRAY, 0), "nodata=0"),
        Read("a.hgt", Bytes<std::int16_t>(Values(with_hole(-32768)), std::endian::big), "37x21")}) {
    EXPECT_EQ(other.values, filled.values);
  }
  // Pinned, because stored worlds must keep their terrain.
  EXPECT_NEAR(filled.values[9 * kWidth + 11], 863.905, 0.0005);
  EXPECT_THAT(Refusal("a.tif", MakeTiff<float>([](int, int) { return NAN; })),
              HasSubstr("only holes"));
}

}  // namespace
}  // namespace karst::test
