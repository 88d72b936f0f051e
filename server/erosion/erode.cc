#include "server/erosion/erode.h"

#include <memory>

#include "server/erosion/pyramid.h"
#include "server/erosion/soil.h"
#include "server/erosion/waters.h"

namespace karst::inline erosion {

std::vector<BakeStage> StagesFor(int width, int height) {
  constexpr int kCoarsestSide = 96;
  std::vector<BakeStage> stages{{width, height, 16}};
  // Only a stage that follows another makes gullies, so even a small area gets two.
  while (std::min(stages[0].width, stages[0].height) >
         (stages.size() > 1 ? kCoarsestSide : kCoarsestSide / 4))
    stages.insert(stages.begin(), {stages[0].width / 2 + 1, stages[0].height / 2 + 1, 30});
  return stages;
}

Landscape Erode(const Raster& heights, const Rock& rock, const ErosionSettings& settings, Crew crew,
                const std::function<void(double)>& on_progress) {
  constexpr int kStepsInOneLayer = 4;
  constexpr int kSettlingSteps = 4;
  const std::vector<BakeStage> stages = StagesFor(heights.width, heights.height);
  std::vector<Raster> plains{heights};
  while (plains.size() < stages.size()) plains.push_back(Coarser(plains.back(), crew));
  std::ranges::reverse(plains);
  double all = 0;
  for (const BakeStage& stage : stages) all += 1.0 * stage.width * stage.height * stage.steps;

  const double lakes =
      settings.lakes * Soil(heights, settings.spacing, settings, crew).VolumeOfHollows();
  std::unique_ptr<Soil> soil;
  double done = 0;
  std::uint32_t salt = settings.seed;
  for (std::size_t i = 0; i < stages.size(); ++i) {
    const double pitch = settings.spacing * (1 << (stages.size() - 1 - i));
    auto finer = std::make_unique<Soil>(plains[i], pitch, settings, crew);
    if (soil) finer->Inherit(*soil);
    soil = std::move(finer);
    for (int step = 0; step < stages[i].steps; ++step) {
      if (step == 0 || (rock.has_layers && step % kStepsInOneLayer == 0))
        soil->hardness = rock.hardness(soil->heights, pitch);
      soil->is_settling = i + 1 == stages.size() && step + kSettlingSteps >= stages[i].steps;
      soil->Flow((salt += 2) | 1);
      soil->Slide();
      if (i == 0) soil->LiftHollows(lakes / 2);
      on_progress((done += 1.0 * stages[i].width * stages[i].height) / all);
    }
  }
  return WithWaters(*soil, lakes);
}

}  // namespace karst::inline erosion
