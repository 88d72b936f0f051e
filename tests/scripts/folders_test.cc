#include <filesystem>

#include "karst/text/text.h"
#include "tests/support/expect.h"
#include "tests/support/paths.h"
#include "tests/support/process.h"

namespace karst::test {
namespace {

// What the build's check says of one file, in a small tree with our real table.
std::string Verdict(const std::string& file, const std::string& text) {
  const TempDir root;
  const auto write = [&](const std::string& name, const std::string& content) {
    std::filesystem::create_directories(std::filesystem::path(root.Path(name)).parent_path());
    root.Write(name, content);
  };
  write("docs/architecture.md", ReadFile(SourcePath("docs/architecture.md")));
  write("server/field/field.h", "");
  write("server/calls/exchange.h", "");
  write(file, text + "\n");
  const Outcome outcome =
      RunProgram({"cmake", "-DROOT=" + root.Path(), "-P", SourcePath("scripts/lib/folders.cmake")});
  return outcome.status == 0 ? "allowed" : outcome.err;
}

TEST(Folders, TheBuildRefusesIncludesThatCrossTheTable) {
  EXPECT_EQ(Verdict("server/mesh/a.cc", R"(#include "server/field/field.h")"), "allowed");
  EXPECT_EQ(Verdict("server/rpc/a.cc", "#include <grpcpp/grpcpp.h>"), "allowed");
  for (const char* path :
       {"\"server/calls/exchange.h\"", "<server/calls/exchange.h>", "\"../calls/exchange.h\""}) {
    EXPECT_THAT(Verdict("server/mesh/a.cc", std::string("#include ") + path),
                HasSubstr("server/mesh may not use server/calls"));
  }
  EXPECT_THAT(Verdict("client/cli/a.cc", R"(#include "server/field/field.h")"),
              HasSubstr("client/cli may not use server/field"));
  EXPECT_THAT(Verdict("server/app/a.cc", R"(#include "karst/v1/edits.grpc.pb.h")"),
              HasSubstr("may not use gRPC"));
  EXPECT_THAT(Verdict("server/new/a.cc", ""), HasSubstr("no row for server/new"));
}

}  // namespace
}  // namespace karst::test
