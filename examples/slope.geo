// A slope on level ground of the same soil, facing right.
DefineConstant[ height = 10, run = 10, depth = 5, ground = 10, mesh_size = 0.9 ];
right = 2 * ground + run;

Point(1) = {0, 0, 0, mesh_size};
Point(2) = {right, 0, 0, mesh_size};
Point(3) = {right, depth, 0, mesh_size};
Point(4) = {ground + run, depth, 0, mesh_size / 1.5};
Point(5) = {ground, depth + height, 0, mesh_size};
Point(6) = {0, depth + height, 0, mesh_size};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Surface("soil") = {1};
Physical Curve("base") = {1};
Physical Curve("ends") = {2, 6};
Physical Curve("face") = {4};
Physical Curve("crest") = {5};
