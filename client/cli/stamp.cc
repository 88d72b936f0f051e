// The commands that make grids and place them.
#include "client/cli/commands.h"
#include "client/cli/json.h"
#include "client/stamp/attitude.h"
#include "client/stamp/stamp_file.h"

namespace karst::cli {
namespace {

void Save(const v1::Grid& grid, const std::string& path) {
  SaveGrid(grid, path);
  PrintLine({{"points", {grid.size_x(), grid.size_y(), grid.size_z()}},
             {"spacing", grid.spacing()},
             {"bytes", grid.ByteSizeLong()}});
}

}  // namespace

void Stamp(const Client& client, const StampArguments& arguments) {
  if (!arguments.at && arguments.out.empty())
    throw std::invalid_argument("give --at=X,Y,Z to place it, or --out FILE.grid to save it");
  if (!arguments.at)
    return Save(ReadStamp(arguments.file, HUGE_VAL, arguments.resolution), arguments.out);

  v1::SubmitRequest request;
  request.set_author(arguments.author);
  request.set_measure(arguments.measure);
  v1::Brush& brush = *request.add_brushes();
  brush.set_op(arguments.subtract  ? v1::OP_SUBTRACT
               : arguments.replace ? v1::OP_REPLACE
                                   : v1::OP_ADD);
  brush.set_material(arguments.material);
  brush.set_blend(arguments.blend);
  v1::Stamp& stamp = *brush.mutable_stamp();
  *stamp.mutable_grid() = ReadStamp(arguments.file, client.GetInfo().cell_size() / arguments.scale,
                                    arguments.resolution);
  *stamp.mutable_position() = ToVec3(ToGlm(*arguments.at));
  stamp.set_scale(arguments.scale);
  *stamp.mutable_rotation() = ToQuaternion(TurnTiltAndRoll(ToGlm(arguments.degrees)));
  SubmitAndReport(client, request);
}

void Copy(const Client& client, const CopyArguments& arguments) {
  const auto [x0, y0, z0, x1, y1, z1] = arguments.box;
  Save(client.Copy({x0, y0, z0}, {x1, y1, z1}), arguments.out);
}

}  // namespace karst::cli
