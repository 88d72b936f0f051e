#include "server/app/flags.h"

#include <CLI/CLI.hpp>

namespace karst::inline app {
namespace {

const std::map<std::string, BackendKind> kBackends = {{"auto", BackendKind::kBest},
                                                      {"native", BackendKind::kNative},
                                                      {"opengl", BackendKind::kOpenGl}};

void AddLimits(CLI::App& app, Limits& limits, ExpressionLimits& expression) {
  const auto add = [&](const char* flag, auto& value, int most, const char* help) {
    using Value = std::remove_reference_t<decltype(value)>;
    app.add_option_function<int>(
           flag, [&value](int given) { value = static_cast<Value>(given); }, help)
        ->type_name("N")
        ->default_str(value > 0 ? std::to_string(static_cast<int>(value)) : "")
        ->check(CLI::Range(1, most).description(""))
        ->group("Limits");
  };
  constexpr int kAny = 1 << 30;
  add("--max-clients", limits.max_clients, kAny,
      "Token names, or else connections, with a call under way");
  add("--max-streams", limits.max_streams, kAny, "Open streams");
  add("--max-calls-per-client", limits.max_calls_per_client, kAny,
      "Under way at once, streams included");
  add("--max-client-mib", limits.max_client_mib, 1 << 20,
      "Memory for one client's views and requests");
  add("--max-view-cells", limits.max_view_cells, 1 << 24, "A view's radius");
  add("--max-detail", limits.max_detail, 8, "A view's detail");
  add("--max-keys", limits.max_keys, kAny, "Chunks named in one request");
  add("--max-brush-cells", limits.max_brush_cells, kAny,
      "The longest side of the box around a brush or a copy");
  add("--max-batch", limits.max_batch, kAny, "Brushes in one request");
  add("--max-edit-rate", limits.max_edit_rate, kAny, "Pieces of brushes a second from one client");
  add("--max-work-ms", limits.max_work_ms, kAny, "Processor time a second for one client");
  add("--max-pieces-per-author", limits.max_pieces_per_author, kAny,
      "Pieces of one builder's brushes in effect");
  add("--max-grid-mib", limits.max_grid_mib, 1000, "Memory for all stamps and smoothing in effect");
  add("--max-path-tiles", limits.max_path_tiles, 4000, "Of 40 player's radii square, for one path");
  add("--max-players", limits.max_players, kAny, "Players");
  add("--max-players-per-client", limits.max_players_per_client, kAny,
      "Those of one client. Default: three quarters of them");
  add("--max-bodies", limits.max_bodies, kAny, "Rigid bodies");
  add("--max-bodies-per-player", limits.max_bodies_per_player, kAny, "Those of one player");
  add("--max-entities", limits.max_entities, kAny, "A game's entities, awake or asleep");
  add("--max-message-bytes", limits.max_message_bytes, kAny, "The size of one request");
  add("--max-expression-steps", expression.max_steps, 10'000, "In a world file");
  add("--max-expression-depth", expression.max_depth, 1000, "Of brackets in a world file");
  add("--max-heightmap-side", expression.max_heightmap_side, kMaxRasterSide, "In pixels");
}

}  // namespace

void AddServingFlags(CLI::App& app, ServerOptions& o) {
  const auto text = [&](const char* flag, std::string& value, const char* form, const char* help) {
    return app.add_option(flag, value, help)->type_name(form);
  };
  text("--world", o.world, "FILE.toml",
       "A world file. Default: the store's world, or else the built-in one");
  text("--store", o.store, "FILE.db|URL",
       "Keeps the world and its edits: a file, or postgresql://... for several servers. Default: "
       "named after the world file");
  text("--draft", o.draft, "FILE.toml",
       "In place of those two: serves a world file anew whenever it is saved, and keeps no edits")
      ->check([](const std::string& path) { return path.empty() ? "it needs a world file" : ""; });
  text("--listen", o.listen, "HOST:PORT", "Port 0 picks a free one")->capture_default_str();
  text("--web", o.web, "HOST:PORT", "Also serve the web viewer and WebSocket here, without TLS");
  app.add_option("--web-origin", o.web_origins, "Other sites whose pages may call it, or * for all")
      ->type_name("URL,...")
      ->delimiter(',');
  text("--auth-key", o.access.auth_key, "FILE", "Require tokens that are signed with this key");
  app.add_flag("--allow-open", o.allow_open,
               "Serve beyond loopback with no key, so that anyone can edit");
  text("--protect", o.access.protect, "FILE.toml", "Regions that only named builders may edit");
  text("--previous-auth-key", o.access.previous_auth_key, "FILE",
       "Accept tokens of this key too, while changing keys");
  text("--audience", o.access.audience, "NAME", "Accept tokens whose \"aud\" claim has this name");
  text("--deny", o.access.deny, "FILE",
       "Names to keep out, one a line. It is read again every second");
  const auto role = [&](const char* flag, Role& value, const char* help) {
    app.add_option_function<std::string>(
           flag, [&value](const std::string& name) { value = RoleNamed(name); }, help)
        ->type_name("ROLE")
        ->default_str(std::string(NameOf(value)))
        ->check(CLI::IsMember({"player", "builder", "admin"}).description(""));
  };
  role("--fly-role", o.access.fly_role, "The least role that may fly");
  role("--teleport-role", o.access.teleport_role, "Likewise, to teleport or choose where to join");
  role("--body-role", o.access.body_role, "Likewise, to spawn bodies");
  text("--tls-cert", o.tls_cert, "FILE.pem", "Serve TLS with this certificate chain");
  text("--tls-key", o.tls_key, "FILE.pem", "And this private key");
  text("--metrics", o.metrics, "HOST:PORT", "Serve Prometheus metrics here");
  o.meshing.backend = BackendKind::kBest;
  app.add_option_function<std::string>(
         "--backend", [&o](const std::string& name) { o.meshing.backend = kBackends.at(name); },
         "What meshes: opengl, native (the processor), or auto, which is native if there is no GPU")
      ->type_name("NAME")
      ->default_str("auto")
      ->check(CLI::IsMember(kBackends).description(""));
  app.add_option("--gpu", o.meshing.device.index,
                 "Which EGL device, from 0. Default: the first that works")
      ->type_name("N")
      ->check(CLI::Range(0, 63).description(""));
  app.add_option("--cores", o.cores,
                 "How many to make threads for. Default: what affinity and control groups allow")
      ->type_name("N")
      ->check(CLI::Range(1, 1024).description(""));
  app.add_flag("--require-gpu", o.meshing.device.require_gpu, "Refuse to mesh in software");
  app.add_option_function<std::size_t>(
         "--cache-mib", [&o](std::size_t mib) { o.meshing.cache_bytes = mib << 20; },
         "The size of the mesh cache")
      ->type_name("N")
      ->default_str(std::to_string(o.meshing.cache_bytes >> 20))
      ->check(CLI::Range(1, 1 << 20).description(""));
  app.add_option_function<int>(
         "--drain-seconds", [&o](int s) { o.drain = std::chrono::seconds(s); },
         "How long calls may take to finish when stopping")
      ->type_name("N")
      ->default_str(std::to_string(o.drain.count()))
      ->check(CLI::Range(0, 3600).description(""));
  app.add_option_function<int>(
         "--stuck-seconds", [&o](int s) { o.stuck = std::chrono::seconds(s); },
         "How long a thread may be stuck before the server exits")
      ->type_name("N")
      ->default_str(std::to_string(o.stuck.count()))
      ->check(CLI::Range(1, 86400).description(""));
  AddLimits(app, o.limits, o.expression_limits);
}

void AddEnvironmentNames(CLI::App& app) {
  for (CLI::Option* option : app.get_options()) {
    std::string name = option->get_lnames().at(0);
    if (name == "help" || name == "version") continue;
    for (char& c : name) c = c == '-' ? '_' : static_cast<char>(std::toupper(c));
    option->envname("KARST_" + name);
  }
}

}  // namespace karst::inline app
