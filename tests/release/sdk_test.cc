// The C++ SDK of every release. If this file stops compiling or linking, so does somebody's game:
// add to it, but change nothing in it.
#include <gtest/gtest.h>

#include <cstddef>

#include "karst/client.h"
#include "karst/codec/mesh.h"
#include "karst/codec/objects.h"
#include "karst/mesh_grid.h"
#include "karst/player.h"
#include "karst/predictor.h"
#include "karst/watcher.h"

namespace karst::test {
namespace {

using glm::dvec3;
using std::size_t, std::string, std::uint64_t, std::vector;
using std::chrono::milliseconds, std::chrono::seconds;

// These pick the overload with exactly that signature, and do not compile if there is none.
template <typename Type, typename Class>
auto Member(Type Class::* member) {
  return member;
}
template <typename Type>
auto Function(Type* function) {
  return function;
}

// Kept in the program, so that each must be defined as well as declared.
[[gnu::used]] const std::tuple kDeclarations{
    Member<int() const>(&ClientError::code),

    Member<const ClientOptions&() const>(&Client::options),
    Member<bool() const>(&Client::IsServing),
    Member<v1::WorldInfo() const>(&Client::GetInfo),
    Member<v1::RaycastResponse(dvec3, dvec3, double) const>(&Client::Raycast),
    Member<v1::SceneRaycastResponse(dvec3, dvec3, double, uint64_t) const>(&Client::RaycastScene),
    Member<void(const v1::GetChunksRequest&,
                const std::function<void(vector<TerrainChunk>, size_t)>&) const>(
        &Client::GetChunks),
    Member<v1::Receipt(v1::SubmitRequest) const>(&Client::Submit),
    Member<v1::Receipt(v1::UndoRequest) const>(&Client::Undo),
    Member<v1::Receipt(v1::UndoRequest) const>(&Client::Redo),
    Member<v1::Receipt(v1::RevertRequest) const>(&Client::Revert),
    Member<v1::LogPage(const v1::ListLogRequest&) const>(&Client::ListLog),
    Member<void(uint64_t, const std::function<bool(const v1::LogEntry&)>&) const>(
        &Client::FollowLog),

    Member<v1::Rules() const>(&Player::rules),
    Member<uint64_t(v1::Input)>(&Player::Send),
    Member<void(dvec3)>(&Player::Teleport),
    Member<uint64_t(const v1::BodySpec&)>(&Player::SpawnBody),
    Member<void(uint64_t)>(&Player::RemoveBody),
    Member<std::optional<v1::WorldState>(milliseconds)>(&Player::Poll),
    Member<bool() const>(&Player::connected),
    Member<uint64_t() const>(&Player::bytes_received),

    Member<void(const v1::View&)>(&Watcher::SetView),
    Member<std::optional<Swap>(milliseconds)>(&Watcher::Poll),
    Member<bool() const>(&Watcher::connected),
    Member<uint64_t() const>(&Watcher::bytes_received),
    Member<bool(const v1::ChunkKey&, const v1::ChunkKey&) const>(&KeyLess::operator()),

    Function<dvec3(const v1::Vec3&)>(&ToGlm),
    Function<v1::Vec3(dvec3)>(&ToVec3),
    Function<glm::vec3(const Vertex&)>(&UnpackNormal),
    Function<dvec3(const v1::ChunkKey&, const Vertex&, double)>(&WorldPosition),
    Function<v1::Chunk(const Mesh&, v1::Encoding, std::span<const uint64_t>)>(&EncodeMesh),
    Function<Mesh(const v1::Chunk&)>(&DecodeMesh),

    Member<string>(&ClientOptions::address),
    Member<string>(&ClientOptions::token),
    Member<bool>(&ClientOptions::tls),
    Member<string>(&ClientOptions::ca_file),
    Member<seconds>(&ClientOptions::reconnect_for),
    Member<uint64_t>(&ClientOptions::min_revision),
    Member<v1::ChunkKey>(&TerrainChunk::key),
    Member<uint64_t>(&TerrainChunk::hash),
    Member<Mesh>(&TerrainChunk::mesh),
    Member<vector<TerrainChunk>>(&Swap::add),
    Member<vector<v1::ChunkKey>>(&Swap::remove),
    Member<uint64_t>(&Swap::revision),
    Member<bool>(&Swap::settled),
    Member<vector<v1::Encoding>>(&WatchOptions::encodings),
    Member<string>(&WatchOptions::cache_folder),
    Member<uint64_t>(&WatchOptions::cache_bytes),
    Member<std::int16_t[3]>(&Vertex::position),
    Member<std::int8_t[2]>(&Vertex::normal),
    Member<std::uint8_t>(&Vertex::material),
    Member<std::uint8_t[3]>(&Vertex::padding),
    Member<vector<Vertex>>(&Mesh::vertices),
    Member<vector<std::uint32_t>>(&Mesh::indices),
};

static_assert(std::is_constructible_v<Client, const ClientOptions&> && std::copyable<Client>);
static_assert(std::is_constructible_v<Player, const Client&, const v1::Join&>);
static_assert(
    std::is_constructible_v<Watcher, const Client&, const v1::View&, const WatchOptions&>);
static_assert(std::is_constructible_v<ClientError, int, const string&>);
static_assert(std::is_constructible_v<DecodeError, const string&>);
static_assert(std::derived_from<ClientError, std::runtime_error>);
static_assert(std::derived_from<DecodeError, std::runtime_error>);
static_assert(std::regular<Vertex> && std::regular<Mesh>);

// The arguments that may be left out.
static_assert(requires(Client client, Player player, Watcher watcher, dvec3 v, Mesh mesh) {
  Client();
  Watcher(client, v1::View());
  client.Raycast(v, v);
  client.RaycastScene(v, v);
  player.Poll();
  watcher.Poll();
  EncodeMesh(mesh, v1::ENCODING_RAW);
});

// Engines hand vertices to the GPU as they are.
static_assert(sizeof(Vertex) == 12 && offsetof(Vertex, position) == 0 &&
              offsetof(Vertex, normal) == 6 && offsetof(Vertex, material) == 8);
static_assert(kStepsPerCell == 512 && kStepsPerChunk == 16384);

// Since 314bd68.
[[gnu::used]] const std::tuple kLaterDeclarations{
    Member<void(dvec3, dvec3, const std::function<void(const v1::Object&)>&) const>(
        &Client::ListObjects),
    Member<v1::Path(dvec3, dvec3) const>(&Client::FindPath),
    Member<v1::Grid(dvec3, dvec3) const>(&Client::Copy),
    Member<void(std::span<v1::Input>)>(&Player::SendAll),

    Member<void(const Swap&)>(&NearGround::Apply),
    Member<vector<Triangle>(dvec3, double) const>(&NearGround::Around),
    Member<const Motion&() const>(&Predictor::motion),
    Member<void(const v1::Input&)>(&Predictor::Apply),
    Member<double(const v1::WorldState&)>(&Predictor::Reconcile),
    Member<void(dvec3)>(&Predictor::Teleport),
    Member<dvec3(double) const>(&Predictor::Shown),
    Member<dvec3(dvec3) const>(&Gravity::UpAt),
    Member<glm::dquat(dvec3) const>(&Gravity::FrameAt),

    Function<v1::Grid(vector<std::array<dvec3, 3>>, int)>(&GridFromMesh),
    Function<double(std::uint8_t)>(&TurnOfLook),
    Function<double(std::uint8_t, double, double)>(&SizeOfLook),
    Function<ObjectPatch(const v1::ObjectPatch&, const v1::ObjectCatalog&)>(&DecodePatch),
    Function<PlacedObject(const v1::Object&, const Gravity&)>(&Place),
    Function<Gravity(const v1::Rules&)>(&GravityOf),
    Function<Gravity(const v1::WorldInfo&)>(&GravityOf),

    Member<std::function<string()>>(&ClientOptions::token_source),
    Member<vector<ObjectPatch>>(&Swap::add_patches),
    Member<vector<uint64_t>>(&Swap::remove_patches),
    Member<uint64_t>(&PlacedObject::id),
    Member<dvec3>(&PlacedObject::position),
    Member<glm::dquat>(&PlacedObject::rotation),
    Member<double>(&PlacedObject::size),
    Member<uint64_t>(&ObjectPatch::id),
    Member<v1::ObjectKind>(&ObjectPatch::kind),
    Member<double>(&ObjectPatch::sight),
    Member<vector<PlacedObject>>(&ObjectPatch::objects),
    Member<std::optional<dvec3>>(&Gravity::center),
    Member<dvec3>(&Motion::feet),
    Member<dvec3>(&Motion::velocity),
    Member<bool>(&Motion::grounded),
};

static_assert(std::is_constructible_v<NearGround, double>);
static_assert(std::is_constructible_v<Predictor, v1::Rules, const NearGround&, dvec3>);
static_assert(std::same_as<Triangle, std::array<dvec3, 3>> && std::regular<PlacedObject>);
static_assert(requires(vector<Triangle> triangles) { GridFromMesh(triangles); });

// Callers may give members by position, so a new one can only go last.
TEST(ReleasedSdk, AggregatesKeepTheOrderOfTheirMembers) {
  const ClientOptions client{"address", "token", true, "ca", seconds(5), 6};
  EXPECT_EQ(std::tie(client.address, client.token, client.tls, client.ca_file, client.reconnect_for,
                     client.min_revision),
            std::make_tuple("address", "token", true, "ca", seconds(5), 6U));

  const WatchOptions watch{{v1::ENCODING_RAW}, "folder", 3};
  EXPECT_EQ(std::tie(watch.encodings, watch.cache_folder, watch.cache_bytes),
            std::make_tuple(vector{v1::ENCODING_RAW}, "folder", 3U));

  const Mesh mesh{vector<Vertex>(1), vector<std::uint32_t>(2)};
  EXPECT_EQ(mesh.vertices.size(), 1);
  EXPECT_EQ(mesh.indices.size(), 2);

  v1::ChunkKey key;
  key.set_level(1);
  const TerrainChunk chunk{key, 2, mesh};
  EXPECT_EQ(chunk.key.level(), 1);
  EXPECT_EQ(chunk.hash, 2);
  EXPECT_TRUE(chunk.mesh == mesh);

  const Swap swap{vector{chunk}, vector{key, key}, 3, true};
  EXPECT_EQ(swap.add.size(), 1);
  EXPECT_EQ(swap.remove.size(), 2);
  EXPECT_EQ(swap.revision, 3);
  EXPECT_TRUE(swap.settled);
}

TEST(ReleasedSdk, LaterAggregatesKeepTheOrderOfTheirMembers) {
  const ClientOptions client{"", "", false, "", seconds(5), 6, [] { return "fresh"; }};
  EXPECT_EQ(client.token_source(), "fresh");

  const PlacedObject object{1, dvec3(2), glm::dquat(0, 1, 0, 0), 3};
  EXPECT_TRUE(std::tie(object.id, object.position, object.rotation, object.size) ==
              std::make_tuple(1U, dvec3(2), glm::dquat(0, 1, 0, 0), 3.0));
  EXPECT_TRUE(PlacedObject() == (PlacedObject{0, dvec3(0), glm::dquat(1, 0, 0, 0), 1}));

  const ObjectPatch patch{4, v1::ObjectKind(), 5, vector{object}};
  EXPECT_EQ(std::make_tuple(patch.id, patch.sight, patch.objects.size()), std::tuple(4U, 5.0, 1U));

  const Swap swap{{}, {}, 0, false, vector{patch}, vector<uint64_t>{6, 7}};
  EXPECT_EQ(swap.add_patches.size(), 1);
  EXPECT_EQ(swap.remove_patches.size(), 2);

  const Motion motion{dvec3(1), dvec3(2), true};
  EXPECT_TRUE(motion.feet == dvec3(1) && motion.velocity == dvec3(2) && motion.grounded);
}

TEST(ReleasedSdk, OptionsKeepTheirDefaults) {
  const ClientOptions client;
  EXPECT_EQ(std::tie(client.address, client.token, client.tls, client.ca_file, client.reconnect_for,
                     client.min_revision),
            std::make_tuple("127.0.0.1:50051", "", false, "", seconds(120), 0U));
  const WatchOptions watch;
  EXPECT_EQ(std::tie(watch.encodings, watch.cache_folder, watch.cache_bytes),
            std::make_tuple(vector{v1::ENCODING_LATTICE}, "", 256U << 20));
}

}  // namespace
}  // namespace karst::test
