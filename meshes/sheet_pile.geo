// A sheet pile in a layer of soil. The origin is the pile's head, and y points up.
DefineConstant[
  width = 40,        // m
  depth = 20,        // m, of the soil
  pile_depth = 8.3,  // m
  mesh_size = 0.64   // m, away from the pile's tip
];
If (pile_depth <= 0 || pile_depth >= depth)
  Error("pile_depth must lie between 0 and the depth of the soil, %g m, not %g", depth, pile_depth);
  Abort;
EndIf
// Refuses what would give over a million cells.
If (mesh_size < Sqrt(width * depth) / 500)
  Error("mesh_size must be at least %.2g m, not %g", Sqrt(width * depth) / 500, mesh_size);
  Abort;
EndIf

// The wall has no thickness: its two faces lie on each other and must stay apart.
Geometry.AutoCoherence = 0;
Point(1) = {-width / 2, 0, 0};
Point(2) = {-width / 2, -depth, 0};
Point(3) = {0, -depth, 0};
Point(4) = {width / 2, -depth, 0};
Point(5) = {width / 2, 0, 0};
Point(6) = {0, 0, 0};            // the head, downstream
Point(7) = {0, -pile_depth, 0};  // the tip
Point(8) = {0, 0, 0};            // the head, upstream
For i In {1:7}
  Line(i) = {i, i + 1};
EndFor
Line(8) = {8, 1};
Line(9) = {3, 7};
Curve Loop(1) = {1, 2, 9, 7, 8};
Curve Loop(2) = {3, 4, 5, 6, -9};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("soil") = {1, 2};
Physical Curve("upstream") = {8};
Physical Curve("downstream") = {5};
Physical Curve("wall") = {6, 7};

// The gradient is singular at the tip. Sizes that grow as distance^(3/4) keep the
// convergence rate of quadratic triangles. A short pile or a narrow gap needs a finer tip.
reach = depth / 4;
finest = Min(pile_depth, depth - pile_depth) * (mesh_size / depth)^2 / 2;
Field[1] = Distance;
Field[1].PointsList = {7};
Field[2] = MathEval;
Field[2].F = Sprintf("Max(%g, %g * Min(1, (F1 / %g)^0.75))", finest, mesh_size, reach);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
