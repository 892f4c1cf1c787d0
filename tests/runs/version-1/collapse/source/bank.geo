// An earth dam with a clay core, on tight rock. The reservoir is on the left.
DefineConstant[ height = 12, crest = 6, upstream = 2.5, downstream = 2, mesh_size = 1.1 ];
heel = -crest / 2 - upstream * height;
toe = crest / 2 + downstream * height;

Point(1) = {heel, 0, 0, mesh_size};
Point(2) = {-6, 0, 0, mesh_size};
Point(3) = {6, 0, 0, mesh_size};
Point(4) = {toe, 0, 0, mesh_size / 2};
Point(5) = {crest / 2, height, 0, mesh_size};
Point(6) = {crest / 4, height, 0, mesh_size};
Point(7) = {-crest / 4, height, 0, mesh_size};
Point(8) = {-crest / 2, height, 0, mesh_size};
For k In {1:8}
  Line(k) = {k, k % 8 + 1};
EndFor
Line(9) = {2, 7};
Line(10) = {3, 6};

Curve Loop(1) = {1, 9, 7, 8};
Curve Loop(2) = {2, 10, 6, -9};
Curve Loop(3) = {3, 4, 5, -10};
For k In {1:3}
  Plane Surface(k) = {k};
EndFor

Physical Surface("fill") = {1, 3};
Physical Surface("core") = {2};
Physical Curve("base") = {1, 2, 3};
Physical Curve("reservoir") = {8};
Physical Curve("face") = {4};
