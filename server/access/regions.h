// Places that only named builders may edit. docs/deployment.md gives the file's format.
#pragma once

#include <string>
#include <vector>

#include "server/access/gate.h"
#include "server/field/space.h"

namespace karst {

class ProtectedRegions {
 public:
  // None if `path` is empty. Throws std::invalid_argument.
  ProtectedRegions(const std::string& path, double cell_size);

  // Throws Refusal if `box` touches a region that is closed to the caller. None is to an admin.
  void Check(const Caller& caller, const CellBox& box) const;

 private:
  struct Entry {
    std::string name;
    CellBox box;
    std::vector<std::string> builders;
  };

  std::vector<Entry> regions_;
};

}  // namespace karst
