// A strip footing on the surface of a soil layer.
DefineConstant[ width = 2, depth = 3, reach = 6, mesh_size = 0.65 ];

Point(1) = {-reach, -depth, 0, mesh_size};
Point(2) = {reach, -depth, 0, mesh_size};
Point(3) = {reach, 0, 0, mesh_size};
Point(4) = {width / 2, 0, 0, mesh_size / 8};
Point(5) = {-width / 2, 0, 0, mesh_size / 8};
Point(6) = {-reach, 0, 0, mesh_size};
For k In {1:6}
  Line(k) = {k, k % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};

Physical Surface("soil") = {1};
Physical Curve("rock") = {1, 2, 6};
Physical Curve("footing") = {4};
Physical Curve("ground") = {3, 5};
