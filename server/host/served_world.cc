#include "server/host/served_world.h"

#include "server/host/hosted_world.h"

namespace karst::inline host {

ServedWorld::ServedWorld(std::unique_ptr<HostedWorld> first) : hosted_(std::move(first)) {}

ServedWorld::~ServedWorld() = default;

void ServedWorld::Replace(std::unique_ptr<HostedWorld> next) {
  {
    const std::scoped_lock lock(mutex_);
    hosted_.swap(next);
  }
  next.reset();
}

}  // namespace karst::inline host
