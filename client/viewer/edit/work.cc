#include "client/viewer/edit/work.h"

#include <fmt/format.h>
#include <grpc/status.h>

#include "client/viewer/play/rights.h"

namespace karst::viewer {
namespace {

// The opposite of painting is to bring back the world's own material.
BrushSettings Opposite(BrushSettings settings) {
  if (settings.op == v1::OP_PAINT) {
    settings.material() = 0;
  } else if (settings.op == v1::OP_ADD || settings.op == v1::OP_SUBTRACT) {
    settings.op = settings.op == v1::OP_ADD ? v1::OP_SUBTRACT : v1::OP_ADD;
  }
  return settings;
}

}  // namespace

std::span<const glm::dvec3> Work::PointsOf(const Tool* tool) const {
  return std::span(points_).first(tool == tool_ ? points_.size() : 0);
}

Work::Target Work::Aim(const Camera& camera, double lift) const {
  const v1::RaycastResponse ray = client_.Raycast(camera.eye, camera.Forward(), reach_);
  if (!ray.hit()) return {};
  return {ToGlm(ray.point()) + ToGlm(ray.normal()) * lift, ray.distance() == 0};
}

std::string Work::Execute(const Order& order) {
  if (std::exchange(tool_, order.settings.tool) != order.settings.tool) points_.clear();
  if (!order.repeat) {
    stroke_ = 0;
    built_at_.clear();
  }
  try {
    return Dispatch(order);
  } catch (const ClientError& error) {
    return Explain(error);
  }
}

std::string Work::Dispatch(const Order& order) {
  switch (order.command) {
    case Command::kApply:
    case Command::kApplyOpposite:
      if (tool_->traits().most_points > 1) {
        return order.command == Command::kApply ? Place(order) : Finish(order.settings);
      }
      Dab(order);
      return "";
    case Command::kFinish:
      return points_.empty() ? "" : Finish(order.settings);
    case Command::kDropPoint:
      if (!points_.empty()) points_.pop_back();
      return "";
    case Command::kCancel:
      points_.clear();
      return "";
    case Command::kUndo:
    case Command::kRedo:
      return Switch(order.command == Command::kRedo);
    default:
      return "";
  }
}

// It casts a ray of its own, since the preview's is a round trip behind the crosshair.
void Work::Dab(const Order& order) {
  const BrushSettings settings =
      order.command == Command::kApply ? order.settings : Opposite(order.settings);
  std::optional<glm::dvec3> point = Aim(order.camera, settings.lift).point;
  if (!point) return;
  if (stroke_ == 0) stroke_start_ = *point;
  if (settings.op == v1::OP_LEVEL) {  // All of a stroke is levelled to where it began.
    const glm::dvec3 up = settings.form.gravity.UpAt((*point + stroke_start_) / 2.0);
    *point -= up * glm::dot(*point - stroke_start_, up);
  }
  if (settings.op == v1::OP_ADD) {
    // A held button builds neither on what it has built, nor into the builder.
    constexpr double kBodyLength = 1.8;
    const double stretch = tool_->traits().oriented ? glm::length(settings.form.stretch) : 1;
    const double extent =
        1.05 * stretch * settings.form.radius + settings.blend + std::abs(settings.lift);
    const auto is_near = [&](glm::dvec3 other) { return glm::distance(*point, other) < extent; };
    if (order.repeat && (std::ranges::any_of(built_at_, is_near) ||
                         glm::distance(*point, order.camera.eye) < extent + kBodyLength))
      return;
    built_at_.push_back(*point);
  }
  Submit(settings.BrushAt({&*point, 1}));
}

std::string Work::Place(const Order& order) {
  const std::optional<glm::dvec3> point = Aim(order.camera, order.settings.lift).point;
  if (!point) return "Aim at the ground to place a point";
  // A full set is left over from a refusal, and then this point corrects its last.
  if (points_.size() == tool_->traits().most_points) points_.pop_back();
  points_.push_back(*point);
  return points_.size() == tool_->traits().most_points ? Finish(order.settings) : "";
}

std::string Work::Finish(const BrushSettings& settings) {
  if (points_.size() < tool_->traits().least_points) {
    return fmt::format("This tool needs {} points", tool_->traits().least_points);
  }
  Submit(settings.BrushAt(points_));
  points_.clear();
  return "";
}

void Work::Submit(v1::Brush brush) {
  v1::SubmitRequest request;
  request.set_author(author_);
  request.set_stroke(stroke_);
  *request.add_brushes() = std::move(brush);
  const v1::Receipt receipt = client_.Submit(std::move(request));
  if (stroke_ != 0) return;
  stroke_ = receipt.first_seq();
  done_.push_back(stroke_);
  undone_.clear();
}

std::string Work::Switch(bool redo) {
  Strokes& from = redo ? undone_ : done_;
  if (from.empty()) return redo ? "Nothing to redo" : "Nothing to undo";
  v1::UndoRequest request;
  request.set_author(author_);
  request.set_seq(from.back());
  request.set_whole_stroke(true);
  std::string notice;
  try {
    redo ? client_.Redo(request) : client_.Undo(request);
  } catch (const ClientError& error) {
    // If someone else got there first, the stroke must not block those beneath it.
    if (error.code() != GRPC_STATUS_FAILED_PRECONDITION) throw;
    notice = error.what();
  }
  (redo ? done_ : undone_).push_back(from.back());
  from.pop_back();
  return notice;
}

}  // namespace karst::viewer
