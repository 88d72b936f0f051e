#include "client/viewer/render/shading.h"

#include <fmt/format.h>

#include "embedded/quick_terrain.frag.h"
#include "embedded/quick_terrain.vert.h"
#include "embedded/screen.vert.h"
#include "embedded/sky.frag.h"
#include "embedded/terrain.frag.h"
#include "embedded/terrain.vert.h"

namespace karst::viewer {
namespace {

bool IsQuick(Effects effects) { return effects < Effects::kHigh; }

// The macro of features.glsl.
std::string Features(Effects effects, bool shadows, bool planet) {
  return fmt::format("#define FEATURES Features({}, {}, {}, {})\n", IsQuick(effects),
                     effects >= Effects::kLow, shadows, planet);
}

}  // namespace

Shading::Shading(Effects effects, bool shadows, bool planet)
    : terrain(IsQuick(effects) ? embedded::kQuickTerrainVert : embedded::kTerrainVert,
              IsQuick(effects) ? embedded::kQuickTerrainFrag : embedded::kTerrainFrag,
              Features(effects, shadows, planet)),
      sky(embedded::kScreenVert, embedded::kSkyFrag, Features(effects, shadows, planet)) {}

}  // namespace karst::viewer
