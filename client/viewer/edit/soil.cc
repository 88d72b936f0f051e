#include "client/viewer/edit/soil.h"

namespace karst::viewer {

std::uint32_t SoilOf(const v1::WorldInfo& world) {
  for (const char* word : {"dirt", "soil", "earth", "rock", "stone"}) {
    for (const v1::Material& material : world.materials()) {
      if (material.name().find(word) != std::string::npos) return material.id();
    }
  }
  return 0;
}

}  // namespace karst::viewer
