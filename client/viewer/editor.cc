#include "client/viewer/editor.h"

#include <algorithm>

#include "client/viewer/ready.h"

namespace karst::viewer {
namespace {

// In cells, so that they suit a world of any scale.
constexpr double kLeastSize = 1;
constexpr double kFirstSize = 4;
constexpr double kMostSize = 256;
constexpr double kReach = 2000;

constexpr double kGrowthPerNotch = 1.25;
constexpr std::size_t kMaxWaitingClicks = 16;

}  // namespace

Editor::Editor(Client client, std::string author, double cell_size)
    : client_(std::move(client)),
      author_(std::move(author)),
      cell_size_(cell_size),
      size_(kFirstSize * cell_size) {}

std::optional<Highlight> Editor::Preview() const {
  if (!target_) return std::nullopt;
  return tool_->Preview(*target_, size_);
}

void Editor::Update(const Camera& camera, const Controls& controls) {
  if (controls.tool && *controls.tool < std::ssize(tools_)) tool_ = tools_[*controls.tool].get();
  size_ = std::clamp(size_ * std::pow(kGrowthPerNotch, controls.resize), kLeastSize * cell_size_,
                     kMostSize * cell_size_);
  if ((controls.dig || controls.build) && clicks_.size() < kMaxWaitingClicks) {
    clicks_.push_back({camera, tool_, size_, controls.dig ? v1::OP_SUBTRACT : v1::OP_ADD});
  }

  if (IsReady(editing_)) editing_.get();
  if (!editing_.valid() && !clicks_.empty()) {
    editing_ = std::async(std::launch::async, &Editor::Apply, this, clicks_.front());
    clicks_.pop_front();
  }
  if (IsReady(aiming_)) target_ = aiming_.get();
  if (!aiming_.valid()) aiming_ = std::async(std::launch::async, &Editor::Target, this, camera);
}

std::optional<glm::dvec3> Editor::Target(const Camera& camera) const {
  const v1::RaycastResponse ray =
      client_.Raycast(camera.eye, camera.Forward(), kReach * cell_size_);
  if (!ray.hit()) return std::nullopt;
  return ToGlm(ray.point());
}

// It casts a ray of its own, since the preview's is a round trip behind the crosshair.
void Editor::Apply(const Click& click) const {
  const std::optional<glm::dvec3> target = Target(click.camera);
  if (!target) return;
  v1::SubmitRequest request;
  request.set_author(author_);
  v1::Brush& brush = *request.add_brushes() = click.tool->Shape(*target, click.size);
  brush.set_op(click.op);
  client_.Submit(std::move(request));
}

}  // namespace karst::viewer
