// Half of the clay under an embankment, whose load acts from the axis to x = 10.
DefineConstant[ depth = 10, mesh_size = 1 ];  // m
Point(1) = {0, 0, 0, mesh_size / 2};
Point(2) = {10, 0, 0, mesh_size / 2};
Point(3) = {35, 0, 0, 2 * mesh_size};
Point(4) = {35, -depth, 0, 2 * mesh_size};
Point(5) = {0, -depth, 0, mesh_size};
For k In {1:5}
  Line(k) = {k, k % 5 + 1};
EndFor
Curve Loop(1) = {1:5};
Plane Surface(1) = {1};

Physical Surface("clay") = {1};
Physical Curve("embankment") = {1};
Physical Curve("ground") = {2};
Physical Curve("ends") = {3, 5};
Physical Curve("rock") = {4};
