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
inline auto EveryMesher() {
  std::vector<MesherCase> cases = {{"Transvoxel", "", 1.0 / 64},
                                   {"DualContouring", "mesher = 'dual_contouring'", 0.08},
                                   {"SurfaceNets", "mesher = 'surface_nets'", 0.08},
                                   {"Blocky", "mesher = 'blocky'", 0.87}};
  for (int i = 0; i < 4; ++i)
    cases.push_back(
        {cases[i].name + "Simplified", cases[i].settings + "\nsimplify = 0.1", cases[i].error});
  cases.push_back({"Midpoint", "midpoint = true", 0.5});
  return testing::ValuesIn(cases);
}

inline std::string MesherName(const testing::TestParamInfo<MesherCase>& info) {
  return info.param.name;
}

}  // namespace karst::test
