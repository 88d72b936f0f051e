#pragma once

#include <map>

#include "server/sculpt/workbench.h"

namespace karst::inline sculpt {

using Volumes = std::map<unsigned, double>;  // Cubic metres, by material.

// Measures what one brush would turn into air. A large brush is measured in tiles, and when it is
// measured again, only those that have changed are.
class Tally {
 public:
  Volumes Measure(Workbench& terrain, std::span<const BrushPiece> pieces);

 private:
  struct Tile {
    std::optional<Revision> revision;
    Volumes volumes;
  };

  std::vector<Tile> tiles_;
};

}  // namespace karst::inline sculpt
