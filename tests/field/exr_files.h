// EXR files for the tests and for the fuzzer's seeds.
#pragma once

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfOutputFile.h>
#include <ImfStandardAttributes.h>
#include <ImfStdIO.h>
#include <ImfTiledOutputFile.h>

#include <map>
#include <string>
#include <vector>

namespace karst::test {

// Its window does not start at zero, and it has attributes that are not about pixels.
inline std::string MakeExr(int width, const std::map<std::string, std::vector<float>>& channels,
                           Imf::Compression compression = Imf::ZIP_COMPRESSION,
                           bool tiled = false) {
  const int height = static_cast<int>(channels.begin()->second.size()) / width;
  const Imath::Box2i window({-3, 5}, {width - 4, height + 4});
  Imf::Header header(window, window);
  header.compression() = compression;
  Imf::addOwner(header, "Karst");
  Imf::addChromaticities(header, {});
  Imf::FrameBuffer buffer;
  for (const auto& [name, values] : channels) {
    header.channels().insert(name, Imf::Channel(Imf::FLOAT));
    buffer.insert(name, Imf::Slice::Make(Imf::FLOAT, values.data(), window));
  }
  Imf::StdOSStream stream;
  if (tiled) {
    header.setTileDescription(Imf::TileDescription(4, 4));
    Imf::TiledOutputFile file(stream, header);
    file.setFrameBuffer(buffer);
    file.writeTiles(0, file.numXTiles() - 1, 0, file.numYTiles() - 1);
  } else {
    Imf::OutputFile file(stream, header);
    file.setFrameBuffer(buffer);
    file.writePixels(height);
  }
  return stream.str();
}

}  // namespace karst::test
