// The lattice points that two surfaces pass through, where the field's sign may be wrong; see
// shaders/field/contact.glsl. Each is a bit of its column.
struct Doubts {
  uvec2 points;
  uvec2 on_joints;  // Those of them that turned out to be on a joint.
};

layout(std430, binding = kDoubtsSlot) buffer DoubtsOfColumns { Doubts doubts[]; };
