// A pit of 16 m by 12 m with sealed walls, in a block of ground of 60 m by 50 m by 20 m.
DefineConstant[
  depth = 6,     // m, of the pit
  mesh_size = 4  // m
];
SetFactory("OpenCASCADE");
Box(1) = {-30, -25, -20, 60, 50, 20};
Box(2) = {-8, -6, -depth, 16, 12, depth};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };

e = 1e-3;
floor() = Surface In BoundingBox{-8 - e, -6 - e, -depth - e, 8 + e, 6 + e, -depth + e};
Physical Volume("soil") = {3};
Physical Surface("floor") = floor();
Physical Surface("ground") = Surface In BoundingBox{-30 - e, -25 - e, -e, 30 + e, 25 + e, e};

Mesh.MeshSizeMax = mesh_size;
MeshSize{ PointsOf{ Surface{floor()}; } } = mesh_size / 2;
