#pragma once

#include <optional>

#include "karst/client.h"

namespace karst {

// Sees who is playing, without joining. It receives on a thread of its own, and resumes after a
// lost connection. Any thread may call it.
class Spectator {
 public:
  struct News {
    v1::Rules rules;
    v1::Roster roster;
    std::optional<v1::WorldState> state;  // Of those near the eye. It has no `own`.
  };

  explicit Spectator(const Client& client);
  ~Spectator();

  // Without an eye there are no states.
  void SetEye(std::optional<glm::dvec3> eye);

  // Nothing, unless the server has spoken since the last call. Throws ClientError once the stream
  // has failed for good.
  std::optional<News> Poll();

 private:
  class Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace karst
