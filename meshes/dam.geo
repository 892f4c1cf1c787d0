// Two layers of soil under an impermeable dam. The origin is the middle of the dam's base.
DefineConstant[
  width = 200,       // m
  depth = 20,        // m, of both layers
  lower_layer = 5,   // m, thick
  dam_width = 30,    // m
  mesh_size = 4      // m, away from the heel and the toe
];
If (dam_width <= 0 || dam_width >= width)
  Error("dam_width must lie between 0 and the width of the ground, %g m, not %g", width, dam_width);
  Abort;
EndIf
// Refuses what would give over a million cells.
If (mesh_size < Sqrt(width * depth) / 400)
  Error("mesh_size must be at least %.2g m, not %g", Sqrt(width * depth) / 400, mesh_size);
  Abort;
EndIf

Point(1) = {-width / 2, 0, 0};
Point(2) = {-width / 2, lower_layer - depth, 0};
Point(3) = {-width / 2, -depth, 0};
Point(4) = {width / 2, -depth, 0};
Point(5) = {width / 2, lower_layer - depth, 0};
Point(6) = {width / 2, 0, 0};
Point(7) = {dam_width / 2, 0, 0};   // the toe
Point(8) = {-dam_width / 2, 0, 0};  // the heel
For i In {1:7}
  Line(i) = {i, i + 1};
EndFor
Line(8) = {8, 1};
Line(9) = {2, 5};
Curve Loop(1) = {1, 9, 5, 6, 7, 8};
Curve Loop(2) = {2, 3, 4, -9};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("upper") = {1};
Physical Surface("lower") = {2};
Physical Curve("upstream") = {8};
Physical Curve("downstream") = {6};
Physical Curve("base") = {7};

// The gradient is singular at the heel and the toe: sizes grow as distance^(3/4) from there.
finest = Min(depth, Min(dam_width, (width - dam_width) / 2)) * (mesh_size / depth)^2 / 100;
Field[1] = Distance;
Field[1].PointsList = {7, 8};
Field[2] = MathEval;
Field[2].F = Sprintf("Max(%g, %g * Min(1, (F1 / %g)^0.75))", finest, mesh_size, depth);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
