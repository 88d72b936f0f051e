#include "server/app/server.h"

#include <malloc.h>
#include <spdlog/spdlog.h>

#include <future>

#include "karst/text/text.h"
#include "server/app/listener.h"
#include "server/app/metrics.h"
#include "server/app/watchdog.h"
#include "server/host/drafter.h"
#include "server/rpc/grpc_server.h"
#include "server/web/web_server.h"

namespace karst::inline app {
namespace {

std::string AddressOf(const Listener& listener) {
  return fmt::format("{}:{}", listener.host(), listener.port());
}

std::unique_ptr<Listener> ListenerFor(const std::string& address) {
  return address.empty() ? nullptr : std::make_unique<Listener>(address);
}

std::optional<web::Origins> OriginsFor(const ServerOptions& options, const Listener* web) {
  if (web != nullptr)
    return web::Origins(options.web_origins, web->host(), !options.access.auth_key.empty());
  if (!options.web_origins.empty()) throw std::invalid_argument("--web-origin needs --web");
  return std::nullopt;
}

const ServerOptions& CheckedExposure(const ServerOptions& options, const Listener& grpc,
                                     const Listener* web) {
  const AccessOptions& access = options.access;
  if (!access.auth_key.empty()) return options;
  for (const auto& [listener, address] : {std::pair(&grpc, options.listen), {web, options.web}}) {
    if (listener == nullptr || listener->is_loopback() || options.allow_open) continue;
    throw std::invalid_argument(
        fmt::format("anyone who can reach {} could edit the world: give --auth-key, or "
                    "--allow-open if you mean that",
                    address));
  }
  for (const auto& [flag, value] : {std::pair("--protect", access.protect),
                                    {"--deny", access.deny},
                                    {"--previous-auth-key", access.previous_auth_key},
                                    {"--audience", access.audience}}) {
    if (!value.empty())
      throw std::invalid_argument(
          fmt::format("{} needs --auth-key, because only a token proves a name", flag));
  }
  return options;
}

// Tried before the store is opened, so that a start that must fail leaves no new store behind.
// llvmpipe's workers take their priority and their name from the thread of the first context.
const ServerOptions& WithWorkingGl(const ServerOptions& options) {
  if (options.meshing.backend == BackendKind::kNative) {
    if (options.meshing.names_a_device())
      throw std::invalid_argument(
          "--backend native uses no GPU, so leave out --gpu and --require-gpu");
    return options;
  }
  std::async(std::launch::async, [&] {
    NameThisThread("driver");
    YieldToTheTick();
    const gpu::Context trial(options.meshing.device);
  }).get();
  return options;
}

std::optional<TlsIdentity> ReadTls(const ServerOptions& options) {
  if (options.tls_cert.empty() != options.tls_key.empty())
    throw std::invalid_argument("--tls-cert and --tls-key go together");
  if (options.tls_cert.empty()) return std::nullopt;
  return TlsIdentity{ReadFile(options.tls_key), ReadFile(options.tls_cert)};
}

std::unique_ptr<Drafter> DrafterFor(const ServerOptions& options, HostProcess& process) {
  if (options.draft.empty()) return nullptr;
  if (!options.world.empty())
    throw std::invalid_argument("--draft names the world file itself, so leave out --world");
  if (!options.store.empty())
    throw std::invalid_argument("--draft throws its store away, so leave out --store");
  return std::make_unique<Drafter>(process, options.draft);
}

}  // namespace

struct Server::Impl {
  explicit Impl(const ServerOptions& options)
      : drain(options.drain),
        patience(options.stuck),
        listener(options.listen),
        address(AddressOf(listener)),
        web_listener(ListenerFor(options.web)),
        web_address(web_listener ? AddressOf(*web_listener) : ""),
        origins(OriginsFor(options, web_listener.get())),
        tls(ReadTls(CheckedExposure(options, listener, web_listener.get()))),
        process(WithWorkingGl(options)),
        drafter(DrafterFor(options, process)),
        served(drafter ? drafter->OpenNext()
                       : std::make_unique<HostedWorld>(process, options.world, options.store)) {
    if (!options.metrics.empty()) metrics.emplace(served, healthy, options.metrics);
    grpc.emplace(served, process.options.limits, tls);
    CheckHealth();
    listener.Start([this](int from, int socket) { grpc->Adopt(from, socket); });
    if (origins) {
      web.emplace(process, served, drafter.get(), *origins);
      web_listener->Start([this](int, int socket) { web->Adopt(socket); });
      if (tls) spdlog::warn("--web has no TLS of its own: put a proxy in front of it");
    }
    DoChores();
  }

  void DoChores() {
    ReloadDenyList();
    ReturnMemory();
    caretaker.PostAt(Clock::now() + std::chrono::seconds(1), Task::kView, [this] { DoChores(); });
  }

  // On the clock's own thread, since any pool may be stuck. It goes on until there is no hope.
  void CheckHealth() {
    const std::optional<Fault> fault =
        FindFault(served.Borrow().hosted, {&listener, web_listener.get()}, patience);
    const bool simulates = served.Borrow().hosted.cluster.simulates();
    if (healthy.exchange(!fault) == fault.has_value())
      fault ? spdlog::error("not serving: {}", fault->reason) : spdlog::info("serving again");
    if (std::exchange(simulated, simulates) != simulates)
      spdlog::info("this server {} the simulation", simulates ? "runs" : "does not run");
    if (std::exchange(reported, std::pair(!fault, simulates)) != std::pair(!fault, simulates))
      grpc->Report(!fault, simulates);
    if (!fault || !fault->is_final) {
      return process.pools.alarms.At(
          Clock::now() + kWatchdogRound,
          [this, lifetime = caretaker.lifetime()] { lifetime->Run([this] { CheckHealth(); }); });
    }
    {
      const std::scoped_lock lock(failure_mutex);
      failure = fault->reason;
    }
    process.gate.Shut(fault->for_clients);
  }

  void ReloadDenyList() try {
    process.gate.ReloadDenyList();
    deny_list_is_unreadable = false;
  } catch (const std::invalid_argument& error) {
    if (!std::exchange(deny_list_is_unreadable, true))
      spdlog::warn("keeping the last deny list: {}", error.what());
  }

  // By itself, glibc keeps most of what undone brushes have freed.
  void ReturnMemory() {
    constexpr std::size_t kWorthwhile = 50'000;
    const std::size_t pieces = served.Borrow().hosted.editor.pieces();
    if (std::exchange(trim_next, false)) malloc_trim(0);
    // Not at once, since snapshots may hold them for a moment longer.
    trim_next = pieces + kWorthwhile < most_pieces;
    most_pieces = trim_next ? pieces : std::max(most_pieces, pieces);
  }

  const std::chrono::seconds drain;
  const std::chrono::seconds patience;
  Listener listener;
  const std::string address;
  const std::unique_ptr<Listener> web_listener;
  const std::string web_address;
  const std::optional<web::Origins> origins;
  const std::optional<TlsIdentity> tls;
  HostProcess process;
  const std::unique_ptr<Drafter> drafter;
  ServedWorld served;
  std::atomic<bool> healthy = true;
  std::optional<MetricsServer> metrics;
  std::optional<GrpcServer> grpc;
  std::optional<WebServer> web;
  std::mutex failure_mutex;
  std::optional<std::string> failure;

  // The caretaker's own.
  bool simulated = true;
  std::optional<std::pair<bool, bool>> reported;
  bool deny_list_is_unreadable = false;
  std::size_t most_pieces = 0;
  bool trim_next = true;
  Jobs caretaker{process.pools};
};

Server::Server(const ServerOptions& options) : impl_(std::make_unique<Impl>(options)) {
  if (impl_->metrics) spdlog::info("metrics are at http://{}/metrics", metrics_address());
  const auto [lock, hosted] = impl_->served.Borrow();
  if (!hosted.spawn.At(hosted.world.snapshot())) spdlog::warn(kNowhereToStand);
  spdlog::info("serving {} log entries", hosted.world.snapshot().revision());
  if (impl_->drafter) impl_->drafter->Start(impl_->served);
}

Server::~Server() {
  impl_->caretaker.lifetime()->End();
  impl_->grpc->ReportStopping();
  impl_->process.gate.Drain(impl_->drain);
  impl_->listener.Stop();
  if (impl_->web_listener) impl_->web_listener->Stop();
  impl_->process.gate.Shut("the server is stopping");
  if (impl_->drafter) impl_->drafter->Stop();
}

const std::string& Server::address() const { return impl_->address; }
const std::string& Server::web_address() const { return impl_->web_address; }
const std::string& Server::metrics_address() const { return impl_->metrics.value().address(); }

std::optional<std::string> Server::failure() const {
  const std::scoped_lock lock(impl_->failure_mutex);
  return impl_->failure;
}

}  // namespace karst::inline app
