#pragma once

#include "server/colliders/collider_set.h"

namespace karst::inline colliders {

// Bullet collides a body with each triangle on its own, so the edges inside smooth ground act as
// little kerbs, and bodies hop. This mends such contacts, between collision detection and solving.
// btGenerateInternalEdgeInfo cannot: it sees one shape, and so misses the edges on chunk borders.
void MendTerrainContacts(btDispatcher& dispatcher, const ColliderSet& colliders);

}  // namespace karst::inline colliders
