#include <fmt/format.h>
#include <grpc/support/log.h>

#include <CLI/CLI.hpp>
#include <charconv>
#include <iostream>

#include "client/flags/connection.h"
#include "client/flags/numbers.h"
#include "client/viewer/interactive.h"
#include "client/viewer/screenshot.h"
#include "client/viewer/ui/key_help.h"

namespace karst::viewer {
namespace {

constexpr int kMaxSide = 4096;
constexpr double kLeastScale = 0.1;

constexpr char kExamples[] = R"(
Examples:
  karst-viewer
  karst-viewer --server 127.0.0.1:6000 --effects high --scale 0.5
  karst-viewer --eye=0,900,0 --look=0,300,-2000 --screenshot view.png
  karst-viewer --world hills.toml --screenshot hills.png
  karst-viewer --world hills.toml --map=-2000,-2000,2000,2000 --screenshot map.png)";

std::string Footer() {
  std::string text = "Keys:\n";
  for (const auto& [keys, action] : kKeyHelp) text += fmt::format("  {:<18}{}\n", keys, action);
  return text + kExamples;
}

glm::ivec2 ParseSize(const std::string& text) {
  const std::vector<std::string> parts = CLI::detail::split(text, 'x');
  glm::ivec2 size(0);
  bool good = parts.size() == 2 && !text.ends_with('x');
  for (int i = 0; good && i < 2; ++i) {
    good = CLI::detail::lexical_cast(parts[i], size[i]) && size[i] >= 1 && size[i] <= kMaxSide;
  }
  if (!good) {
    throw CLI::ValidationError(
        "--size", fmt::format("expected WxH, each from 1 to {}, not {}", kMaxSide, text));
  }
  return size;
}

std::string CheckPositive(const std::string& text) {
  double value = 0;
  if (CLI::detail::lexical_cast(text, value) && value > 0 && std::isfinite(value)) return "";
  return "expected a finite number above zero, not " + text;
}

std::optional<glm::dvec3> ToPoint(const std::optional<std::array<double, 3>>& numbers) {
  if (!numbers) return std::nullopt;
  return glm::dvec3((*numbers)[0], (*numbers)[1], (*numbers)[2]);
}

Effects ParseEffects(const std::string& text) {
  const auto found = std::ranges::find(kEffectsNames, text);
  if (found == kEffectsNames.end()) {
    throw CLI::ValidationError("--effects", fmt::format("expected one of {}, not {}",
                                                        fmt::join(kEffectsNames, ", "), text));
  }
  return static_cast<Effects>(found - kEffectsNames.begin());
}

std::string CheckScale(const std::string& text) {
  double value = 0;
  if (CLI::detail::lexical_cast(text, value) && value >= kLeastScale && value <= 1) return "";
  return fmt::format("expected a number from {} to 1, not {}", kLeastScale, text);
}

std::string CheckCount(const std::string& text) {
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return "";
  return fmt::format("expected a whole number from 0 to {}, not {}", UINT32_MAX, text);
}

void AddQualityFlags(CLI::App& app, FixedQuality& quality) {
  app.add_option("--max-triangles", quality.max_triangles,
                 "The view's budget, or 0 for none; default: by the frame rate")
      ->check(CheckCount);
  app.add_option("--scale", quality.scale,
                 "The world's resolution, from 0.1 to 1; default: by the frame rate")
      ->check(CheckScale);
  CLI::Option* effects =
      app.add_option_function<std::string>(
             "--effects", [&](const std::string& text) { quality.effects = ParseEffects(text); },
             "none, low, medium, high or full; default: by the frame rate")
          ->type_name("LEVEL");
  app.add_flag_function(
         "--fast",
         [&](std::int64_t count) {
           if (count > 0) quality.effects = Effects::kNone;
         },
         "No shadows, textures or antialiasing: the same as --effects none")
      ->excludes(effects);
}

int Run(int argc, char** argv) {
  Options options;
  std::optional<std::array<double, 3>> eye;
  std::optional<std::array<double, 3>> look;
  CLI::App app("Explores and edits the world of a Karst server.", "karst-viewer");
  app.set_version_flag("--version", "karst-viewer " KARST_VERSION);
  app.footer(Footer());
  AddConnectionFlags(app, options.connection);
  AddNumbers<3>(app, "--eye", eye, "X,Y,Z", "Where to start; default: above the spawn point");
  AddNumbers<3>(app, "--look", look, "X,Y,Z", "A point to face; default: level, along -Z");
  CLI::Option* screenshot =
      app.add_option("--screenshot", options.screenshot, "Save the settled view; needs no display")
          ->type_name("FILE.png");
  app.add_option("--world", options.world, "Picture this world file, with no server or store")
      ->type_name("FILE.toml")
      ->needs(screenshot);
  AddNumbers<4>(app, "--map", options.map, "X0,Z0,X1,Z1",
                "Picture this area as a shaded map from above")
      ->needs(screenshot)
      ->excludes("--eye", "--look");
  app.add_option("--radius", options.radius,
                 "How far to see, in metres; default 8000, or a planet's horizon")
      ->check(CheckPositive);
  app.add_option("--detail", options.detail, "The level of detail, from 1 to 6; default 2")
      ->check(CheckPositive);
  app.add_option_function<std::string>(
         "--size", [&](const std::string& text) { options.size = ParseSize(text); },
         "In pixels; default 1280x720")
      ->type_name("WxH");
  app.add_option("--name", options.name, "Yours, as a player and in the log")
      ->capture_default_str();
  app.add_option("--stamp", options.stamp, "A mesh or a saved grid, for the Stamp tool")
      ->type_name("FILE")
      ->excludes(screenshot);
  app.add_flag("--no-shadows", options.no_shadows, "Draw no shadows");
  AddQualityFlags(app, options.quality);
  app.add_option("--cache", options.cache,
                 "Keeps chunks between runs; \"\" for none. Default: ~/.cache/karst")
      ->type_name("FOLDER");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    return app.exit(success);
  }
  // A budget would take away the detail that was asked for.
  if (options.detail != 0 && !options.quality.max_triangles) options.quality.max_triangles = 0;
  options.eye = ToPoint(eye);
  options.look = ToPoint(look);
  options.screenshot ? TakeScreenshot(options) : RunInteractive(options);
  return 0;
}

}  // namespace
}  // namespace karst::viewer

#ifdef __SANITIZE_ADDRESS__
// Once a driver is unloaded, what its static variables held looks like a leak.
extern "C" int dlclose(void*) { return 0; }
#endif

int main(int argc, char** argv) {
  gpr_set_log_function([](gpr_log_func_args*) {});  // What matters comes back as a status.
  try {
    return karst::viewer::Run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "karst-viewer: " << error.what() << '\n';
    return 1;
  }
}
