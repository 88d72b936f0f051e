#include "server/rpc/convert.h"

#include <fmt/format.h>

#include <bit>

#include "karst/codec/mesh.h"

namespace karst {
namespace {

static_assert(kMeshSteps == kStepsPerCell);

BrushOp OpOf(const v1::Brush& brush) {
  switch (brush.op()) {
    case v1::OP_ADD:
      return BrushOp::kAdd;
    case v1::OP_SUBTRACT:
      return BrushOp::kSubtract;
    case v1::OP_PAINT:
      return BrushOp::kPaint;
    default:
      throw std::invalid_argument("op must be OP_ADD, OP_SUBTRACT or OP_PAINT");
  }
}

Tube TubeOf(Tube::Kind kind, const v1::Curve& curve) {
  Tube tube{kind, {}, curve.radius()};
  for (const v1::Vec3& point : curve.points()) tube.points.push_back(FromProto(point));
  return tube;
}

Shape ShapeOf(const v1::Brush& brush) {
  switch (brush.shape_case()) {
    case v1::Brush::kSphere:
      return Sphere{FromProto(brush.sphere().center()), brush.sphere().radius()};
    case v1::Brush::kBox:
      return Box{FromProto(brush.box().center()), FromProto(brush.box().half_extents()),
                 RotationOf(brush.box())};
    case v1::Brush::kEllipsoid:
      return Ellipsoid{FromProto(brush.ellipsoid().center()), FromProto(brush.ellipsoid().radii()),
                       RotationOf(brush.ellipsoid())};
    case v1::Brush::kCylinder:
      return Cylinder{FromProto(brush.cylinder().start()), FromProto(brush.cylinder().end()),
                      brush.cylinder().radius()};
    case v1::Brush::kCapsule:
      return Tube{Tube::Kind::kCapsule,
                  {FromProto(brush.capsule().start()), FromProto(brush.capsule().end())},
                  brush.capsule().radius()};
    case v1::Brush::kBezier:
      return TubeOf(Tube::Kind::kBezier, brush.bezier());
    case v1::Brush::kSpline:
      return TubeOf(Tube::Kind::kSpline, brush.spline());
    case v1::Brush::kRoad:
      return TubeOf(Tube::Kind::kRoad, brush.road());
    case v1::Brush::SHAPE_NOT_SET:
      break;
  }
  throw std::invalid_argument("the brush has no shape, such as sphere or box");
}

}  // namespace

v1::Vec3 ToProto(glm::dvec3 v) {
  v1::Vec3 result;
  result.set_x(v.x);
  result.set_y(v.y);
  result.set_z(v.z);
  return result;
}

v1::ChunkKey ToProto(const ChunkKey& key) {
  v1::ChunkKey result;
  result.set_level(key.level);
  result.set_x(key.index.x);
  result.set_y(key.index.y);
  result.set_z(key.index.z);
  return result;
}

Brush CheckedBrush(const v1::Brush& brush, const Palette& palette) {
  if (brush.material() > palette.size()) {
    throw std::invalid_argument(fmt::format("unknown material {}: this world has 1 ({}) to {} ({})",
                                            brush.material(), palette.front().name, palette.size(),
                                            palette.back().name));
  }
  return {OpOf(brush), ShapeOf(brush), brush.blend(), static_cast<std::uint8_t>(brush.material())};
}

void CheckFilter(const v1::LogFilter& filter) {
  CheckName(filter.author(), "filter.author");
  if (glm::any(glm::greaterThan(CheckedFinite(filter.area().min(), "filter.area.min"),
                                CheckedFinite(filter.area().max(), "filter.area.max")))) {
    throw std::invalid_argument("filter.area must give its least corner first");
  }
}

ChunkKey CheckedKey(const v1::ChunkKey& key) {
  if (key.level() > kMaxLevel) {
    throw std::invalid_argument(
        fmt::format("the level is {}; the coarsest is {}", key.level(), kMaxLevel));
  }
  const ChunkKey result{static_cast<int>(key.level()), {key.x(), key.y(), key.z()}};
  const glm::dvec3 corner = glm::abs(glm::dvec3(result.index)) * double(result.size());
  if (std::max({corner.x, corner.y, corner.z}) > 2 * kWorldCells) {
    throw std::invalid_argument(fmt::format("chunk ({}, {}, {}) of level {} is outside the world",
                                            key.x(), key.y(), key.z(), key.level()));
  }
  return result;
}

View CheckedView(const v1::View& view, double cell_size, const Limits& limits) {
  const glm::dvec3 eye = CheckedCells(FromProto(view.eye()), cell_size, "view.eye");
  if (!(view.radius() > 0) || std::isinf(view.radius())) {
    throw std::invalid_argument(
        fmt::format("view.radius must be a finite number above zero, not {}", view.radius()));
  }
  if (view.radius() > limits.max_view_cells * cell_size) {
    throw LimitError(fmt::format("view.radius is {} m; the limit is {} m", view.radius(),
                                 limits.max_view_cells * cell_size));
  }
  const double detail =
      view.detail() == 0 ? std::min(kDefaultDetail, limits.max_detail) : view.detail();
  if (!(detail >= 1)) {
    throw std::invalid_argument(fmt::format("view.detail must be at least 1, not {}", detail));
  }
  if (detail > limits.max_detail) {
    throw LimitError(fmt::format("view.detail is {}; the limit is {}", detail, limits.max_detail));
  }
  return {eye, view.radius() / cell_size, detail};
}

Metres CheckedPoint(const v1::Vec3& point, double cell_size, std::string_view name) {
  CheckedCells(FromProto(point), cell_size, name);
  return FromProto(point);
}

glm::dvec3 CheckedFinite(const v1::Vec3& v, std::string_view name) {
  if (!std::isfinite(v.x()) || !std::isfinite(v.y()) || !std::isfinite(v.z())) {
    throw std::invalid_argument(
        fmt::format("{} must be finite, not ({}, {}, {})", name, v.x(), v.y(), v.z()));
  }
  return FromProto(v);
}

Ray CheckedRay(const v1::Ray& ray, double cell_size) {
  const Metres origin = CheckedPoint(ray.origin(), cell_size, "ray.origin");
  const glm::dvec3 direction = CheckedFinite(ray.direction(), "ray.direction");
  const double largest =
      std::max({std::abs(direction.x), std::abs(direction.y), std::abs(direction.z)});
  if (largest == 0) throw std::invalid_argument("ray.direction must not be zero");
  if (!(ray.max_distance() >= 0)) {
    throw std::invalid_argument(
        fmt::format("ray.max_distance must be zero or more, not {}", ray.max_distance()));
  }
  const double distance = ray.max_distance() > 0 ? ray.max_distance() : (1 << 20) * cell_size;
  return {origin, glm::normalize(direction / largest),
          std::min(distance, 4 * kWorldCells * cell_size)};
}

v1::RaycastResponse ToProto(const RayHit& hit) {
  v1::RaycastResponse response;
  response.set_hit(true);
  *response.mutable_point() = ToProto(hit.point);
  *response.mutable_normal() = ToProto(hit.surface.normal);
  response.set_distance(hit.distance);
  response.set_material(hit.surface.material);
  return response;
}

void CheckName(std::string_view text, std::string_view field) {
  constexpr std::size_t kMaxBytes = 64;
  if (text.size() > kMaxBytes) {
    throw std::invalid_argument(
        fmt::format("{} has {} bytes; the limit is {}", field, text.size(), kMaxBytes));
  }
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool upper_control = i > 0 && text[i - 1] == '\xC2' && byte < 0xA0;
    if (byte < 0x20 || byte == 0x7F || upper_control) {
      throw std::invalid_argument(fmt::format("{} must have no control characters", field));
    }
  }
}

v1::Encoding ChooseEncoding(const google::protobuf::RepeatedField<int>& accepted,
                            const WorldDefinition& world) {
  const bool has_lattice = !IsDual(world.mesher) && !world.midpoint && world.simplify == 0;
  for (const int encoding : accepted) {
    if (encoding == v1::ENCODING_LATTICE && !has_lattice) continue;
    if (encoding != v1::ENCODING_UNSPECIFIED && v1::Encoding_IsValid(encoding)) {
      return static_cast<v1::Encoding>(encoding);
    }
  }
  return v1::ENCODING_MESHOPT;
}

v1::Chunk PackChunk(const ChunkKey& key, const MeshedChunk& chunk, v1::Encoding encoding) {
  const auto encode = [&] {
    Mesh mesh{.indices = chunk.mesh().indices};
    mesh.vertices.reserve(chunk.mesh().vertices.size());
    for (const MeshVertex& v : chunk.mesh().vertices) {
      mesh.vertices.push_back(std::bit_cast<Vertex>(v));
    }
    return EncodeMesh(mesh, encoding, chunk.mesh().signs);
  };
  v1::Chunk result;
  if (encoding == v1::ENCODING_RAW) {
    result = encode();  // Too large to be worth keeping.
  } else {
    result.ParseFromString(chunk.Packed(encoding, [&] { return encode().SerializeAsString(); }));
  }
  *result.mutable_key() = ToProto(key);
  result.set_hash(chunk.hash());
  return result;
}

}  // namespace karst
