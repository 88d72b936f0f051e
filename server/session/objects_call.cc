#include "server/brush/geometry_messages.h"
#include "server/session/calls.h"
#include "server/session/pooled_session.h"

namespace karst {
namespace {

constexpr std::uint64_t kPatchesOfAPage = 64;
constexpr int kObjectsOfAPage = 8192;  // And those of one more patch.
constexpr std::uint64_t kMostPatches = 1 << 20;

// A page is known by the number of its first patch, among all that the box reaches.
class ObjectsCall final : public PooledSession<v1::ListObjectsRequest, v1::ObjectPage> {
 public:
  using PooledSession::PooledSession;

  void OnRequest(v1::ListObjectsRequest request) override {
    if (!request.has_box()) throw std::invalid_argument("the request needs a box");
    const CellBox box = CheckedBox(request.box(), backend_.cell_size(), "box");
    AfterReaching(request.min_revision(),
                  Register(backend_.sowers,
                           [this, box, first = request.page()] { Answer(List(box, first)); }));
  }

 private:
  v1::ObjectPage List(const CellBox& box, std::uint64_t first) const {
    const Snapshot snapshot = backend_.world.snapshot();
    const WorldDefinition& world = snapshot.definition();
    std::vector<Chart::Range> ranges;
    for (int rule = 0; rule < std::ssize(world.scatter); ++rule) {
      for (int tier = 0; tier < kTiers; ++tier)
        std::ranges::copy(backend_.forest.chart().PatchesIn(rule, tier, box),
                          std::back_inserter(ranges));
    }
    std::uint64_t total = 0;
    for (const Chart::Range& range : ranges) total += range.count();
    if (total > kMostPatches)
      throw LimitError("the box may hold hundreds of millions of objects; list smaller ones");

    v1::ObjectPage page;
    std::uint64_t next = first;
    std::uint64_t before = 0;  // The patches of earlier ranges.
    const auto has_room = [&] {
      return next - first < kPatchesOfAPage && page.objects_size() < kObjectsOfAPage;
    };
    for (const Chart::Range& range : ranges) {
      for (; next < before + range.count() && has_room(); ++next) {
        const PatchPtr patch = backend_.forest.Get(snapshot, range[next - before]);
        for (const Object& object : patch->objects) {
          if (box.DistanceTo(object.position / world.cell_size) == 0)
            *page.add_objects() = ToProto(object, world);
        }
      }
      before += range.count();
    }
    if (next < total) page.set_next_page(next);
    return page;
  }
};

}  // namespace

SessionPtr<v1::ListObjectsRequest> OpenListObjects(Backend& backend, const Caller& caller,
                                                   PeerPtr<v1::ObjectPage> peer) {
  return std::make_shared<ObjectsCall>(backend, caller, std::move(peer));
}

}  // namespace karst
