// A levelling's bank is a cone that opens away from its top, and changes all that is inside it. So
// each must reach as far as the ground that it starts in, and no farther. Where that would take it
// far from the top, or into something else, such as a tower nearby, it is made steeper.
#pragma once

#include "server/sculpt/workbench.h"

namespace karst::inline sculpt {

// The brush's levelling with a reach, or else with its banks. One whose slope `was_asked_for` may
// run farther before it is made steeper. The box around it all stays within `most_cells` if it can.
Levelling FitBanks(Workbench& terrain, Brush level, bool was_asked_for, double most_cells);

}  // namespace karst::inline sculpt
