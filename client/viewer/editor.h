#pragma once

#include <deque>
#include <future>
#include <optional>
#include <string>

#include "client/viewer/camera.h"
#include "client/viewer/controls.h"
#include "client/viewer/tools.h"

namespace karst::viewer {

// Aims the current tool and applies it. Its calls to the server run on other threads, at most one
// for aiming and one for editing, so it never blocks.
class Editor {
 public:
  Editor(Client client, std::string author, double cell_size);

  const Tool& tool() const { return *tool_; }
  double size() const { return size_; }
  std::optional<Highlight> Preview() const;

  // Throws ClientError for a call that has failed, and stays usable.
  void Update(const Camera& camera, const Controls& controls);

 private:
  struct Click {
    Camera camera;
    const Tool* tool;
    double size;
    v1::Op op;
  };

  // These two block.
  std::optional<glm::dvec3> Target(const Camera& camera) const;
  void Apply(const Click& click) const;

  const Client client_;
  const std::string author_;
  const double cell_size_;
  const std::vector<std::unique_ptr<const Tool>> tools_ = MakeTools();
  const Tool* tool_ = tools_.front().get();
  double size_;
  std::optional<glm::dvec3> target_;
  std::deque<Click> clicks_;

  // Last, so that the calls end before what they use does.
  std::future<std::optional<glm::dvec3>> aiming_;
  std::future<void> editing_;
};

}  // namespace karst::viewer
