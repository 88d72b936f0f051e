#pragma once

#include <deque>
#include <future>
#include <optional>
#include <string>

#include "client/viewer/edit/work.h"

namespace karst::viewer {

// Aims the current tool and applies it. Its calls to the server run on other threads, at most one
// for aiming and one for editing, so it never blocks.
class Editor {
 public:
  // In cells, so that they suit a world of any scale.
  static constexpr double kLeastRadius = 1;
  static constexpr double kMostRadius = 256;
  static constexpr double kMostBlend = 32;

  // `world` must outlive it.
  Editor(Client client, std::string author, const v1::WorldInfo& world,
         const std::optional<std::string>& stamp_file);

  const v1::WorldInfo& world() const { return world_; }
  const Tools& tools() const { return tools_; }
  const Work& work() const { return work_; }
  BrushSettings& settings() { return settings_; }
  const BrushSettings& settings() const { return settings_; }
  std::span<const glm::dvec3> points() const { return work_.PointsOf(settings_.tool); }

  // How long the last aiming ray took, in seconds.
  double round_trip() const { return sight_.seconds; }

  bool is_buried() const { return sight_.target.is_buried; }

  // Orders that the server has yet to answer.
  std::size_t pending() const { return orders_.size() + (working_.valid() ? 1 : 0); }

  // The brush that the points and the crosshair make.
  std::optional<v1::Brush> Preview() const;

  // Orders are carried out one by one, as they were given.
  void Give(Command command);

  // Returns why an order failed, or nothing. Throws ClientError if aiming has, and stays usable.
  std::string Update(const Camera& camera, const Controls& controls, double seconds);

 private:
  struct Sight {
    Work::Target target;
    double seconds = 0;
  };
  struct Result {
    Work work;
    std::string notice;
  };

  void Handle(Press press);
  void Repeat(bool holding, double seconds);
  void Aim();
  std::string Advance();

  const v1::WorldInfo& world_;
  const Tools tools_;
  BrushSettings settings_;
  Camera camera_;
  Work work_;
  Sight sight_;
  std::deque<Order> orders_;
  std::optional<Command> held_;
  double until_repeat_ = 0;  // Seconds.

  // Last, so that the calls end before the tools do.
  std::future<Sight> aiming_;
  std::future<Result> working_;
};

}  // namespace karst::viewer
