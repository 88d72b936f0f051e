#include "server/rpc/server.h"

#include <grpc/support/log.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <spdlog/spdlog.h>

#include "server/rpc/backend.h"
#include "server/rpc/listen_address.h"
#include "server/rpc/services.h"

namespace karst {
namespace {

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
}

}  // namespace

struct Server::Impl {
  explicit Impl(const ServerOptions& options)
      : listen(CheckListenAddress(options.listen)),
        backend(OpenWorld(options.world, options.store, options.expression_limits), options.limits,
                options.meshing) {}

  ListenAddress listen;
  Backend backend;
  std::array<std::unique_ptr<grpc::Service>, 3> services = {
      MakeTerrainService(backend), MakeEditsService(backend), MakeSimulationService(backend)};
  std::unique_ptr<grpc::Server> server;
  std::string address;
};

Server::Server(const ServerOptions& options) : impl_(std::make_unique<Impl>(options)) {
  SetUpGrpc();
  grpc::ServerBuilder builder;
  Configure(builder, options.limits);
  int port = 0;
  builder.AddListeningPort(options.listen, grpc::InsecureServerCredentials(), &port);
  for (const auto& service : impl_->services) builder.RegisterService(service.get());
  impl_->server = builder.BuildAndStart();
  if (!impl_->server) throw std::runtime_error("cannot listen on " + options.listen);
  impl_->address = fmt::format("{}:{}", impl_->listen.host, port);
  for (const char* name : {"karst.v1.Terrain", "karst.v1.Edits", "karst.v1.Simulation"}) {
    impl_->server->GetHealthCheckService()->SetServingStatus(name, true);
  }
  spdlog::info("serving {} log entries", impl_->backend.world.snapshot().revision());
}

Server::~Server() {
  impl_->backend.stopping = true;
  impl_->server->GetHealthCheckService()->Shutdown();
  impl_->server->Shutdown(std::chrono::system_clock::now() + std::chrono::milliseconds(300));
}

const std::string& Server::address() const { return impl_->address; }

}  // namespace karst
