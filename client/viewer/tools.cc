#include "client/viewer/tools.h"

namespace karst::viewer {
namespace {

class SphereTool : public Tool {
 public:
  std::string_view name() const override { return "sphere"; }

  v1::Brush Shape(glm::dvec3 center, double size) const override {
    v1::Brush brush;
    *brush.mutable_sphere()->mutable_center() = ToVec3(center);
    brush.mutable_sphere()->set_radius(size);
    return brush;
  }

  Highlight Preview(glm::dvec3 center, double size) const override { return {center, size, size}; }
};

class BoxTool : public Tool {
 public:
  std::string_view name() const override { return "box"; }

  v1::Brush Shape(glm::dvec3 center, double size) const override {
    v1::Brush brush;
    *brush.mutable_box()->mutable_center() = ToVec3(center);
    *brush.mutable_box()->mutable_half_extents() = ToVec3(glm::dvec3(size));
    return brush;
  }

  Highlight Preview(glm::dvec3 center, double size) const override { return {center, size, 0}; }
};

}  // namespace

std::vector<std::unique_ptr<const Tool>> MakeTools() {
  std::vector<std::unique_ptr<const Tool>> tools;
  tools.push_back(std::make_unique<SphereTool>());
  tools.push_back(std::make_unique<BoxTool>());
  return tools;
}

}  // namespace karst::viewer
