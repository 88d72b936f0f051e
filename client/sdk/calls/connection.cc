#include "client/sdk/calls/connection.h"

#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <algorithm>

#include "karst/text/text.h"
#include "karst/v1/error.pb.h"

namespace karst {
namespace {

bool IsLoopback(const std::string& address) {
  return address.starts_with("127.") || address.starts_with("localhost:") ||
         address.starts_with("[::1]");
}

// gRPC would abort on a header that is not printable.
void CheckToken(const std::string& token) {
  if (!std::ranges::all_of(token, [](char c) { return c > ' ' && c <= '~'; })) {
    throw ClientError(grpc::StatusCode::UNAUTHENTICATED,
                      "the token has a space or another character that no token has");
  }
}

std::shared_ptr<grpc::Channel> MakeChannel(const ClientOptions& options) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(64 << 20);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  // A ping after so much silence, and the wait for its answer, find a lost server within 5 s.
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 1'000);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 3'000);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1'000);
  arguments.SetInt(GRPC_ARG_MIN_RECONNECT_BACKOFF_MS, 5'000);  // The time allowed for connecting.
  if (IsLoopback(options.address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (!options.tls && options.ca_file.empty())
    return grpc::CreateCustomChannel(options.address, grpc::InsecureChannelCredentials(),
                                     arguments);
  grpc::SslCredentialsOptions tls;
  if (!options.ca_file.empty()) tls.pem_root_certs = ReadFile(options.ca_file);
  return grpc::CreateCustomChannel(options.address, grpc::SslCredentials(tls), arguments);
}

}  // namespace

ClientError::ClientError(int code, const std::string& message, const std::string& details)
    : ClientError(code, message) {
  v1::ErrorStatus status;
  status.ParseFromString(details);
  for (const v1::ErrorDetail& detail : status.details()) {
    v1::ErrorInfo info;
    v1::RetryInfo retry;
    if (detail.type_url().ends_with("/google.rpc.ErrorInfo") &&
        info.ParseFromString(detail.value())) {
      reason_ = info.reason();
      for (const v1::ErrorMetadata& entry : info.metadata()) {
        if (entry.key() == "flag") flag_ = entry.value();
      }
    } else if (detail.type_url().ends_with("/google.rpc.RetryInfo") &&
               retry.ParseFromString(detail.value())) {
      retry_after_ = std::chrono::ceil<std::chrono::milliseconds>(
          std::chrono::seconds(retry.retry_delay().seconds()) +
          std::chrono::nanoseconds(retry.retry_delay().nanos()));
    }
  }
}

Connection::Connection(const ClientOptions& options)
    : options_(options),
      channel_(MakeChannel(options)),
      terrain_(v1::Terrain::NewStub(channel_)),
      edits_(v1::Edits::NewStub(channel_)),
      simulation_(v1::Simulation::NewStub(channel_)),
      game_(v1::Game::NewStub(channel_)) {
  CheckToken(options.token);
}

void Connection::AwaitReconnection() const {
  channel_->WaitForConnected(std::chrono::system_clock::now() + std::chrono::milliseconds(250));
}

std::unique_ptr<grpc::ClientContext> Connection::NewContext() const {
  auto context = std::make_unique<grpc::ClientContext>();
  const std::string token = Token();
  if (!token.empty()) context->AddMetadata("authorization", "Bearer " + token);
  return context;
}

std::unique_ptr<grpc::ClientContext> Connection::NewUnaryContext() const {
  auto context = NewContext();
  context->set_deadline(std::chrono::system_clock::now() + std::chrono::minutes(2));
  return context;
}

std::string Connection::Token() const {
  if (!options_.token_source) return options_.token;
  const std::scoped_lock lock(token_mutex_);
  if (!sourced_token_) {
    std::string token = options_.token_source();
    token.erase(token.find_last_not_of(" \t\r\n") + 1);  // Files and programs end their lines.
    CheckToken(token);
    sourced_token_ = std::move(token);
  }
  return *sourced_token_;
}

void Connection::ForgetToken() const {
  const std::scoped_lock lock(token_mutex_);
  sourced_token_.reset();
}

// Debian has no stubs for the health service, and its two messages are trivial.
bool Connection::IsServing() const {
  grpc::ClientContext context;
  context.set_deadline(std::chrono::system_clock::now() + std::chrono::seconds(10));
  const grpc::Slice nothing;
  const grpc::ByteBuffer request(&nothing, 1);
  grpc::ByteBuffer response;
  grpc::CompletionQueue queue;
  grpc::Status status;
  const auto call = grpc::GenericStub(channel_).PrepareUnaryCall(
      &context, "/grpc.health.v1.Health/Check", request, &queue);
  call->StartCall();
  call->Finish(&response, &status, &status);
  void* tag = nullptr;
  bool ok = false;
  queue.Next(&tag, &ok);
  Check(status);
  grpc::Slice bytes;
  return response.DumpToSingleSlice(&bytes).ok() &&
         std::string(bytes.begin(), bytes.end()) == "\x08\x01";
}

void Connection::NoteRevision(std::uint64_t revision) const {
  std::uint64_t seen = seen_;
  while (seen < revision && !seen_.compare_exchange_weak(seen, revision)) continue;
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
  return {status.error_code(), message, status.error_details()};
}

}  // namespace karst
