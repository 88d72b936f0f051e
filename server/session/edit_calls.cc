#include "server/access/refusal.h"
#include "server/session/backend.h"
#include "server/session/calls.h"

namespace karst {
namespace {

Caller AdmitEdit(const Call& call, int brushes) {
  Gate& gate = call.backend.gate;
  Caller caller = gate.Admit(call.credentials, Role::kBuilder, CallKind::kSingle);
  gate.ChargeEdits(caller, std::min(brushes, call.backend.limits.max_batch));
  return caller;
}

}  // namespace

v1::Receipt SubmitBrushes(const Call& call, const v1::SubmitRequest& request) {
  return call.backend.editor.Submit(
      AdmitEdit(call, request.validate_only() ? 1 : request.brushes_size()), request);
}

v1::Receipt Undo(const Call& call, const v1::UndoRequest& request) {
  return call.backend.editor.Undo(AdmitEdit(call, 1), request);
}

v1::Receipt Redo(const Call& call, const v1::UndoRequest& request) {
  return call.backend.editor.Redo(AdmitEdit(call, 1), request);
}

v1::Receipt Revert(const Call& call, const v1::RevertRequest& request) {
  return call.backend.editor.Revert(AdmitEdit(call, 1), request);
}

v1::LogPage ListLog(const Call& call, const v1::ListLogRequest& request) {
  const Caller caller = call.backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kSingle);
  return call.backend.editor.List(request);
}

void FollowLog(const Call& call, const v1::FollowLogRequest& request,
               const Sink<v1::LogPage>& send) {
  Backend& backend = call.backend;
  const Caller caller = backend.gate.Admit(call.credentials, Role::kViewer, CallKind::kStream);
  v1::ListLogRequest next;
  next.set_after_seq(request.after_seq());
  while (!call.cancelled() && !backend.gate.draining()) {
    if (!backend.world.WaitBeyond(next.after_seq(), std::chrono::milliseconds(200))) continue;
    const v1::LogPage page = backend.editor.List(next);
    if (page.entries().empty()) continue;
    if (!send(page)) break;
    next.set_after_seq(page.entries().rbegin()->seq());
  }
  throw Refusal(StatusCode::kUnavailable, "the server is stopping");
}

}  // namespace karst
