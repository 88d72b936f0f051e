// What greedy clients send, and a server to send it to. Tests and benchmarks share them.
#pragma once

#include <string>
#include <vector>

#include "karst/client.h"
#include "server/base/aabb.h"
#include "tests/support/calls/raw_call.h"
#include "tests/support/process.h"

namespace karst::test {

// The real server with a key and metrics, and under a cap on its memory.
class PublicServer {
 public:
  enum class Limits { kDefault, kAdvised };

  // The advised limits are those of docker/public.env. `prefix` is as for ServerProcess.
  PublicServer(Limits limits, std::vector<std::string> flags, std::vector<std::string> prefix = {});

  void Restart();

  std::string Token(const std::string& name, const std::string& role) const;
  Client As(const std::string& name, const std::string& role = "builder") const;
  RawClient Raw(const std::string& name, const std::string& role = "builder") const;

  ServerProcess& process() { return *process_; }
  const ServerProcess& process() const { return *process_; }

 private:
  TempDir dir_;
  std::string key_ = dir_.Write("key", std::string(32, 'k'));
  std::vector<std::string> flags_;
  std::vector<std::string> prefix_;
  std::optional<ServerProcess> process_;
};

// A view as large as a server allows, which claims to be resumed and so asks for all of it at once.
v1::WatchRequest WholeViewAtOnce(glm::dvec3 eye, double radius, double detail);

// A spline through random points of a 20 m box.
v1::Brush Scribble(glm::dvec3 center, int points, std::uint64_t seed);

// A level ray of 30,000 km that bounds cannot prove to miss the default world.
v1::RaycastRequest EndlessRay();

// The lines of a world file that put a material for admins below y = -20.
inline constexpr char kBedrockBelow[] = R"toml(
cell_size = 0.5
material = "if(y < -19.95, bedrock, soil)"
materials = [{name = "soil", color = "#111111"}, {name = "bedrock", color = "#222222", admin_only = true}]
)toml";

// Wide boxes of paint just above that, each of which is slow to check.
v1::SubmitRequest PaintOverBedrock(int boxes);

// A measured and levelled road along X, from the origin on.
v1::SubmitRequest LevelledRoad(double length, double height);

// The chunks of a square of level 0 at the origin, as raw meshes.
v1::GetChunksRequest RawChunks(int side, int y = 0);

v1::CopyRequest CopyOf(glm::dvec3 center, double side);

// A SubmitRequest of this size with nothing but empty brushes.
std::string EmptyBrushes(std::size_t bytes);

v1::UndoRequest About(std::uint64_t seq, bool whole_stroke = false);
v1::RollbackRequest RollbackTo(std::uint64_t seq, const std::optional<Aabb>& area = {});
v1::RevertRequest WorkOf(const std::string& author);

}  // namespace karst::test
