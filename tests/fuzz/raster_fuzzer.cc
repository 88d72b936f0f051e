// Any height files must load as a whole raster of finite heights, or throw std::invalid_argument.
// The first byte picks a case. The rest is a file, and after each "\n--\n" another.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <map>
#include <stdexcept>

#include "server/raster/raster.h"

namespace karst {
namespace {

constexpr int kMaxSide = 64;

struct Case {
  std::vector<std::string> files;
  std::size_t tiles;  // How many of the files are tiles. The rest are sidecars.
  const char* options;
};

const Case kCases[] = {
    {{"a.tif", "a.tif.msk"}, 1, ""},
    {{"a.asc", "a.prj"}, 1, "deterrace=1"},
    {{"a.png", "a.png.aux.xml", "a.pgw"}, 1, "flip"},
    {{"a.png"}, 1, "terrain-rgb"},
    {{"a.tif", "b.tif", "c.tif"}, 3, ""},
    {{"a.tif", "b.tif"}, 2, "columns=2 overlap=1"},
    {{"N50E008.hgt"}, 1, ""},
};

void Check(const LoadedRaster& loaded, bool must_be_finite) {
  const Raster& raster = loaded.raster;
  const auto is_finite = [](float value) { return std::isfinite(value); };
  if (std::max(raster.width, raster.height) > kMaxSide || raster.values.empty() ||
      std::ssize(raster.values) != std::int64_t{raster.width} * raster.height ||
      (must_be_finite && !std::ranges::all_of(raster.values, is_finite)) ||
      !(loaded.layout.x.pitch > 0 && loaded.layout.z.pitch > 0))
    std::abort();
}

void Load(const Case& chosen, std::string_view rest) {
  constexpr std::string_view kDivider = "\n--\n";
  std::map<std::string, std::string> files;
  for (const std::string& name : chosen.files) {
    const std::size_t end = rest.find(kDivider);
    files[name] = rest.substr(0, end);
    if (end == std::string_view::npos) break;
    rest.remove_prefix(end + kDivider.size());
  }
  const FileReader read = [&](const std::string& name) {
    if (!files.contains(name)) throw std::invalid_argument("no such file");
    return files[name];
  };
  const std::vector<std::string> tiles(chosen.files.begin(), chosen.files.begin() + chosen.tiles);
  try {
    Check(LoadAsTagged(tiles, chosen.options, read, kMaxSide), true);
  } catch (const std::invalid_argument&) {
    // As stored, a TIFF of half floats keeps its infinities.
    Check(LoadAsStored(tiles[0], "", read, kMaxSide), false);
  }
}

}  // namespace
}  // namespace karst

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  try {
    karst::Load(karst::kCases[data[0] % std::size(karst::kCases)],
                {reinterpret_cast<const char*>(data) + 1, size - 1});
  } catch (const std::invalid_argument&) {
    return 0;
  }
  return 0;
}
