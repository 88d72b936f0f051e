#pragma once

namespace karst::test {

struct CrashResult {
  int acknowledged = 0;  // Batches.
  int lost = 0;          // Of those.
  int partial = 0;       // Batches of which the log has neither all nor none.
};

// Starts a real server on one store, edits from two threads, and kills it, again and again.
CrashResult CrashUnderLoad(int rounds);

}  // namespace karst::test
