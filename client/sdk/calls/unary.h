// Calls that have one answer.
#pragma once

#include <random>

#include "client/sdk/calls/retry.h"

namespace karst {

// Every call can be repeated: it only reads, or its request id makes it take effect once.
template <typename Stub, typename Request, typename Response>
Response Call(const Connection& connection, Stub& stub,
              grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&, Response*),
              Request request, int retries = 1,
              const std::function<void(const grpc::Status&)>& on_failure = {}) {
  for (Retry retry(connection, retries);;) {
    if constexpr (requires { request.min_revision(); })
      request.set_min_revision(connection.min_revision());
    const auto context = connection.NewUnaryContext();
    Response response;
    const grpc::Status status = (stub.*method)(context.get(), request, &response);
    if (status.ok()) return response;
    if (on_failure) on_failure(status);
    retry.PauseOrThrow(status);
  }
}

inline std::string RandomId() {
  std::random_device random;
  std::string id;
  for (int i = 0; i < 4; ++i) id += std::to_string(random()) + (i < 3 ? "-" : "");
  return id;
}

// For a request that changes something. It is given an id, if it can have one and has none.
template <typename Stub, typename Method, typename Request>
auto Change(const Connection& connection, Stub& stub, Method method, Request request) {
  if constexpr (requires { request.request_id(); }) {
    if (request.request_id().empty()) request.set_request_id(RandomId());
  }
  bool is_in_doubt = false;
  try {
    return Call(connection, stub, method, std::move(request), 4,
                [&](const grpc::Status& failure) { is_in_doubt |= LeavesDoubt(failure); });
  } catch (const ClientError& error) {
    if (!is_in_doubt || SettlesDoubt(error)) throw;
    throw InDoubt(error);
  }
}

}  // namespace karst
