#include "client/viewer/interactive.h"

#include <fmt/format.h>

#include <chrono>
#include <thread>

#include "client/viewer/edit/editor.h"
#include "client/viewer/edit/preview.h"
#include "client/viewer/lookout.h"
#include "client/viewer/looks_on_the_way.h"
#include "client/viewer/play/company.h"
#include "client/viewer/play/pilot.h"
#include "client/viewer/quality/frame_counter.h"
#include "client/viewer/quality/governor.h"
#include "client/viewer/ui/gui.h"
#include "client/viewer/ui/labels.h"
#include "client/viewer/ui/panels.h"
#include "client/viewer/ui/window.h"

namespace karst::viewer {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kShortestFrame(1.0 / 240);  // For when nothing waits for the display.
constexpr Seconds kLongestStep(0.5);          // A stall must not fling the camera.
constexpr std::chrono::seconds kNoticeTime(5);
constexpr double kViewSlackCells = 2;  // Smaller moves are not worth a new layout.
constexpr double kOutlineCells = 12;
constexpr double kAveragingSeconds = 1;
constexpr int kWidthForHelp = 900;  // Pixels. In a narrower window it would hide the crosshair.

// All that the viewer makes of a world, and of its user's rights there.
std::string LooksOf(v1::WorldInfo world) {
  world.clear_revision();
  world.clear_spawn();
  world.clear_renderer();
  world.clear_version();
  world.clear_stats();
  return world.SerializeAsString();
}

class App {
 public:
  explicit App(const Options& options)
      : options_(options),
        window_(options.size),
        governor_(options.quality,
                  {.software = IsSoftwareGl(), .refresh_rate = window_.refresh_rate()}),
        client_(options.connection),
        world_(client_.GetInfo()),
        ground_(world_.cell_size()),
        pilot_(client_, options.name, world_, StartingCamera(options, world_), ground_),
        editor_(client_, options.name, world_, options.stamp),
        watched_eye_(pilot_.camera().eye),
        lookout_(client_, options, world_, watched_eye_, governor_.quality(),
                 {.cache_folder = options.cache, .clean_borders = true}),
        scenery_(world_.cell_size()),
        renderer_(SettingsFor(options, world_), world_),
        views_{.help = options.size.x >= kWidthForHelp} {}

  // Returns true if the server has come back with another world.
  bool Run() {
    for (Clock::time_point last = Clock::now(); window_.is_open();) {
      std::this_thread::sleep_until(last + kShortestFrame);
      const Clock::time_point now = Clock::now();
      const Seconds elapsed = now - std::exchange(last, now);
      const double seconds = std::min(elapsed, kLongestStep).count();
      Act(seconds);
      if (!Stream()) return true;
      Measure(elapsed.count());
      Govern(elapsed.count());
      Draw(seconds);
    }
    return false;
  }

 private:
  // A refused edit or join is worth a notice, but not the end of the program.
  void Act(double seconds) {
    const Controls controls = window_.Poll(seconds, gui_.focus());
    for (const Press press : controls.presses) views_.Toggle(press.command);
    try {
      pilot_.Update(controls, seconds);
      Notify(pilot_.TakeNews());
      if (lookout_.connected()) Notify(editor_.Update(pilot_.camera(), controls, seconds));
    } catch (const ClientError& error) {
      Notify(Explain(error));
    }
    company_.Update(Companion() ? std::nullopt : std::optional(pilot_.camera().eye), seconds);
  }

  // The user's player, unless the camera has left it behind.
  const Presence* Companion() const {
    const Presence* presence = pilot_.presence();
    return presence != nullptr && !presence->is_left_behind() ? presence : nullptr;
  }

  void Notify(std::string notice) {
    if (notice.empty()) return;
    notice_ = std::move(notice);
    notice_ends_ = Clock::now() + kNoticeTime;
  }

  bool Stream() {
    if (const std::optional<Looks> looks = looks_.Take()) renderer_.SetLooks(*looks, scenery_);
    const glm::dvec3 eye = pilot_.camera().eye;
    if (!views_.frozen && glm::distance(eye, watched_eye_) > kViewSlackCells * world_.cell_size()) {
      watched_eye_ = eye;
      lookout_.MoveTo(eye);
      settled_ = false;
    }
    if (const std::optional<Swap> swap = lookout_.Poll()) {
      if (swap->world && LooksOf(*swap->world) != LooksOf(world_)) return false;
      scenery_.Apply(*swap);
      ground_.Apply(*swap);
      was_connected_ = true;
      settled_ = swap->settled;
      statistics_.revision = swap->revision;
      statistics_.chunks = scenery_.terrain.size();
      statistics_.triangles = scenery_.terrain.CountTriangles();
    }
    return true;
  }

  void Measure(double seconds) {
    const std::uint64_t before = std::exchange(statistics_.bytes, lookout_.bytes_received());
    const double share = 1 - std::exp(-seconds / kAveragingSeconds);
    statistics_.bytes_per_second =
        std::lerp(statistics_.bytes_per_second, (statistics_.bytes - before) / seconds, share);
    statistics_.frame_seconds = std::lerp(statistics_.frame_seconds, seconds, share);
    statistics_.round_trip = editor_.round_trip();
    frames_.Count(seconds);
  }

  // A frozen view keeps its budget, and a minimised window's frames say nothing.
  void Govern(double seconds) {
    if (!views_.frozen && window_.size() != glm::ivec2(0)) governor_.Observe(seconds, settled_);
    statistics_.quality = governor_.quality();
    if (lookout_.Adopt(governor_.quality())) settled_ = false;
  }

  void Draw(double seconds) {
    const glm::ivec2 size = window_.size();
    if (size.x == 0 || size.y == 0) return;
    const Frame frame = Compose(size);
    renderer_.Draw(scenery_, frame);
    gui_.Begin(window_.gui_input(), size, seconds);
    if (views_.interface) {
      ShowNames(frame.figures, frame.camera);
      ShowPanels();
    }
    if (const std::string notice = Notice(); !notice.empty()) ShowBanner(notice);
    gui_.Draw();
    window_.Present();
    window_.SetTitle(Title());
  }

  void ShowPanels() {
    if (MayEdit(world_)) ShowToolPanel(editor_);
    ShowPeoplePanel(world_.caller(), options_.name, company_.roster());
    ShowStatusBar(editor_, Place(), window_.has_mouse());
    if (views_.figures) {
      ShowDebugPanel(views_, statistics_);
    } else if (views_.help) {
      ShowHelpPanel();
    }
  }

  Frame Compose(glm::ivec2 size) const {
    Frame frame{.camera = pilot_.camera(),
                .view_radius = lookout_.RadiusFrom(pilot_.camera().eye),
                .object_share = ObjectShareOf(governor_.quality().effects),
                .seconds = Seconds(Clock::now().time_since_epoch()).count(),
                .size = size,
                .effects = governor_.quality().effects,
                .scale = governor_.quality().scale,
                .is_buried = IsBuried(),
                .wireframe = views_.wireframe,
                .crosshair = views_.interface};
    if (const std::optional<v1::Brush> brush = editor_.Preview(); brush && views_.interface) {
      AddPreview(frame.overlay, *brush, editor_.points(), editor_.settings().tool->model(),
                 frame.camera.eye);
    }
    if (views_.chunk_boxes) scenery_.terrain.AddBoxes(frame.overlay, frame.camera.eye);
    const Presence* presence = pilot_.presence();
    frame.figures = Companion() ? presence->Others() : company_.Figures();
    if (views_.outlines) {
      frame.outlined_figures = frame.figures;
      if (presence != nullptr) frame.outlined_figures.push_back(presence->Self());
      frame.outlined_ground = ground_.Around(frame.camera.eye, kOutlineCells * world_.cell_size());
    }
    return frame;
  }

  bool IsBuried() const { return !pilot_.is_walking() && editor_.is_buried(); }

  bool IsReconnecting() const {
    const Presence* presence = pilot_.presence();
    return (was_connected_ && !lookout_.connected()) ||
           (presence != nullptr && !presence->connected());
  }

  std::string Notice() const {
    if (IsReconnecting()) return "Connection lost; reconnecting...";
    if (Clock::now() < notice_ends_) return notice_;
    if (IsBuried()) return "You are inside the ground";
    if (views_.frozen) return "The level of detail is frozen";
    return pilot_.presence() != Companion() ? "Free camera: your player stays where you left it"
                                            : "";
  }

  std::string Place() const {
    const Camera& camera = pilot_.camera();
    const double yaw = camera.YawIn(GravityOf(world_).FrameAt(camera.eye));
    const long bearing = (std::lround(-glm::degrees(yaw)) + 360) % 360;
    return fmt::format("{} at {:.1f}, {:.1f}, {:.1f} facing {}",
                       pilot_.is_walking() ? "walking" : "flying", camera.eye.x, camera.eye.y,
                       camera.eye.z, bearing);
  }

  // It has all that a script needs to keep in step with the window.
  std::string Title() const {
    if (IsReconnecting()) return "Karst | reconnecting";
    const BrushSettings& settings = editor_.settings();
    return fmt::format("Karst | {} | {} {}, {} placed | mouse {} | {:.1f} fps, {} | revision {} {}",
                       Place(), VerbFor(settings.op), settings.tool->traits().name,
                       editor_.points().size(), window_.has_mouse() ? "taken" : "free",
                       frames_.rate(), Describe(governor_.quality()), statistics_.revision,
                       settled_ ? "settled" : "loading");
  }

  const Options options_;
  Window window_;  // Before all that owns OpenGL objects.
  Governor governor_;
  const Client client_;
  const v1::WorldInfo world_;
  NearGround ground_;
  Pilot pilot_;
  Company company_{client_};
  Editor editor_;
  glm::dvec3 watched_eye_;
  Lookout lookout_;
  Scenery scenery_;
  Renderer renderer_;
  LooksOnTheWay looks_{client_, world_};
  Gui gui_;
  Views views_;
  Statistics statistics_;
  FrameCounter frames_;
  bool was_connected_ = false;
  bool settled_ = false;
  std::string notice_;
  Clock::time_point notice_ends_;
};

}  // namespace

void RunInteractive(const Options& options) {
  while (App(options).Run()) continue;
}

}  // namespace karst::viewer
