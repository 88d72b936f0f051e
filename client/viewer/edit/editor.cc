#include "client/viewer/edit/editor.h"

#include <algorithm>

#include "client/stamp/stamp_file.h"
#include "client/viewer/edit/soil.h"
#include "client/viewer/play/ready.h"
#include "client/viewer/play/rights.h"

namespace karst::viewer {
namespace {

constexpr double kFirstRadius = 4;  // Cells.
constexpr double kReach = 2000;     // Cells.
constexpr glm::dvec3 kFirstStretch(1.5, 0.75, 1);
constexpr double kGrowthPerNotch = 1.25;
constexpr double kDegreesPerPress = 15;
constexpr double kHoldSeconds = 0.3;  // Anything shorter is a click.
constexpr double kRepeatSeconds = 0.1;
constexpr std::size_t kMaxWaitingOrders = 64;

int Wrapped(int value, int count) { return (value + count) % count; }

}  // namespace

Editor::Editor(Client client, std::string author, const v1::WorldInfo& world,
               const std::optional<std::string>& stamp_file)
    : world_(world),
      tools_(MakeTools(stamp_file ? std::optional(ReadStamp(*stamp_file, world.cell_size()))
                                  : std::nullopt)),
      settings_{.tool = tools_.front().get(),
                .form = {.radius = kFirstRadius * world.cell_size(),
                         .stretch = kFirstStretch,
                         .gravity = GravityOf(world)},
                .dig_material = SoilOf(world)},
      work_(std::move(client), std::move(author), kReach * world.cell_size()) {}

std::optional<v1::Brush> Editor::Preview() const {
  std::vector<glm::dvec3> all(points().begin(), points().end());
  if (sight_.target.point && MayEdit(world_) && !is_buried()) {
    if (all.size() == settings_.tool->traits().most_points) all.pop_back();
    all.push_back(*sight_.target.point);
  }
  if (all.empty()) return std::nullopt;
  return settings_.BrushAt(all);
}

void Editor::Give(Command command) {
  held_.reset();
  if (orders_.size() < kMaxWaitingOrders) orders_.push_back({command, camera_, settings_});
}

std::string Editor::Update(const Camera& camera, const Controls& controls, double seconds) {
  camera_ = camera;
  settings_.form.radius =
      std::clamp(settings_.form.radius * std::pow(kGrowthPerNotch, controls.resize),
                 kLeastRadius * world_.cell_size(), kMostRadius * world_.cell_size());
  Repeat(controls.holding, seconds);
  for (const Press press : controls.presses) {
    if (MayEdit(world_)) Handle(press);
  }
  Aim();
  return Advance();
}

void Editor::Handle(Press press) {
  const auto turn = [&](double& degrees) {
    degrees = std::remainder(degrees + press.step * kDegreesPerPress, 360);
  };
  switch (press.command) {
    case Command::kApply:
    case Command::kApplyOpposite:
      Give(press.command);
      held_ = press.command;
      until_repeat_ = kHoldSeconds;
      return;
    case Command::kFinish:
    case Command::kDropPoint:
    case Command::kCancel:
    case Command::kUndo:
    case Command::kRedo:
      return Give(press.command);
    case Command::kTool:
      if (press.tool < std::ssize(tools_)) settings_.Choose(*tools_[press.tool]);
      return;
    case Command::kNextOp: {
      const auto index = static_cast<int>(std::ranges::find(kOps, settings_.op) - kOps.begin());
      return settings_.Choose(kOps[Wrapped(index + press.step, kOps.size())], tools_);
    }
    case Command::kNextMaterial:
      do {
        settings_.material() = Wrapped(static_cast<int>(settings_.material()) + press.step,
                                       world_.materials_size() + 1);
      } while (!MayPlace(world_, static_cast<int>(settings_.material())));
      return;
    case Command::kTurn:
      return turn(settings_.form.degrees[0]);
    case Command::kTilt:
      return turn(settings_.form.degrees[1]);
    case Command::kBlend:
      settings_.blend = std::clamp(settings_.blend + press.step * world_.cell_size(), 0.0,
                                   kMostBlend * world_.cell_size());
      return;
    default:
      return;
  }
}

// A repeat waits for the server, so that a slow one leaves no backlog when the button comes up.
void Editor::Repeat(bool holding, double seconds) {
  if (!holding || settings_.tool->traits().most_points > 1) held_.reset();
  until_repeat_ -= seconds;
  if (!held_ || until_repeat_ > 0 || !orders_.empty() || working_.valid()) return;
  orders_.push_back({*held_, camera_, settings_, true});
  until_repeat_ = kRepeatSeconds;
}

void Editor::Aim() {
  if (IsReady(aiming_)) sight_ = aiming_.get();
  if (aiming_.valid()) return;
  aiming_ = std::async(std::launch::async, [work = work_, camera = camera_, lift = settings_.lift] {
    const auto start = std::chrono::steady_clock::now();
    Sight sight{.target = work.Aim(camera, lift)};
    sight.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    return sight;
  });
}

std::string Editor::Advance() {
  std::string notice;
  if (IsReady(working_)) {
    Result result = working_.get();
    work_ = std::move(result.work);
    notice = std::move(result.notice);
  }
  if (!working_.valid() && !orders_.empty()) {
    working_ = std::async(std::launch::async, [work = work_, order = orders_.front()] {
      Result result{work};
      result.notice = result.work.Execute(order);
      return result;
    });
    orders_.pop_front();
  }
  return notice;
}

}  // namespace karst::viewer
