#pragma once

#include <string>

namespace karst {

struct ListenAddress {
  std::string host;  // As given: an IPv6 address keeps its brackets.
  bool is_loopback;
};

// Checks that HOST:PORT can be bound, because gRPC does not say why it cannot, and is content with
// only some of a host's addresses. Throws std::invalid_argument with the reason.
ListenAddress CheckListenAddress(const std::string& address);

}  // namespace karst
