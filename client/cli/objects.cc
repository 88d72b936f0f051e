// The commands that list, plant and fell objects.
#include <charconv>
#include <glm/trigonometric.hpp>

#include "client/cli/commands.h"
#include "client/cli/json.h"

namespace karst::cli {

// Ids are text, since many readers of JSON would round them.
void Objects(const Client& client, const std::array<double, 6>& box) {
  client.ListObjects({box[0], box[1], box[2]}, {box[3], box[4], box[5]},
                     [](const v1::Object& object) {
                       PrintLine({{"id", std::to_string(object.id())},
                                  {"name", object.name()},
                                  {"x", object.position().x()},
                                  {"y", object.position().y()},
                                  {"z", object.position().z()},
                                  {"turn", object.turn()},
                                  {"size", object.size()}});
                     });
}

void Plant(const Client& client, const PlantArguments& arguments) {
  v1::SubmitRequest request;
  request.set_author(arguments.author);
  v1::Brush& brush = *request.add_brushes();
  brush.set_op(v1::OP_PLANT);
  v1::Object& object = *brush.mutable_object();
  object.set_name(arguments.name);
  *object.mutable_position() = ToVec3(ToGlm(arguments.at));
  object.set_turn(glm::radians(arguments.degrees));
  object.set_size(arguments.size);
  SubmitAndReport(client, request);
}

void Fell(const Client& client, const FellArguments& arguments) {
  v1::SubmitRequest request;
  request.set_author(arguments.author);
  for (const std::string& text : arguments.ids) {
    std::uint64_t id = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), id);
    if (error != std::errc() || end != text.data() + text.size())
      throw std::invalid_argument("expected an id from karst objects, not " + text);
    v1::Brush& brush = *request.add_brushes();
    brush.set_op(v1::OP_FELL);
    brush.mutable_object()->set_id(id);
  }
  SubmitAndReport(client, request);
}

}  // namespace karst::cli
