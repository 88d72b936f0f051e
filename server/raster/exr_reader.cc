#include <IexBaseExc.h>
#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputFile.h>
#include <ImfVersion.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "server/georef/words.h"
#include "server/raster/raster_formats.h"

namespace karst::inline raster {
namespace {

constexpr std::size_t kPreambleSize = 8;  // The magic number and the version.
constexpr int kMaxChannels = 64;
constexpr char kCutShort[] = "the file is cut short";

class MemoryStream : public Imf::IStream {
 public:
  explicit MemoryStream(std::string_view bytes) : Imf::IStream("EXR"), bytes_(bytes) {}

  bool read(char* out, int size) override {
    if (size < 0 || at_ > bytes_.size() || static_cast<std::size_t>(size) > bytes_.size() - at_)
      throw Iex::InputExc(kCutShort);
    at_ += bytes_.copy(out, size, at_);
    return at_ < bytes_.size();
  }
  std::uint64_t tellg() override { return at_; }
  void seekg(std::uint64_t at) override { at_ = at; }

 private:
  std::string_view bytes_;
  std::uint64_t at_ = 0;
};

// Each channel is a name and 16 bytes, and an empty name ends the list.
bool ChannelListFills(std::string_view value) {
  constexpr std::size_t kChannelSize = 16;
  while (!value.empty() && value[0] != '\0') {
    const std::size_t name_size = std::min(value.find('\0'), value.size());
    value.remove_prefix(std::min(name_size + 1 + kChannelSize, value.size()));
  }
  return value.size() == 1;
}

// OpenEXR allocates whatever an attribute claims to need. So only sound attributes of the types
// that describe pixels are left as they are. The rest get a type that it does not know, and merely
// carries.
void BlankOtherAttributes(std::string& bytes) {
  static constexpr std::pair<std::string_view, std::uint32_t> kFixedSizes[] = {
      {"box2i", 16}, {"compression", 1}, {"lineOrder", 1}, {"tiledesc", 9},
      {"float", 4},  {"v2f", 8},         {"int", 4}};
  std::size_t at = kPreambleSize;
  while (at < bytes.size() && bytes[at] != '\0') {
    const std::size_t type_at = bytes.find('\0', at) + 1;
    const std::size_t size_at = bytes.find('\0', type_at) + 1;
    std::uint32_t size = 0;
    if (type_at == 0 || size_at == 0 || size_at + sizeof(size) > bytes.size())
      throw Iex::InputExc(kCutShort);
    std::memcpy(&size, &bytes[size_at], sizeof(size));
    const std::size_t value_at = size_at + sizeof(size);
    if (size > bytes.size() - value_at) throw Iex::InputExc(kCutShort);

    const std::string_view type = &bytes[type_at];
    const bool is_kept = type == "chlist"
                             ? ChannelListFills(std::string_view(bytes).substr(value_at, size))
                             : std::ranges::count(kFixedSizes, std::pair(type, size)) > 0;
    if (!is_kept && !type.empty() && type != "string") bytes[type_at] = '?';
    at = value_at + size;
  }
}

// Opening a file makes tables as long as the image, so its size is checked first.
void CheckHeader(std::string_view bytes, int max_side) {
  MemoryStream stream(bytes);
  int version = 0;
  stream.seekg(kPreambleSize - sizeof(version));
  stream.read(reinterpret_cast<char*>(&version), sizeof(version));
  if (Imf::isMultiPart(version) || Imf::isNonImage(version))
    throw std::invalid_argument(
        "it is a deep or multi-part EXR; save the heights as one plain image");
  Imf::Header header;
  header.readFrom(stream, version);
  const Imath::Box2i window = header.dataWindow();
  CheckRasterSize(std::int64_t{window.max.x} - window.min.x + 1,
                  std::int64_t{window.max.y} - window.min.y + 1, max_side);
  int channels = 0;
  for (auto each = header.channels().begin(); each != header.channels().end(); ++each) {
    if (++channels > kMaxChannels || each.channel().xSampling != 1 || each.channel().ySampling != 1)
      throw std::invalid_argument(
          "it has too many channels, or subsampled ones; save just the heights");
  }
  if (!header.hasTileDescription()) return;
  // Small images are often written in tiles that are larger than they are.
  constexpr int kUsualTileSide = 512;
  const Imf::TileDescription tiles = header.tileDescription();
  if (std::max(tiles.xSize, tiles.ySize) >
      static_cast<unsigned>(std::max(max_side, kUsualTileSide)))
    throw std::invalid_argument(
        fmt::format("its tiles are {} x {} pixels", tiles.xSize, tiles.ySize));
}

Raster ReadChannel(Imf::InputFile& file, const std::string& name) {
  const Imath::Box2i window = file.header().dataWindow();
  Raster raster{window.max.x - window.min.x + 1, window.max.y - window.min.y + 1};
  raster.values.resize(std::size_t{1} * raster.width * raster.height);
  Imf::FrameBuffer buffer;
  buffer.insert(name, Imf::Slice::Make(Imf::FLOAT, raster.values.data(), window));
  file.setFrameBuffer(buffer);
  file.readPixels(window.min.y, window.max.y);
  for (float& value : raster.values) value = HeightOrHole(value);
  return raster;
}

std::string HeightChannel(const Imf::ChannelList& channels) {
  std::vector<std::string> names;
  for (auto each = channels.begin(); each != channels.end(); ++each)
    names.emplace_back(each.name());
  if (names.size() > 1) std::erase(names, "A");
  if (names.size() == 1) return names[0];
  for (const char* name : {"Y", "R"}) {
    if (channels.findChannel(name) != nullptr) return name;
  }
  std::ranges::transform(names, names.begin(), Excerpt);
  throw std::invalid_argument(
      fmt::format("it is unclear which of its channels ({}) has the heights; save just that one",
                  fmt::join(names, ", ")));
}

Tile Decode(std::string bytes, const Decoding& decoding) {
  BlankOtherAttributes(bytes);
  CheckHeader(bytes, decoding.max_side);
  MemoryStream stream(bytes);
  Imf::InputFile file(stream, 0);
  const Imf::ChannelList& channels = file.header().channels();
  const std::string name = HeightChannel(channels);
  Tile tile{ReadChannel(file, name)};
  const std::vector<float>& values = tile.raster.values;
  for (const char* other : {"G", "B"}) {
    if (name != "R" || channels.findChannel(other) == nullptr) continue;
    // Some programs fill only the red channel.
    const auto agree = [](float red, float value) {
      return value == red || value == 0 || std::isnan(red);
    };
    const auto differs = std::ranges::mismatch(values, ReadChannel(file, other).values, agree).in1;
    if (differs != values.end()) RefuseColour(differs - values.begin(), tile.raster.width);
  }
  if (name != "A" && channels.findChannel("A") != nullptr) {
    const Raster alpha = ReadChannel(file, "A");
    if (std::ranges::count(alpha.values, 0.0F) > 0) tile.mask = "alpha";
    if (decoding.masks == Masks::kApply) ApplyMask(alpha, tile.raster);
  }
  return tile;
}

}  // namespace

Tile ReadExr(std::string_view bytes, const Decoding& decoding) {
  try {
    return Decode(std::string(bytes), decoding);
  } catch (const Iex::BaseExc& error) {
    throw std::invalid_argument(fmt::format("not a readable EXR ({})", error.what()));
  }
}

}  // namespace karst::inline raster
