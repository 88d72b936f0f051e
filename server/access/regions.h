// Places that only named builders may edit. docs/deployment.md gives the file's format.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "server/access/gate.h"
#include "server/brush/shapes.h"

namespace karst::inline access {

class ProtectedRegions {
 public:
  // None if `path` is empty. Throws std::invalid_argument.
  ProtectedRegions(const std::string& path, double cell_size);

  // Whether `box` touches a region that is closed to the caller. None is to an admin.
  bool Touches(const Caller& caller, const Aabb& box) const { return Find(caller, box) != nullptr; }

  // The parts of `box` that are clear of every region.
  std::vector<Aabb> Outside(const Aabb& box) const;

  // Throws Refusal if one of the pieces does.
  void Check(const Caller& caller, std::span<const BrushPiece> pieces) const;

 private:
  struct Entry {
    std::string name;
    Aabb box;
    std::vector<std::string> builders;
  };

  const Entry* Find(const Caller& caller, const Aabb& box) const;

  std::vector<Entry> regions_;
};

}  // namespace karst::inline access
