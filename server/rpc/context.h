// Between gRPC's view of a call and the server's.
#pragma once

#include <grpcpp/server_context.h>

#include "server/access/gate.h"
#include "server/session/status.h"

namespace karst {

inline grpc::Status ToGrpc(const Status& status) {
  return {static_cast<grpc::StatusCode>(status.code), status.message};
}

inline Credentials CredentialsOf(const grpc::ServerContextBase& context) {
  constexpr std::string_view kScheme = "Bearer ";
  Credentials credentials{.connection = context.peer()};
  const auto header = context.client_metadata().find("authorization");
  if (header != context.client_metadata().end() && header->second.starts_with(kScheme.data())) {
    credentials.token.emplace(header->second.begin() + kScheme.size(), header->second.end());
  }
  return credentials;
}

}  // namespace karst
