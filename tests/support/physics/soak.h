#pragma once

#include <cstdint>
#include <string>

namespace karst::test {

struct SoakResult {
  int edits = 0;
  double longest_buried = 0;  // Seconds that any player or body spent inside solid ground.
  int burials = 0;            // How often one was inside at all.
  int lost = 0;               // How many ended up below any ground that there could be.
};

// 32 players and 100 bodies in a hilly basin, with edits aimed at them, for `seconds` of simulated
// time. Colliders may take a fifth of a second to come. The field is the judge: one is inside when
// its centre, and the points a quarter of a metre from that along each axis, are all solid.
SoakResult Soak(double seconds, std::uint64_t seed, const std::string& world_settings = "");

}  // namespace karst::test
