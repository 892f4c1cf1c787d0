// A plan of 1 m of wall: concrete, insulated outside, with a rib of concrete into the insulation.
DefineConstant[
  insulation = 0.12,  // m, thick
  mesh_size = 0.02    // m
];
SetFactory("OpenCASCADE");
concrete = 0.2;
Rectangle(1) = {0, 0, 0, 1, concrete};
Rectangle(2) = {0.45, concrete, 0, 0.1, insulation / 2};
Rectangle(3) = {0, concrete, 0, 1, insulation};
BooleanFragments{ Surface{1:3}; Delete; }{}
Mesh.MeshSizeMax = mesh_size;

e = 1e-4;
Physical Surface("concrete") = {1, 2};
Physical Surface("insulation") = {3};
Physical Curve("inside") = Curve In BoundingBox{-e, -e, -e, 1 + e, e, e};
outer = concrete + insulation;
Physical Curve("outside") = Curve In BoundingBox{-e, outer - e, -e, 1 + e, outer + e, e};
