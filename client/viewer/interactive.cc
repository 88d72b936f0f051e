#include "client/viewer/interactive.h"

#include <fmt/format.h>

#include <chrono>
#include <thread>

#include "client/viewer/editor.h"
#include "client/viewer/gui.h"
#include "client/viewer/labels.h"
#include "client/viewer/pilot.h"
#include "client/viewer/window.h"

namespace karst::viewer {
namespace {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

constexpr Seconds kShortestFrame(1.0 / 240);  // For when nothing waits for the display.
constexpr Seconds kLongestStep(0.5);          // A stall must not fling the camera.
constexpr std::chrono::seconds kNoticeTime(5);
constexpr double kViewSlackCells = 2;  // Smaller moves are not worth a new layout.
constexpr double kOutlineCells = 12;

class App {
 public:
  explicit App(const Options& options)
      : options_(options),
        window_(options.size, !options.fast),
        client_(options.connection),
        world_(client_.GetInfo()),
        ground_(world_.cell_size()),
        pilot_(client_, options.name, StartingCamera(options, world_), ground_),
        editor_(client_, options.name, world_.cell_size()),
        watched_eye_(pilot_.camera().eye),
        watcher_(client_, ViewFrom(watched_eye_, options, world_)),
        terrain_(world_.cell_size()),
        renderer_(SettingsFor(options, world_)) {}

  void Run() {
    for (Clock::time_point last = Clock::now(); window_.is_open();) {
      std::this_thread::sleep_until(last + kShortestFrame);
      const Clock::time_point now = Clock::now();
      const double seconds =
          std::min<Seconds>(now - std::exchange(last, now), kLongestStep).count();
      Act(seconds);
      Stream();
      Draw(seconds);
    }
  }

 private:
  // A refused edit or join is worth a notice, but not the end of the program.
  void Act(double seconds) {
    const Controls controls = window_.Poll(seconds, gui_.focus());
    if (controls.toggle_outlines) outlines_ = !outlines_;
    try {
      pilot_.Update(controls, seconds);
      if (watcher_.connected()) editor_.Update(pilot_.camera(), controls);
    } catch (const ClientError& error) {
      notice_ = error.what();
      notice_ends_ = Clock::now() + kNoticeTime;
    }
  }

  void Stream() {
    const glm::dvec3 eye = pilot_.camera().eye;
    if (glm::distance(eye, watched_eye_) > kViewSlackCells * world_.cell_size()) {
      watched_eye_ = eye;
      watcher_.SetView(ViewFrom(eye, options_, world_));
      settled_ = false;
    }
    if (const std::optional<Swap> swap = watcher_.Poll()) {
      terrain_.Apply(*swap);
      ground_.Apply(*swap);
      was_connected_ = true;
      settled_ = swap->settled;
    }
  }

  void Draw(double seconds) {
    const glm::ivec2 size = window_.size();
    if (size.x == 0 || size.y == 0) return;
    const Frame frame = Compose(size);
    renderer_.Draw(terrain_, frame);
    gui_.Begin(window_.gui_input(), size, seconds);
    ShowNames(frame.figures, frame.camera);
    if (IsReconnecting()) ShowBanner("Connection lost; reconnecting...");
    gui_.Draw();
    window_.Present();
    window_.SetTitle(Title());
  }

  Frame Compose(glm::ivec2 size) const {
    Frame frame{
        .camera = pilot_.camera(), .size = size, .highlight = editor_.Preview(), .crosshair = true};
    const Presence* presence = pilot_.presence();
    if (presence != nullptr) frame.figures = presence->Others();
    if (outlines_) {
      frame.outlined_figures = frame.figures;
      if (presence != nullptr) frame.outlined_figures.push_back(presence->Self());
      frame.outlined_ground = ground_.Around(frame.camera.eye, kOutlineCells * world_.cell_size());
    }
    return frame;
  }

  bool IsReconnecting() const {
    const Presence* presence = pilot_.presence();
    return (was_connected_ && !watcher_.connected()) ||
           (presence != nullptr && !presence->connected());
  }

  std::string Title() const {
    if (IsReconnecting()) return "Karst | reconnecting";
    if (Clock::now() < notice_ends_) return "Karst | " + notice_;
    const glm::dvec3 eye = pilot_.camera().eye;
    return fmt::format("Karst | {} at {:.1f},{:.1f},{:.1f} | {} {:.1f} m | {}",
                       pilot_.is_walking() ? "walking" : "flying", eye.x, eye.y, eye.z,
                       editor_.tool().name(), 2 * editor_.size(), settled_ ? "settled" : "loading");
  }

  const Options options_;
  Window window_;  // Before all that owns OpenGL objects.
  const Client client_;
  const v1::WorldInfo world_;
  NearGround ground_;
  Pilot pilot_;
  Editor editor_;
  glm::dvec3 watched_eye_;
  Watcher watcher_;
  TerrainMeshes terrain_;
  Renderer renderer_;
  Gui gui_;
  bool outlines_ = false;
  bool was_connected_ = false;
  bool settled_ = false;
  std::string notice_;
  Clock::time_point notice_ends_;
};

}  // namespace

void RunInteractive(const Options& options) { App(options).Run(); }

}  // namespace karst::viewer
