#version 330 core
// Lets light through what a model's texture cuts out.

#include "shaders/view/model/model_color.glsl"

void main() { ColorOrDiscard(); }
