// A world's own textures and models, which docs/looks.md describes. The server only hands them on.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace karst::inline definition {

// Of a file's bytes. 0 stands for no file.
using FileHash = std::uint64_t;

struct MaterialTextures {
  FileHash level = 0;
  FileHash steep = 0;
  double size = 4;  // Metres from one repeat to the next.
};

struct ScaledModel {
  FileHash file = 0;
  double scale = 1;
};

struct WorldLooks {
  std::map<FileHash, std::string> files;
  std::vector<MaterialTextures>
      textures;  // In the order of the palette. Empty with the default one.
  std::map<std::string, ScaledModel> models;  // By an object's name or an entity's kind.
};

}  // namespace karst::inline definition
