#include "client/viewer/render/shading.h"

#include <fmt/format.h>

#include "embedded/model.frag.h"
#include "embedded/model.vert.h"
#include "embedded/object.frag.h"
#include "embedded/object.vert.h"
#include "embedded/quick_terrain.frag.h"
#include "embedded/quick_terrain.vert.h"
#include "embedded/screen.vert.h"
#include "embedded/sky.frag.h"
#include "embedded/terrain.frag.h"
#include "embedded/terrain.vert.h"

namespace karst::viewer {
namespace {

bool IsQuick(Effects effects) { return effects < Effects::kHigh; }

// The macros of features.glsl.
std::string MacrosFor(Effects effects, const ShadingNeeds& needs) {
  return fmt::format(
      "#define FEATURES Features({}, {}, {}, {})\n#define SEA {:d}\n#define MIRROR {:d}\n"
      "#define OWN_TEXTURES {:d}\n",
      IsQuick(effects), effects >= Effects::kLow, needs.shadows, needs.planet, needs.sea,
      needs.mirror, needs.textures);
}

}  // namespace

Shading::Shading(Effects effects, const ShadingNeeds& needs)
    : terrain(IsQuick(effects) ? embedded::kQuickTerrainVert : embedded::kTerrainVert,
              IsQuick(effects) ? embedded::kQuickTerrainFrag : embedded::kTerrainFrag,
              MacrosFor(effects, needs)),
      objects(embedded::kObjectVert, embedded::kObjectFrag, MacrosFor(effects, needs)),
      sky(embedded::kScreenVert, embedded::kSkyFrag, MacrosFor(effects, needs)) {
  if (needs.models)
    models.emplace(embedded::kModelVert, embedded::kModelFrag, MacrosFor(effects, needs));
}

}  // namespace karst::viewer
