#pragma once

#include <gtest/gtest.h>

#include <string>

namespace karst::test {

struct MesherCase {
  std::string name;
  std::string settings;  // Lines of a world file.
  double error;          // How far, in cells, a vertex may be from a smooth surface.
  double mean_error;     // The error in the volume of a ball of radius 5, divided by its area.
};

// Every way of meshing that has levels of detail.
inline auto EveryMesher(bool with_simplified = true) {
  const std::string simplify = "\nsimplify = 0.1";
  std::vector<MesherCase> cases = {
      {"Transvoxel", "", 1.0 / 64, 0.04},
      {"DualContouring", "mesher = 'dual_contouring'", 0.08, 0.025},
      {"SurfaceNets", "mesher = 'surface_nets'", 0.08, 0.075},
      {"Blocky", "mesher = 'blocky'", 0.87, 0.125},
      {"TransvoxelSimplified", simplify, 1.0 / 64, 0.05},
      {"DualContouringSimplified", "mesher = 'dual_contouring'" + simplify, 0.08, 0.025},
      {"SurfaceNetsSimplified", "mesher = 'surface_nets'" + simplify, 0.08, 0.105},
      {"BlockySimplified", "mesher = 'blocky'" + simplify, 0.87, 0.125},
      {"Midpoint", "midpoint = true", 0.5, 0.16}};
  if (!with_simplified)
    std::erase_if(cases, [](const MesherCase& each) { return each.name.ends_with("Simplified"); });
  return testing::ValuesIn(cases);
}

inline std::string MesherName(const testing::TestParamInfo<MesherCase>& info) {
  return info.param.name;
}

}  // namespace karst::test
