#include "client/sdk/in_order.h"

#include "tests/support/expect.h"

namespace karst::test {
namespace {

TEST(InOrder, JobsOverlapAndResultsKeepTheirOrder) {
  std::vector<int> taken;
  InOrder<int> jobs([&](int result) { taken.push_back(result); });
  // The first cannot end until the second has run.
  std::promise<void> second_ran;
  jobs.Start([waits = second_ran.get_future()] {
    return waits.wait_for(std::chrono::minutes(1)) == std::future_status::ready ? 1 : -1;
  });
  jobs.Start([&] {
    second_ran.set_value();
    return 2;
  });
  for (int i = 3; i <= 5; ++i) jobs.Start([i] { return i; });
  jobs.TakeAll();
  EXPECT_THAT(taken, testing::ElementsAre(1, 2, 3, 4, 5));

  jobs.Start([]() -> int { throw std::runtime_error("damaged"); });
  EXPECT_EQ(ErrorOf([&] { jobs.TakeAll(); }), "damaged");
}

}  // namespace
}  // namespace karst::test
