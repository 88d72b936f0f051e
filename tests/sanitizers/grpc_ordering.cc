// Debian's gRPC is not built with ThreadSanitizer, which therefore cannot see it pass work from one
// thread to another. These wrappers report that, so that no code of ours needs a suppression.
#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>

void Acquire(void* address) __asm__("__tsan_acquire");
void Release(void* address) __asm__("__tsan_release");

// gRPC frees its own half of a stream by a reference count that cannot be wrapped.
const char* Suppressions() __asm__("__tsan_default_suppressions");
const char* Suppressions() { return "race:~ServerCallbackReaderWriterImpl\n"; }

namespace {

template <auto Function>
auto Original(const char* name) {
  static const auto original = reinterpret_cast<decltype(Function)>(dlsym(RTLD_NEXT, name));
  return original;
}

grpc_event Completed(grpc_event event) {
  if (event.type == GRPC_OP_COMPLETE) Acquire(event.tag);
  return event;
}

}  // namespace

#define ORIGINAL(function) Original<function>(#function)

grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  Release(tag);
  return ORIGINAL(grpc_call_start_batch)(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  return Completed(ORIGINAL(grpc_completion_queue_next)(cq, deadline, reserved));
}

grpc_event grpc_completion_queue_pluck(grpc_completion_queue* cq, void* tag, gpr_timespec deadline,
                                       void* reserved) {
  return Completed(ORIGINAL(grpc_completion_queue_pluck)(cq, tag, deadline, reserved));
}

void gpr_mu_lock(gpr_mu* mu) {
  ORIGINAL(gpr_mu_lock)(mu);
  Acquire(mu);
}

void gpr_mu_unlock(gpr_mu* mu) {
  Release(mu);
  ORIGINAL(gpr_mu_unlock)(mu);
}

int gpr_cv_wait(gpr_cv* cv, gpr_mu* mu, gpr_timespec abs_deadline) {
  Release(mu);
  const int timed_out = ORIGINAL(gpr_cv_wait)(cv, mu, abs_deadline);
  Acquire(mu);
  return timed_out;
}
