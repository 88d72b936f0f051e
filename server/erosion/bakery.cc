#include "server/erosion/bakery.h"

#include "server/erosion/erosion_table.h"

namespace karst::inline erosion {

std::string Bakery::operator()(const ErosionPlan& plan) {
  if (last_ && !PlansDiffer(last_->first, plan)) return last_->second;
  return last_.emplace(plan, EncodeLandscape(Bake(plan, crew_))).second;
}

}  // namespace karst::inline erosion
