#pragma once

#include <vector>

#include "karst/v1/terrain.pb.h"
#include "server/field/space.h"

namespace karst::inline tiles {

struct Path {
  v1::PathResult result;
  std::vector<Metres> points;
};

}  // namespace karst::inline tiles
