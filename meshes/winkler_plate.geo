// A square plate of equal square cells. The origin is its centre.
DefineConstant[
  side = 5,          // m
  mesh_size = 1 / 6  // m
];
// Refuses what would give over 250,000 cells.
If (mesh_size < side / 500)
  Error("mesh_size must be at least %.2g m, not %g", side / 500, mesh_size);
  Abort;
EndIf

Point(1) = {-side / 2, -side / 2, 0};
Point(2) = {side / 2, -side / 2, 0};
Point(3) = {side / 2, side / 2, 0};
Point(4) = {-side / 2, side / 2, 0};
For i In {1:4}
  Line(i) = {i, i % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
Plane Surface(1) = {1};

Transfinite Curve{1:4} = Max(1, Round(side / mesh_size)) + 1;
Transfinite Surface{1};
Recombine Surface{1};

Physical Surface("plate") = {1};
Physical Curve("edge") = {1:4};
