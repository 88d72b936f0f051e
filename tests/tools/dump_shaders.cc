// Writes the compute shaders of a world as files, for glslangValidator.
#include <fmt/format.h>

#include <fstream>
#include <iostream>

#include "server/edit/open_world.h"
#include "server/mesh/kernels.h"

int main(int argc, char** argv) try {
  if (argc != 3) throw std::invalid_argument("usage: karst-dump-shaders WORLD.toml PREFIX");
  for (const auto& [id, source] : karst::KernelSources(*karst::LoadWorldFile(argv[1]).definition)) {
    std::ofstream(fmt::format("{}-{}-{}.comp", argv[2], static_cast<int>(id.first),
                              static_cast<int>(id.second)))
        << source;
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
