#include "karst/v1/edits.grpc.pb.h"
#include "server/rpc/backend.h"
#include "server/rpc/services.h"
#include "server/rpc/status.h"

namespace karst {
namespace {

class EditsService final : public v1::Edits::Service {
 public:
  explicit EditsService(Backend& backend) : backend_(backend) {}

  grpc::Status Submit(grpc::ServerContext* context, const v1::SubmitRequest* request,
                      v1::Receipt* receipt) override {
    return Guarded([&] {
      *receipt = backend_.editor.Submit(
          AdmitEdit(*context, request->validate_only() ? 1 : request->brushes_size()), *request);
    });
  }

  grpc::Status Undo(grpc::ServerContext* context, const v1::UndoRequest* request,
                    v1::Receipt* receipt) override {
    return Guarded([&] { *receipt = backend_.editor.Undo(AdmitEdit(*context, 1), *request); });
  }

  grpc::Status Redo(grpc::ServerContext* context, const v1::UndoRequest* request,
                    v1::Receipt* receipt) override {
    return Guarded([&] { *receipt = backend_.editor.Redo(AdmitEdit(*context, 1), *request); });
  }

  grpc::Status Revert(grpc::ServerContext* context, const v1::RevertRequest* request,
                      v1::Receipt* receipt) override {
    return Guarded([&] { *receipt = backend_.editor.Revert(AdmitEdit(*context, 1), *request); });
  }

  grpc::Status ListLog(grpc::ServerContext* context, const v1::ListLogRequest* request,
                       v1::LogPage* page) override {
    return Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kSingle);
      *page = backend_.editor.List(*request);
    });
  }

  grpc::Status FollowLog(grpc::ServerContext* context, const v1::FollowLogRequest* request,
                         grpc::ServerWriter<v1::LogPage>* writer) override {
    const grpc::Status status = Guarded([&] {
      const Caller caller = backend_.gate.Admit(*context, Role::kViewer, CallKind::kStream);
      v1::ListLogRequest next;
      next.set_after_seq(request->after_seq());
      writer->SendInitialMetadata();
      while (!context->IsCancelled() && !backend_.gate.draining()) {
        if (!backend_.world.WaitBeyond(next.after_seq(), std::chrono::milliseconds(200))) continue;
        const v1::LogPage page = backend_.editor.List(next);
        if (page.entries().empty()) continue;
        if (!writer->Write(page)) return;
        next.set_after_seq(page.entries().rbegin()->seq());
      }
    });
    return status.ok() ? grpc::Status(grpc::StatusCode::UNAVAILABLE, "the server is stopping")
                       : status;
  }

 private:
  Caller AdmitEdit(const grpc::ServerContext& context, int brushes) {
    Caller caller = backend_.gate.Admit(context, Role::kBuilder, CallKind::kSingle);
    backend_.gate.ChargeEdits(caller, std::min(brushes, backend_.limits.max_batch));
    return caller;
  }

  Backend& backend_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeEditsService(Backend& backend) {
  return std::make_unique<EditsService>(backend);
}

}  // namespace karst
