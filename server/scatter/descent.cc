#include "server/scatter/descent.h"

#include <algorithm>

#include "server/field/probes.h"

namespace karst::inline scatter {
namespace {

// The search along one line. It is told the field's values, so that many lines can share a look.
class Descent {
 public:
  Descent(double lowest, double tolerance) : lowest_(lowest), tolerance_(tolerance) {}

  bool is_over() const { return phase_ == Phase::kFound || phase_ == Phase::kFailed; }
  // Where it wants to look next.
  double height() const { return height_; }
  std::optional<double> result() const {
    return phase_ == Phase::kFound ? std::optional(height_) : std::nullopt;
  }

  void See(double value) {
    if (phase_ == Phase::kRising) return Rise(value);
    if (phase_ == Phase::kFalling && !(value < 0)) return Fall(value);
    (value < 0 ? solid_ : air_) = height_;
    height_ = (air_ + solid_) / 2;
    phase_ = air_ - solid_ > 2 * tolerance_ ? Phase::kHalving : Phase::kFound;
  }

 private:
  enum class Phase { kRising, kFalling, kHalving, kFound, kFailed };

  static constexpr double kFirstHeight = 4096;
  static constexpr double kLeastStep = 0.5;
  static constexpr double kShareOfTheWay = 0.85;  // To where the values promise ground.
  static constexpr double kMostGrowth = 16;
  static constexpr int kMostSteps = 96;

  void Rise(double value) {
    if (value >= 0) {
      step_ = height_ / kMostGrowth;
      StepDownFrom(value);
    } else if (value < 0 && height_ < kWorldCells) {
      height_ *= 2;
    } else {
      phase_ = Phase::kFailed;
    }
  }

  void Fall(double value) {
    if (value < value_in_air_) {
      step_ = std::clamp(kShareOfTheWay * step_ * value / (value_in_air_ - value), kLeastStep,
                         kMostGrowth * step_);
    }
    StepDownFrom(value);
  }

  void StepDownFrom(double value) {
    air_ = height_;
    value_in_air_ = value;
    height_ = std::max(air_ - step_, lowest_);
    phase_ = steps_++ < kMostSteps && air_ > lowest_ ? Phase::kFalling : Phase::kFailed;
  }

  double lowest_;
  double tolerance_;
  Phase phase_ = Phase::kRising;
  double height_ = kFirstHeight;
  double air_ = 0;
  double value_in_air_ = 0;
  double solid_ = 0;
  double step_ = 0;
  int steps_ = 0;
};

}  // namespace

std::vector<std::optional<double>> Descend(const Field& field, std::span<const Plumb> lines,
                                           double lowest, double tolerance) {
  Probes probes(field);
  std::vector<std::optional<double>> heights;
  for (std::size_t first = 0; first < lines.size(); first += kLanes) {
    const std::size_t count = std::min<std::size_t>(lines.size() - first, kLanes);
    std::vector<Descent> descents(count, Descent(lowest, tolerance));
    std::vector<Position> points(count);
    while (!std::ranges::all_of(descents, &Descent::is_over)) {
      for (std::size_t i = 0; i < count; ++i) {
        if (!descents[i].is_over())
          points[i] = PositionAt(lines[first + i].At(descents[i].height()));
      }
      const std::vector<float> values = probes.At(points);
      for (std::size_t i = 0; i < count; ++i) {
        if (!descents[i].is_over()) descents[i].See(values[i]);
      }
    }
    std::ranges::transform(descents, std::back_inserter(heights), &Descent::result);
  }
  return heights;
}

}  // namespace karst::inline scatter
