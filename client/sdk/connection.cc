#include "client/sdk/connection.h"

#include <grpcpp/create_channel.h>

namespace karst {
namespace {

bool IsLoopback(const std::string& address) {
  return address.starts_with("127.") || address.starts_with("localhost:") ||
         address.starts_with("[::1]");
}

std::shared_ptr<grpc::Channel> MakeChannel(const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(64 << 20);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // Less often than the server allows, or it would hang up with "too_many_pings".
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 15'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 20'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1'000);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5'000);  // The time allowed for connecting.
  if (IsLoopback(options.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  return grpc::CreateCustomChannel(options.address, grpc::InsecureChannelCredentials(), arguments);
}

}  // namespace

Connection::Connection(const ClientOptions& options)
    : options_(options),
      channel_(MakeChannel(options)),
      terrain_(v1::Terrain::NewStub(channel_)),
      edits_(v1::Edits::NewStub(channel_)),
      simulation_(v1::Simulation::NewStub(channel_)) {}

void Connection::AwaitReconnection() const {
  channel_->WaitForConnected(std::chrono::system_clock::now() + std::chrono::milliseconds(250));
}

std::unique_ptr<grpc::ClientContext> Connection::NewContext() const {
  return std::make_unique<grpc::ClientContext>();
}

ClientError Connection::ErrorFor(const grpc::Status& status) const {
  std::string message = status.error_message();
  switch (status.error_code()) {
    case grpc::StatusCode::UNAVAILABLE:
    case grpc::StatusCode::DEADLINE_EXCEEDED:
    case grpc::StatusCode::CANCELLED:
      // gRPC nests its causes, and the last is the one that tells something.
      if (message.starts_with("failed to connect")) message.erase(0, message.rfind(": ") + 2);
      message = "the server at " + options_.address + " is unavailable: " + message;
      break;
    case grpc::StatusCode::UNIMPLEMENTED:
      message = "the server at " + options_.address + " is not Karst, or too old for this call";
      break;
    default:
      break;
  }
  return {status.error_code(), message};
}

}  // namespace karst
