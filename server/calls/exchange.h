// All that a transport needs to serve every RPC. Each call, whatever its kind, is a two-way stream
// of bytes here. So a caller is known before anything is read, and is charged before it is parsed.
#pragma once

#include "server/access/session.h"

namespace karst::inline host {
struct HostedWorld;
}  // namespace karst::inline host

namespace karst::inline calls {

struct Outgoing {
  std::string bytes;
  std::shared_ptr<void> charge;  // The transport keeps it until the bytes are written or dropped.
};

// A transport's end of one call, which carries serialised messages.
class Wire : public Peer<Outgoing> {
 public:
  // Asks for one more request. None is read before that, and none twice.
  virtual void Read() = 0;

  // Keeps `place` until nothing is left to send.
  virtual void Keep(std::shared_ptr<void> place) = 0;
};

// The server's end. The transport keeps it until the call is over. No call blocks or throws.
class Exchange {
 public:
  virtual ~Exchange() = default;

  // After each Wire::Read, one of these two.
  virtual void OnMessage(std::string bytes, bool is_compressed) = 0;
  virtual void OnEnd() = 0;

  virtual void OnSent() = 0;
};

struct Method {
  const char* path;    // Such as /karst.v1.Terrain/Watch.
  bool may_be_silent;  // It has one request, and its first response can be long in coming.

  // Throws if the caller is not admitted. Otherwise the transport reads the first request.
  std::function<std::shared_ptr<Exchange>(HostedWorld&, const Credentials&, std::shared_ptr<Wire>)>
      open;
};

// Every RPC, those of one service together. table.cc has them.
const std::vector<Method>& Methods();

}  // namespace karst::inline calls
