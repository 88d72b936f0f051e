#include <fstream>

#include "server/edit/open_world.h"
#include "tests/bench/program/benchmarks.h"
#include "tests/support/terrain/hydrology.h"

namespace karst::bench {

Json Erosion(const std::string& world_file, unsigned cores, const std::string& samples) {
  Json result;
  const LoadedWorld world =
      LoadWorldFile(world_file, {}, Reading::kCorrected, [&](const ErosionPlan& plan) {
        std::string bake;
        result["seconds"] = Seconds([&] { bake = Bakery(cores)(plan); });
        return bake;
      });
  const ErosionPlan& plan = world.definition->erosion.value();
  const Raster plain = PlainHeights(plan, {});
  const Landscape eroded = DecodeLandscape(world.source.files.at(kBakePath));
  std::ofstream(samples, std::ios::binary)
      .write(reinterpret_cast<const char*>(plain.values.data()),
             static_cast<std::streamsize>(plain.values.size() * sizeof(float)));

  const test::Hydrology before(plain, plan.settings.sea_level);
  const test::Hydrology after(eroded.heights, plan.settings.sea_level);
  double dry = 0;
  for (std::size_t i = 0; i < after.depths.size(); ++i)
    dry += eroded.water.values[i] == Landscape::kDry ? after.depths[i] : 0;
  result["bytes"] = world.source.files.at(kBakePath).size();
  result["meanDepthBefore"] = before.VolumeOfHollows() / static_cast<double>(plain.values.size());
  result["hollows"] = after.VolumeOfHollows() / before.VolumeOfHollows();
  result["dryHollows"] = dry / before.VolumeOfHollows();
  result["hackBefore"] = before.HackExponent();
  result["hack"] = after.HackExponent();
  for (const BakeStage& stage : StagesFor(plain.width, plain.height))
    result["stages"].push_back({stage.width, stage.height, stage.steps});
  return result;
}

}  // namespace karst::bench
