// All the bodies, and which of them run in each tick.
//
// Each client earns a share of work a tick, and its bodies spend that. Those that are awake stand
// in a line. They run from the front until the credit is gone, and the rest are held. While any has
// to wait, one that has run for a second goes to the back. Turns are long because a body that stops
// forgets its contacts, and wobbles when it starts again.
#pragma once

#include <list>
#include <map>

#include "server/bodies/body.h"

namespace karst::inline bodies {

class BodySet {
 public:
  BodySet(btDiscreteDynamicsWorld& bullet, ColliderSet& colliders)
      : bullet_(bullet), colliders_(colliders) {}

  const std::map<EntityId, Body>& all() const { return bodies_; }

  void Add(const BodyState& state, double mass, ClientId client);

  // Does nothing if there is no such body.
  void Remove(EntityId id);

  void WakeIn(const Aabb& box);

  // Call these around Bullet's step. The first returns whether any body runs, and so needs it.
  bool BeforeStep();
  void AfterStep();

  // What the client spent in the last tick.
  Work work(ClientId client) const;

 private:
  struct Turn {
    Body* body;
    int ticks = 0;              // That it has had. 0 while it waits.
    bool wakes_others = false;  // It has just woken, and what it leans on must give way too.
  };

  struct Client {
    std::vector<Body*> bodies;
    std::size_t next_to_check = 0;  // For edits.
    std::list<Turn> line;
    Work credit = 0;
    Work spent = 0;  // In this tick.
    Work last_spent = 0;
    bool strained = false;  // In the last tick, some body had to wait for its turn.
    int fatigue = 0;        // Goes up in each such tick, and down in the others.
  };

  void Wake(Body& body);
  Work FairShare() const;
  void CheckSleepers(Client& client);
  void ChooseRunners(Client& client, Work share);
  Body::Readiness TryToRun(Client& client, Turn& turn, Work limit);

  btDiscreteDynamicsWorld& bullet_;
  ColliderSet& colliders_;
  std::map<EntityId, Body> bodies_;
  std::map<ClientId, Client> clients_;
};

}  // namespace karst::inline bodies
