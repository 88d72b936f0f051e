#pragma once

#include <optional>
#include <thread>

#include "server/erosion/plan.h"

namespace karst::inline erosion {

// Gives the encoded Landscape of a plan, from wherever it can be had. Throws std::exception.
using Baker = std::function<std::string(const ErosionPlan&)>;

// A Baker that bakes, unless its last plan was the same.
class Bakery {
 public:
  explicit Bakery(unsigned cores = std::thread::hardware_concurrency())
      : crew_{static_cast<int>(cores)} {}

  std::string operator()(const ErosionPlan& plan);

  void Remember(const ErosionPlan& plan, std::string bake) { last_.emplace(plan, std::move(bake)); }

 private:
  Crew crew_;
  std::optional<std::pair<ErosionPlan, std::string>> last_;
};

}  // namespace karst::inline erosion
