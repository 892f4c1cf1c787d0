// Clay on sand under a weir, with a cutoff below its toe. The origin is the middle of its floor.
DefineConstant[
  floor = 12,      // m, wide
  cutoff = 3,      // m, deep
  mesh_size = 1.5  // m, away from the corners
];
half = 30; clay = 8; sand = 4; wall = 0.5;  // m
corner = mesh_size / 10;                    // the gradient is steep at the corners

Point(1) = {-half, 0, 0, mesh_size};
Point(2) = {-floor / 2, 0, 0, corner};
Point(3) = {floor / 2 - wall, 0, 0, mesh_size / 2};
Point(4) = {floor / 2 - wall, -cutoff, 0, corner};
Point(5) = {floor / 2, -cutoff, 0, corner};
Point(6) = {floor / 2, 0, 0, mesh_size / 3};
Point(7) = {floor / 2 + cutoff / 2, 0, 0, mesh_size / 3};
Point(8) = {half, 0, 0, mesh_size};
Point(9) = {half, -clay, 0, mesh_size};
Point(10) = {half, -clay - sand, 0, mesh_size};
Point(11) = {-half, -clay - sand, 0, mesh_size};
Point(12) = {-half, -clay, 0, mesh_size};
For i In {1:12}
  Line(i) = {i, i % 12 + 1};
EndFor
Line(13) = {9, 12};
Curve Loop(1) = {1:8, 13, 12};
Curve Loop(2) = {9, 10, 11, -13};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

Physical Surface("clay") = {1};
Physical Surface("sand") = {2};
Physical Curve("upstream") = {1};
Physical Curve("floor") = {2:4};
Physical Curve("downstream") = {6, 7};
Physical Curve("toe") = {6};  // the part of the river bed where piping would begin
