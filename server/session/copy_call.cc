#include "server/brush/geometry_messages.h"
#include "server/edit/edit_messages.h"
#include "server/sculpt/copy.h"
#include "server/session/calls.h"
#include "server/session/pooled_session.h"

namespace karst {
namespace {

class CopyCall final : public PooledSession<v1::CopyRequest, v1::Grid> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::CopyRequest request) override {
    const CellBox box = CheckedBox(request.box(), backend_.cell_size(), "box");
    CheckSpan(box, backend_.limits, backend_.cell_size(), "the box");
    AfterReaching(request.min_revision(), Register(backend_.query_workers, [this, box] {
                    Answer(CopyTerrain(backend_.world.snapshot(), box));
                  }));
  }
};

}  // namespace

SessionPtr<v1::CopyRequest> OpenCopy(Backend& backend, const Caller& caller,
                                     PeerPtr<v1::Grid> peer) {
  return std::make_shared<CopyCall>(backend, caller, std::move(peer));
}

}  // namespace karst
