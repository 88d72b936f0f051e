#pragma once

#include "server/sculpt/workbench.h"

namespace karst {

// How far, in metres, a levelling brush must reach for its banks to meet the ground all round.
double ReachNeeded(Workbench& terrain, Brush level);

}  // namespace karst
