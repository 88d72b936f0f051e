#include "server/colliders/collider.h"

#include <numeric>

namespace karst::inline colliders {

std::unique_ptr<Collider> Collider::Build(const ChunkKey& key, const ChunkMesh& mesh,
                                          double cell_size) {
  if (mesh.empty()) return nullptr;
  auto collider = std::make_unique<Collider>(key, mesh, cell_size);
  return collider->entries_.empty() ? nullptr : std::move(collider);
}

Collider::Collider(const ChunkKey& key, const ChunkMesh& mesh, double cell_size)
    : origin_(glm::dvec3(key.origin()) * cell_size),
      step_(std::ldexp(cell_size / kMeshSteps, key.level)) {
  std::vector<Entry> unsorted;
  unsorted.reserve(mesh.indices.size() / 3);
  for (auto t = mesh.indices.begin(); t != mesh.indices.end(); t += 3) {
    const glm::ivec3 a(mesh.vertices[t[0]].position);
    const glm::ivec3 b(mesh.vertices[t[1]].position);
    const glm::ivec3 c(mesh.vertices[t[2]].position);
    if (glm::cross(glm::dvec3(b - a), glm::dvec3(c - a)) == glm::dvec3(0)) continue;
    const glm::ivec3 min = glm::min(a, glm::min(b, c));
    const glm::ivec3 max = glm::max(a, glm::max(b, c));
    const Bounds bounds = unsorted.emplace_back(Entry{{min, max}, {a, b, c}}).bounds;
    ++starts_[NumberOf(BlockOf(min)) + 1];
    widest_ = glm::max(widest_, max - min);
    all_ = {glm::min(all_.min, bounds.min), glm::max(all_.max, bounds.max)};
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  entries_.resize(unsorted.size());
  auto next = starts_;
  for (const Entry& entry : unsorted) entries_[next[NumberOf(BlockOf(entry.bounds.min))]++] = entry;

  // Not CUSTOM_CONCAVE_SHAPE_TYPE, which Bullet takes for its own distance field.
  m_shapeType = FAST_CONCAVE_MESH_PROXYTYPE;
  object_.setCollisionShape(this);
  object_.getWorldTransform().setOrigin(ToBullet(origin_));
  object_.setUserPointer(this);
  object_.setFriction(1);
  object_.setRestitution(1);
  object_.setActivationState(ISLAND_SLEEPING);
}

std::array<btVector3, 3> Collider::LocalCorners(int index) const {
  const auto& [a, b, c] = entries_[index].corners;
  return {ToBullet(Local(a)), ToBullet(Local(b)), ToBullet(Local(c))};
}

// Rounded outwards.
Collider::Bounds Collider::BoundsInSteps(Metres min, Metres max) const {
  const auto in_steps = [&](Metres point, double outward) {
    return glm::i16vec3(glm::clamp((point - origin_) * (1 / step_) + outward, double{INT16_MIN},
                                   double{INT16_MAX}));
  };
  return {in_steps(min, -1), in_steps(max, 1)};
}

void Collider::getAabb(const btTransform& pose, btVector3& min, btVector3& max) const {
  btTransformAabb(ToBullet(glm::dvec3(all_.min) * step_), ToBullet(glm::dvec3(all_.max) * step_),
                  /*margin=*/0, pose, min, max);
}

void Collider::processAllTriangles(btTriangleCallback* callback, const btVector3& min,
                                   const btVector3& max) const {
  ForEachIn(origin_ + FromBullet(min), origin_ + FromBullet(max), [&](int index) {
    callback->processTriangle(LocalCorners(index).data(), /*partId=*/0, index);
  });
}

std::size_t Collider::bytes() const { return sizeof *this + entries_.size() * sizeof(Entry); }

}  // namespace karst::inline colliders
