// The ground under a levee: a clay blanket on a sand aquifer. The river is on the left, and the
// levee, which is taken as watertight, stands between x = -15 and 15.
DefineConstant[ blanket = 3, depth = 15, mesh_size = 1.5 ];  // m
x[] = {-60, -15, 15, 60};
For k In {0:3}
  Point(1 + k) = {x[k], 0, 0, mesh_size};
EndFor
Point(5) = {60, -blanket, 0, mesh_size};
Point(6) = {60, -depth, 0, mesh_size};
Point(7) = {-60, -depth, 0, mesh_size};
Point(8) = {-60, -blanket, 0, mesh_size};
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {5, 8};
Curve Loop(1) = {1:4, 9, 8};
Curve Loop(2) = {5:7, -9};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("clay") = {1};
Physical Surface("sand") = {2};
Physical Curve("river") = {1, 7, 8};
Physical Curve("land") = {3};
