#pragma once

#include <optional>
#include <string>

#include "client/viewer/edit/tools.h"
#include "client/viewer/play/camera.h"
#include "client/viewer/play/controls.h"

namespace karst::viewer {

// A command, with all that it depends on as it was when the user gave it.
struct Order {
  Command command;
  Camera camera;
  BrushSettings settings;
  bool repeat = false;  // It comes from a held button, and adds to that button's stroke.
};

// One user's work: the points placed so far, and the strokes to undo and redo. It is a value, so
// one thread can advance a copy while another draws the original.
class Work {
 public:
  // `reach` is how far the user can aim, in metres.
  Work(Client client, std::string author, double reach)
      : client_(std::move(client)), author_(std::move(author)), reach_(reach) {}

  // None unless they were placed with `tool`.
  std::span<const glm::dvec3> PointsOf(const Tool* tool) const;
  bool can_undo() const { return !done_.empty(); }
  bool can_redo() const { return !undone_.empty(); }

  struct Target {
    std::optional<glm::dvec3> point;  // Where one would go.
    bool is_buried = false;           // The eye is inside the ground.
  };
  // Blocks, and throws ClientError.
  Target Aim(const Camera& camera, double lift) const;

  // Blocks. Returns why it could not be done, or nothing.
  std::string Execute(const Order& order);

 private:
  using Strokes = std::vector<std::uint64_t>;

  std::string Dispatch(const Order& order);
  void Dab(const Order& order);
  std::string Place(const Order& order);
  std::string Finish(const BrushSettings& settings);
  void Submit(v1::Brush brush);
  std::string Switch(bool redo);

  Client client_;
  std::string author_;
  double reach_;
  const Tool* tool_ = nullptr;
  std::vector<glm::dvec3> points_;
  std::uint64_t stroke_ = 0;  // The one that is still growing, if any.
  glm::dvec3 stroke_start_{0};
  std::vector<glm::dvec3> built_at_;  // In that stroke.
  Strokes done_;
  Strokes undone_;
};

}  // namespace karst::viewer
