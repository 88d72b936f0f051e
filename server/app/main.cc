#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <iostream>
#include <thread>

#include "server/access/tokens.h"
#include "server/app/cores.h"
#include "server/app/flags.h"
#include "server/app/listener.h"
#include "server/app/logging.h"
#include "server/app/server.h"
#include "server/app/store_commands.h"
#include "server/scheduler/process_tuning.h"
#include "server/selftest/selftest.h"

namespace {

int Serve(const karst::ServerOptions& options) {
  // Blocked before any thread starts, so that only sigtimedwait sees them.
  sigset_t stop_signals;
  sigemptyset(&stop_signals);
  sigaddset(&stop_signals, SIGINT);
  sigaddset(&stop_signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &stop_signals, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);  // A failed write is an error for one edit, not the end.

  karst::TuneProcessForMeshing(options.cores);
  karst::RaiseDescriptorLimit();
  const karst::Server server(options);
  std::cout << "listening on " << server.address() << '\n';
  if (!options.web.empty()) std::cout << "web on http://" << server.web_address() << '\n';
  std::cout << std::flush;
  const timespec pause{.tv_nsec = 100'000'000};
  while (sigtimedwait(&stop_signals, nullptr, &pause) < 0) {
    const std::optional<std::string> failure = server.failure();
    if (!failure) continue;
    spdlog::critical("exiting: {}", *failure);
    // Long enough for clients and health checks to hear why. All that was acknowledged is on disk.
    std::this_thread::sleep_for(std::chrono::seconds(2));
    std::_Exit(1);
  }
  spdlog::info("stopping");
  return 0;
}

// The token goes in the fragment, which browsers send to nobody. What is there already stays.
std::string LinkWith(const std::string& url, const std::string& token) {
  if (!url.starts_with("http://") && !url.starts_with("https://"))
    throw std::invalid_argument("--link takes an address such as https://example.com, not " + url);
  const std::size_t hash = std::min(url.find('#'), url.size());
  const std::string page = url.substr(0, hash);
  const std::string rest = hash + 1 < url.size() ? url.substr(hash + 1) + "&" : "";
  return page + (page.ends_with('/') ? "#" : "/#") + rest + "token=" + token;
}

void AddTokenCommand(CLI::App& app) {
  struct Arguments {
    std::string key;
    std::string name;
    std::string role;
    std::string audience;
    std::string link;
    int seconds = 24 * 60 * 60;
  };
  const auto a = std::make_shared<Arguments>();
  CLI::App& command = *app.add_subcommand("token", "Print a token");
  command.add_option("--auth-key", a->key, "The server's key")
      ->type_name("FILE")
      ->envname("KARST_AUTH_KEY")
      ->required();
  command.add_option("--name", a->name, "Whose it is")->required();
  command.add_option("--role", a->role, "viewer, player, builder or admin")->required();
  command.add_option("--audience", a->audience, "Which servers it is for")
      ->envname("KARST_AUDIENCE");
  command.add_option("--seconds", a->seconds, "How long it is valid")
      ->capture_default_str()
      ->check(CLI::Range(1, INT32_MAX).description(""));
  const CLI::Option* link =
      command.add_option("--link", a->link, "Print a link to the web viewer at this address")
          ->type_name("URL");
  command.callback([a, link] {
    const std::string token = karst::TokenKey(a->key).Mint(
        {a->name, karst::RoleNamed(a->role)}, std::chrono::seconds(a->seconds), a->audience);
    std::cout << (link->empty() ? token : LinkWith(a->link, token)) << '\n';
  });
}

// The variables KARST_GPU and KARST_REQUIRE_GPU reach `device` through the main command's flags.
void AddSelfTestCommand(CLI::App& app, karst::gpu::DeviceChoice& device) {
  CLI::App& command = *app.add_subcommand("selftest", "Check that the GPU meshes correctly");
  command.add_option("--gpu", device.index, "Which EGL device, from 0")
      ->type_name("N")
      ->check(CLI::Range(0, 63).description(""));
  command.add_flag("--require-gpu", device.require_gpu, "Fail if meshing is in software");
  command.callback([&device] {
    karst::SetUpLogging("text", "error");
    karst::TuneProcessForMeshing(karst::AllowedCores());
    karst::SelfTest(device, std::cout);
  });
}

// The Docker image sets KARST_STORE, which must not stand in the way of a draft.
void LetDraftOverruleEnvironment(karst::ServerOptions& options) {
  if (options.draft.empty()) return;
  for (const auto& [name, value] :
       {std::pair("KARST_WORLD", &options.world), {"KARST_STORE", &options.store}}) {
    const char* inherited = std::getenv(name);
    if (inherited == nullptr || value->empty() || *value != inherited) continue;
    spdlog::warn("{} is ignored, since a draft is not stored", name);
    value->clear();
  }
}

int Run(int argc, char** argv) {
  karst::ServerOptions options;
  options.cores = karst::AllowedCores();
  std::string log_format = "text";
  std::string log_level = "info";
  CLI::App app("Serves a world of editable terrain over gRPC.", "karst-server");
  app.set_version_flag("--version", "karst-server " KARST_VERSION);
  karst::AddServingFlags(app, options);
  app.add_option("--log-format", log_format)
      ->capture_default_str()
      ->check(CLI::IsMember({"text", "json"}));
  app.add_option("--log-level", log_level)
      ->capture_default_str()
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}));
  karst::AddEnvironmentNames(app);
  AddTokenCommand(app);
  karst::AddStoreCommands(app);
  AddSelfTestCommand(app, options.meshing.device);
  app.require_subcommand(0, 1);
  app.footer(
      "Examples:\n"
      "  karst-server                          the built-in world, stored in default.db\n"
      "  karst-server --world hills.toml       your world, stored in hills.db\n"
      "  karst-server --store hills.db         that world again\n"
      "  karst-server --draft hills.toml --web 127.0.0.1:8080\n"
      "  karst-server --auth-key key --listen 0.0.0.0:50051\n"
      "  karst-server token --auth-key key --name ada --role builder");
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& success) {
    return app.exit(success);
  }
  if (!app.get_subcommands().empty()) return 0;
  karst::SetUpLogging(log_format, log_level);
  LetDraftOverruleEnvironment(options);
  return Serve(options);
}

}  // namespace

int main(int argc, char** argv) {
  try {
    return Run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "karst-server: " << error.what() << '\n';
    return 1;
  }
}
