// Writes compute shaders as files, for glslangValidator: those of the worlds given, and those of a
// world with heightmaps under every way of meshing.
#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <iostream>

#include "server/edit/open_world.h"
#include "server/kernels/kernel_sources.h"

namespace karst {
namespace {

void Dump(const WorldDefinition& world, const std::filesystem::path& prefix) {
  for (const KernelId& id : KernelsOf(world)) {
    std::string name = NameOf(id);
    std::ranges::replace(name, '/', '-');
    const std::string path = fmt::format("{}-{}.comp", prefix.string(), name);
    if (!(std::ofstream(path) << KernelSource(world, id) << std::flush))
      throw std::runtime_error("cannot write " + path);
  }
}

// A switch, so that the compiler asks for a new mesher to be added.
std::optional<MesherKind> After(MesherKind mesher) {
  switch (mesher) {
    case MesherKind::kTransvoxel:
      return MesherKind::kMarchingCubes;
    case MesherKind::kMarchingCubes:
      return MesherKind::kDualContouring;
    case MesherKind::kDualContouring:
      return MesherKind::kSurfaceNets;
    case MesherKind::kSurfaceNets:
      return MesherKind::kBlocky;
    case MesherKind::kBlocky:
      break;
  }
  return std::nullopt;
}

void DumpEveryMesher(const std::filesystem::path& folder) {
  const auto dump = [&](std::string_view mesher) {
    const std::string text = fmt::format(
        "field = 'y - heightmap(\"a.r16\", 2, 1)'\nmaterial = 'heightmap(\"b.r16\", 3, 1)'\n"
        "mesher = '{}'\n",
        mesher);
    const auto four_pixels = [](const std::string&) { return std::string("aabbccdd"); };
    Dump(*ParseWorld(text, "heightmaps.toml", four_pixels),
         folder / fmt::format("heightmaps-{}", mesher));
  };
  for (std::optional mesher = MesherKind::kTransvoxel; mesher; mesher = After(*mesher)) {
    dump(NameOf(*mesher));
  }
}

}  // namespace
}  // namespace karst

int main(int argc, char** argv) try {
  if (argc < 2) throw std::invalid_argument("usage: karst-dump-shaders FOLDER [WORLD.toml ...]");
  const std::filesystem::path folder = argv[1];
  karst::DumpEveryMesher(folder);
  for (const char* world : std::span(argv + 2, argv + argc))
    karst::Dump(*karst::LoadWorldFile(world).definition,
                folder / std::filesystem::path(world).stem());
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
