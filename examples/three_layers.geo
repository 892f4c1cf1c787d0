// Three horizontal layers between an inlet on the left and an outlet on the right.
length = 10;             // m
tops[] = {0, 1, 3, 6};   // m, of the base and of each layer

For i In {0:3}
  Point(2 * i + 1) = {0, tops[i], 0, 2};
  Point(2 * i + 2) = {length, tops[i], 0, 2};
  Line(i + 1) = {2 * i + 1, 2 * i + 2};
EndFor
For i In {1:3}
  Line(10 + i) = {2 * i - 1, 2 * i + 1};
  Line(20 + i) = {2 * i, 2 * i + 2};
  Curve Loop(i) = {i, 20 + i, -(i + 1), -(10 + i)};
  Plane Surface(i) = {i};
EndFor

Physical Surface("gravel") = {1};
Physical Surface("sand") = {2};
Physical Surface("silt") = {3};
Physical Curve("inlet") = {11:13};
Physical Curve("outlet") = {21:23};
