#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include <csignal>
#include <cstdlib>

#include "server/scheduler/process_tuning.h"

int main(int argc, char** argv) {
  // Property tests are seeded. Set RC_PARAMS yourself to explore further.
  setenv("RC_PARAMS", "seed=1", /*overwrite=*/0);
  karst::UseWidestVectors();  // As the server does.
  std::signal(SIGPIPE, SIG_IGN);
  spdlog::set_level(spdlog::level::err);
  testing::InitGoogleMock(&argc, argv);
  return RUN_ALL_TESTS();
}
