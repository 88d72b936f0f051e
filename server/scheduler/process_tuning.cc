#include "server/scheduler/process_tuning.h"

#include <malloc.h>

#include <algorithm>
#include <cstdlib>
#include <string>

#include "server/field/lanes.h"

namespace karst::inline scheduler {
namespace {

void SetDefault(const char* variable, unsigned value) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): there is no other thread yet.
  setenv(variable, std::to_string(value).c_str(), /*overwrite=*/0);
}

}  // namespace

void TuneProcessForMeshing(unsigned cores) {
  // Meshes come and go by the thousand. By default glibc would grow and trim its heaps for almost
  // every one, and pay for that in page faults.
  mallopt(M_TOP_PAD, 8 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  // A heap keeps what it once needed, and jobs move from thread to thread. glibc would make eight
  // heaps for each core.
  mallopt(M_ARENA_MAX, static_cast<int>(2 * cores));
  // llvmpipe gives each of its threads an equal share of a dispatch. With smaller shares, a core
  // that has other work holds it up less. It takes at most 16.
  SetDefault("LP_NUM_THREADS", cores == 1 ? 1 : std::min(2 * cores, 16U));
  UseWidestVectors();
}

// Left to itself, llvmpipe stops at 256 bits. The kernels give the same bytes at either width.
void UseWidestVectors() {
  if (WidestVectors() == Vectors::k512Bits) SetDefault("LP_NATIVE_VECTOR_WIDTH", 512);
}

}  // namespace karst::inline scheduler
