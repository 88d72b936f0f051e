// Flights of stairs of every rise and run, at any heading and offset from the lattice.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "tests/support/physics/rambles.h"

namespace karst::test {

// As a server would find it. Empty if there is none.
Way FindWay(Rig& rig, Metres from, Metres to);

struct StairResults {
  int flights = 0;
  std::vector<std::string> failures;
};

// Every flight whose steps are within `step_height`, and deep enough, must be climbed and have a
// path. Whatever path is found, up higher steps too, must be walked. `seed` picks the headings and
// offsets, and `only` one of the flights, by its place in the sweep.
StairResults SweepStairs(const std::string& mesher, std::uint64_t seed,
                         std::optional<int> only = {});

}  // namespace karst::test
