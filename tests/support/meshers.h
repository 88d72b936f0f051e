#pragma once

#include <gtest/gtest.h>

#include <string>

namespace karst::test {

struct MesherCase {
  std::string name;
  std::string settings;  // Lines of a world file.
  double error;          // How far, in cells, a vertex may be from a smooth surface.
};

// Every way of meshing that has levels of detail.
inline auto EveryMesher() { return testing::Values(MesherCase{"Transvoxel", "", 1.0 / 64}); }

inline std::string MesherName(const testing::TestParamInfo<MesherCase>& info) {
  return info.param.name;
}

}  // namespace karst::test
