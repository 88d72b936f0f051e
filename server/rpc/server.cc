#include "server/rpc/server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include "karst/codec/text.h"
#include "server/rpc/backend.h"
#include "server/rpc/listen_address.h"
#include "server/rpc/metrics.h"
#include "server/rpc/services.h"

namespace karst {
namespace {

constexpr char kSimulation[] = "karst.v1.Simulation";

void SetUpGrpc() {
  static std::once_flag once;
  std::call_once(once, [] {
    grpc::EnableDefaultHealthCheckService(true);
    grpc::reflection::InitProtoReflectionServerBuilderPlugin();
    gpr_set_log_function(
        [](gpr_log_func_args* entry) { spdlog::warn("gRPC: {}", entry->message); });
  });
}

void Configure(grpc::ServerBuilder& builder, const Limits& limits) {
  // Otherwise two servers would silently share one port.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Pings find clients that have vanished. Clients may ping every 5 s; the SDK does every 15 s.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.SetMaxReceiveMessageSize(limits.max_message_bytes);
  // A thread serves each call that is not a two-way stream.
  builder.SetResourceQuota(grpc::ResourceQuota().SetMaxThreads(limits.max_streams + 256));
}

ListenAddress CheckExposure(const ServerOptions& options) {
  ListenAddress listen = CheckListenAddress(options.listen);
  if (!listen.is_loopback && options.auth_key.empty() && !options.allow_open) {
    throw std::invalid_argument(
        fmt::format("anyone who can reach {} could edit the world: give --auth-key, or "
                    "--allow-open if you mean that",
                    options.listen));
  }
  if (!options.protect.empty() && options.auth_key.empty()) {
    throw std::invalid_argument("--protect needs --auth-key, because only a token proves a name");
  }
  return listen;
}

// Tried before the store is opened, so that a start that must fail leaves no new store behind.
const ServerOptions& WithWorkingGl(const ServerOptions& options) {
  const gpu::Context trial(options.meshing.device);
  return options;
}

void ReportRole(const std::stop_token& stop, const Cluster& cluster,
                grpc::HealthCheckServiceInterface* health) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  for (bool reported = true; !stop.stop_requested();) {
    if (cluster.simulates() != reported) {
      reported = !reported;
      health->SetServingStatus(kSimulation, reported);
      spdlog::info("this server {} the simulation", reported ? "runs" : "does not run");
    }
    std::condition_variable_any().wait_for(lock, stop, std::chrono::milliseconds(100),
                                           [] { return false; });
  }
}

std::shared_ptr<grpc::ServerCredentials> Credentials(const ServerOptions& options) {
  if (options.tls_cert.empty() != options.tls_key.empty())
    throw std::invalid_argument("--tls-cert and --tls-key go together");
  if (options.tls_cert.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  tls.pem_key_cert_pairs.push_back({ReadFile(options.tls_key), ReadFile(options.tls_cert)});
  return grpc::SslServerCredentials(tls);
}

}  // namespace

struct Server::Impl {
  explicit Impl(const ServerOptions& options)
      : drain(options.drain),
        listen(CheckExposure(options)),
        credentials(Credentials(options)),
        backend(WithWorkingGl(options)) {
    backend.cluster.AwaitRole();
    if (!options.metrics.empty()) metrics.emplace(backend, options.metrics);
  }

  std::chrono::seconds drain;
  ListenAddress listen;
  std::shared_ptr<grpc::ServerCredentials> credentials;
  Backend backend;
  std::optional<MetricsServer> metrics;
  std::array<std::unique_ptr<grpc::Service>, 3> services = {
      MakeTerrainService(backend), MakeEditsService(backend), MakeSimulationService(backend)};
  std::unique_ptr<grpc::Server> server;
  std::string address;
  std::jthread role_reporter;
};

Server::Server(const ServerOptions& options) : impl_(std::make_unique<Impl>(options)) {
  SetUpGrpc();
  grpc::ServerBuilder builder;
  Configure(builder, options.limits);
  int port = 0;
  builder.AddListeningPort(options.listen, impl_->credentials, &port);
  for (const auto& service : impl_->services) builder.RegisterService(service.get());
  impl_->server = builder.BuildAndStart();
  if (!impl_->server) {
    throw std::runtime_error(
        "cannot listen on " + options.listen +
        (options.tls_key.empty() ? ""
                                 : ": are --tls-cert and --tls-key a matching pair of PEM files?"));
  }
  if (impl_->metrics) spdlog::info("metrics are at http://{}/metrics", metrics_address());
  impl_->address = fmt::format("{}:{}", impl_->listen.host, port);
  for (const char* name : {"karst.v1.Terrain", "karst.v1.Edits", kSimulation}) {
    impl_->server->GetHealthCheckService()->SetServingStatus(name, true);
  }
  impl_->role_reporter = std::jthread(ReportRole, std::cref(impl_->backend.cluster),
                                      impl_->server->GetHealthCheckService());
  spdlog::info("serving {} log entries", impl_->backend.world.snapshot().revision());
}

Server::~Server() {
  impl_->role_reporter = {};
  impl_->server->GetHealthCheckService()->Shutdown();
  impl_->backend.gate.Drain(impl_->drain);
  impl_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(300));
}

const std::string& Server::address() const { return impl_->address; }
const std::string& Server::metrics_address() const { return impl_->metrics.value().address(); }

}  // namespace karst
